"""The exchange records an index or a reference rate that the aviso could not state (DEBT-5, 6).

Each one is published as a new aviso, so every broker is told, and the dossier's verifier reads it there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, Step, Write
from auctions.contract.roles import users_with_role
from auctions.contract.terms import Terms
from auctions.domain import cash, fixings
from auctions.domain.fixings import Fixing
from auctions.domain.order_checks import HIGHEST_RATE
from auctions.engine.debt import periods_left
from auctions.models import Offering, Phase
from auctions.models.offerings import UNDER_WAY
from auctions.services.actions import action, reason_field
from auctions.services.publication import replace_aviso
from brokers.domain import formats
from brokers.lib.refusals import Problem, Refusal, refuse_if_any
from brokers.lib.text import Text, fill
from brokers.models import Role
from brokers.web.forms.fields import NumberField

REMINDER = _("La bolsa debe registrar el índice o la tasa")


def _rule(offering: Offering) -> str:
    return "DEBT-6" if offering.security.is_indexed else "DEBT-5"


def _unused(offering: Offering) -> list[Fixing]:
    """Return the fixings in the aviso's tables from which no cash has been fixed yet."""
    if not fixings.has_fixings(offering):
        return []
    known, used = cash.fixings_of(offering), set()
    results = offering.adjudications.filter(allocated__gt=0)
    for rows in (results, offering.matches.all()):
        for day in filter(None, rows.order_by().values_list("settles_on", flat=True).distinct()):
            start = periods_left(known.debt, day)[0].start
            used |= {Fixing("index", day), Fixing("index", known.debt.issue), Fixing("reference", start)}
    stated = [Fixing("index", day) for day in known.index or ()]
    stated += [Fixing("reference", day) for day in known.references]
    return sorted(set(stated) - used)


def _fields(offering: Offering, choices: Sequence[Fixing]) -> dict[str, forms.Field]:
    named = [(each.key, each.label(offering)) for each in choices]
    return {
        "fixing": forms.ChoiceField(label=_("Dato"), choices=named, initial=named[0][0] if named else None),
        "value": NumberField(
            label=_("Valor publicado"),
            minimum=-HIGHEST_RATE,
            help_text=_("Una tasa va en porcentaje anual, sin el margen.")
            if offering.security.is_floating
            else "",
        ),
    }


@action(
    label=_("Registrar el índice o la tasa"),
    explanation=_("Se publicará un nuevo aviso. Sin este dato no se adjudica ni se calza."),
    done=_("El dato quedó registrado y publicado."),
    roles=[Role.EXCHANGE],
    phases=UNDER_WAY,
    fields=lambda offering: _fields(offering, fixings.awaited(offering)),
    applies=lambda offering: bool(fixings.awaited(offering)),
    rule=_rule,
    tone="primary",
    is_awaited=True,
)
def record_fixing(write: Write, fixing: str, value: Decimal) -> None:
    _publish(write, fixings.awaited(write.offering), fixing, value, _("se registró el índice o la tasa"))


@action(
    label=_("Corregir el índice o la tasa"),
    explanation=_("Se publicará un nuevo aviso. Un dato con el que ya se adjudicó o se calzó no cambia."),
    done=_("El dato quedó corregido y publicado."),
    roles=[Role.EXCHANGE],
    phases=UNDER_WAY,
    fields=lambda offering: _fields(offering, _unused(offering)) | reason_field(offering),
    applies=lambda offering: bool(_unused(offering)),
    rule=_rule,
)
def correct_fixing(write: Write, fixing: str, value: Decimal, reason: str) -> None:
    _publish(write, _unused(write.offering), fixing, value, _("se corrigió el índice o la tasa"), reason)


def _publish(
    write: Write, choices: Sequence[Fixing], key: str, value: Decimal, subject: Text, reason: str = ""
) -> None:
    offering, rule = write.offering, _rule(write.offering)
    fixing = next((each for each in choices if each.key == key), None)
    if fixing is None:
        raise Refusal(_("Ese dato ya no puede registrarse ni cambiarse."), rule=rule, field="fixing")
    refuse_if_any(Problem(message, rule, "value") for message in _faults(offering, fixing, value))
    rows = [row for row in Terms.of(offering).get(fixing.term) if row["on"] != fixing.day]
    rows = sorted([*rows, {"on": fixing.day, "value": value}], key=lambda row: row["on"])
    shown = (formats.number if fixing.kind == "index" else formats.percent)(value, offering.market)
    body = fill(
        "%(fixing)s: %(value)s. %(reason)s", fixing=fixing.label(offering), value=shown, reason=reason
    )
    replace_aviso(write, {fixing.term: rows}, subject=subject, reason=body)


def _faults(offering: Offering, fixing: Fixing, value: Decimal) -> Iterator[Text]:
    if fixing.kind == "index":
        yield from fixings.index_faults(
            {**(cash.fixings_of(offering).index or {}), fixing.day: value}.values()
        )
    elif abs(value) >= HIGHEST_RATE:
        yield _("La tasa se escribe en porcentaje, entre -100 y 100.")


def step_or_fixing_reminder(offering: Offering, adjudication: Step) -> Step:
    """Return this step or, while a fixing that it needs is missing, a reminder in its place."""
    if not fixings.awaited(offering, settlements=1):
        return adjudication
    return replace(adjudication, name="await_fixing", label=REMINDER, run=_remind)


def reminder_steps(offering: Offering) -> Iterator[Step]:
    """Yield a reminder on each trading day from the one that needs a fixing, until it is recorded.

    A sealed book gets none while it is open, since its page counts down to the next step: the close.
    """
    procedure, market = Procedure.of(offering), offering.market
    is_matching = procedure.is_continuous and offering.phase == Phase.OPEN
    is_closed = offering.closed_at and offering.phase in UNDER_WAY
    if (is_matching or is_closed) and fixings.awaited(offering, settlements=1):
        traded_at, _day = next(iter(procedure.pending_settlements(offering)))
        first = market.calendar.on_or_after(market.day_of(traded_at))
        for day in (first, market.calendar.shift(first, 1)):
            yield Step("ask_fixing", market.at(day), REMINDER, _remind)


def _remind(write: Write) -> None:
    offering = write.offering
    if missing := fixings.awaited(offering, settlements=1):
        body = fill(_("Sin %(fixing)s no se adjudica ni se calza."), fixing=missing[0].label(offering))
        users = users_with_role(offering, Role.EXCHANGE, Role.COLOCADOR)
        write.notify(users, _("falta registrar el índice o la tasa"), body)
