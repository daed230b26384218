"""A floating or indexed bond cannot be paid for without its fixings. These say which are needed (DEBT-5, 6).

The aviso states those known when it is published, and the exchange records the rest. Until then a cost is
only an estimate, and nothing is awarded.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any, Literal, NamedTuple

from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, Procedure
from auctions.contract.terms import Terms
from auctions.contract.terms.declaration import Missing
from auctions.domain import cash
from auctions.engine import InvalidInput
from auctions.engine.debt import periods_left
from auctions.models import Offering
from brokers.domain import formats
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill

# A remate may run for months, and an index is published only some weeks ahead.
SETTLEMENTS_AHEAD = 10
# No index grows this much in a bond's life, but a misplaced separator does.
WIDEST_INDEX_RATIO = 100


class Fixing(NamedTuple):
    """A fixing is the index on one day, or the reference rate of the period that starts on it."""

    kind: Literal["index", "reference"]
    day: date

    @property
    def key(self) -> str:
        return f"{self.kind} {self.day}"

    @property
    def term(self) -> str:
        return f"{self.kind}_values"

    def label(self, offering: Offering) -> Text:
        security, day = offering.security, formats.day(self.day)
        if self.kind == "index":
            return fill(_("%(name)s del %(day)s"), name=security.index_name, day=day)
        return fill(_("%(name)s del periodo que empieza el %(day)s"), name=security.reference_rate, day=day)


def has_fixings(offering: Offering) -> bool:
    return offering.security.is_floating or offering.security.is_indexed


def missing_on(offering: Offering, settles_on: date) -> list[Fixing]:
    """Return the fixings that a trade settling on that day still lacks. None matter after maturity."""
    if not has_fixings(offering) or settles_on >= cash.debt_of(offering.security).maturity:
        return []
    known = cash.fixings_of(offering)
    return [
        *(Fixing("index", day) for day in known.missing_index_days(settles_on)),
        *(Fixing("reference", day) for day in known.missing_rate_days(settles_on)),
    ]


def awaited(offering: Offering, settlements: int = SETTLEMENTS_AHEAD) -> list[Fixing]:
    """Return the fixings that the offering's next settlements lack, the most pressing first."""
    if not has_fixings(offering):
        return []
    pending = islice(Procedure.of(offering).pending_settlements(offering), settlements)
    return list(dict.fromkeys(each for _at, day in pending for each in missing_on(offering, day)))


def problems_on(offering: Offering, settles_on: date) -> Iterator[Problem]:
    for fixing in missing_on(offering, settles_on):
        message = _("Antes, la bolsa debe registrar el valor de %(fixing)s.")
        rule = "DEBT-6" if fixing.kind == "index" else "DEBT-5"
        yield Problem(fill(message, fixing=fixing.label(offering)), rule)


def index_faults(values: Iterable[Decimal]) -> Iterator[Text]:
    known = sorted(values)
    if known and known[0] <= 0:
        yield _("El índice debe ser mayor que cero.")
    elif known and known[-1] > known[0] * WIDEST_INDEX_RATIO:
        yield _("Un valor del índice es más de cien veces otro. Revise los separadores.")


def derived_terms(offering: Offering) -> dict[str, Any]:
    """Record which period the aviso's floating rate is for, so that postponing cannot apply it to another."""
    if not offering.security.is_floating:
        return {}
    try:
        _at, settles_on = next(iter(Procedure.of(offering).pending_settlements(offering)))
        start = periods_left(cash.debt_of(offering.security), settles_on)[0].start
    except (Missing, InvalidInput, StopIteration):
        return {"current_period": None}
    announced = offering.corrects and Terms.of(offering.corrects)
    if announced and announced.current_rate == Terms.of(offering).current_rate and start > offering.today():
        return {"current_period": announced.current_period}
    return {"current_period": start}


def checks(offering: Offering) -> Iterator[Check]:
    security = offering.security
    if security.is_floating:
        yield Check("DEBT-5", _("La tasa variable está bien definida"), _floating_rate_is_sound)
    if security.is_indexed:
        yield Check("DEBT-6", _("Los valores del índice son coherentes"), _index_is_sound)
    if has_fixings(offering) and not offering.is_public:
        rule = "DEBT-6" if security.is_indexed else "DEBT-5"
        yield Check(rule, _("El aviso indica lo que ya se fijó"), states_past_fixings)
        yield Check(rule, _("Se conoce todo lo necesario para liquidar"), _nothing_is_awaited, is_advice=True)


def _floating_rate_is_sound(offering: Offering) -> Iterator[Problem]:
    security, terms = offering.security, Terms.of(offering)
    if cash.basis_of(offering) == "spread":
        if not offering.is_public and terms.settles_on > cash.debt_of(security).issue:
            message = _(
                "Por margen se coloca a la par, en la fecha de emisión. Una reapertura va por precio."
            )
            yield Problem(message, field="settles_on")
    elif security.spread is None:
        yield Problem(_("El valor no tiene margen. Indíquelo en el valor, o coloque por margen."))
    if (rate := terms.current_rate) is not None:
        is_over_cap = security.rate_cap is not None and rate > security.rate_cap
        if is_over_cap or rate < (security.rate_floor or 0):
            yield Problem(_("Debe quedar entre el piso y el techo de la tasa."), field="current_rate")


def _index_is_sound(offering: Offering) -> Iterator[Problem]:
    security, rows = offering.security, Terms.of(offering).index_values
    values = cash.fixings_of(offering).index or {}
    if len({row["on"] for row in rows}) < len(rows):
        yield Problem(_("Hay dos valores para una misma fecha."), field="index_values")
    at_issue = values.get(cash.debt_of(security).issue)
    if not offering.is_public and security.issue_index not in (None, at_issue):
        yield Problem(_("El de la fecha de emisión no es el que figura en el valor."), field="index_values")
    yield from (Problem(message, field="index_values") for message in index_faults(values.values()))


def states_past_fixings(offering: Offering) -> Iterator[Problem]:
    """Report what a reopening must state: the running period's rate, and the index at issue."""
    for fixing in awaited(offering, settlements=1):
        if fixing.day > offering.today():
            continue
        day = formats.day(fixing.day)
        if fixing.kind == "reference" and cash.basis_of(offering) != "spread":
            message = _("Indique la tasa del periodo en curso, que empezó el %(day)s.")
            yield Problem(fill(message, day=day), "DEBT-5", "current_rate")
        elif fixing == ("index", offering.security.issue_date):
            message = _("Indique el índice de la fecha de emisión, el %(day)s.")
            yield Problem(fill(message, day=day), "DEBT-6", "index_values")


def _nothing_is_awaited(offering: Offering) -> Iterator[Problem]:
    if missing := awaited(offering):
        message = _("Falta %(fixing)s. Si aún no se conoce, la bolsa deberá registrarlo antes de adjudicar.")
        field = "index_values" if missing[0].kind == "index" else "current_rate"
        yield Problem(fill(message, fixing=missing[0].label(offering)), field=field)
