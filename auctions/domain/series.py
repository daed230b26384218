"""One aviso may offer several series under one ceiling (SER-1). Each series is an ordinary offering.

The series share every term but those in OWN_TERMS. This module has their checks and the words for them.
"""

import copy
from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, Part, Procedure, display
from auctions.contract.document_parts import Table
from auctions.contract.terms import Section, Term, Terms, kinds
from auctions.contract.terms.common import FIXING_TERMS
from auctions.domain import yields
from auctions.domain.proceeds import COST_PLACES, Proceeds
from auctions.models import Correction, Offering
from auctions.models.offerings import SECURITY_DATES
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill

RULE, DECISION_RULE = "SER-1", "SER-2"
MOST_SERIES = 8
# The aviso's form asks for these in each series' row.
ROW_TERMS = ("quantity", "ceiling", "base")
OWN_TERMS = (
    *ROW_TERMS,
    *("minimum_total", "maximum_order", "market_limit", "issue_total", "rating", "rate_basis"),
    *SECURITY_DATES,
    *FIXING_TERMS,
)
# A procedure allows several series by declaring this term.
SHARED_CEILING: Term[int | None] = Term(
    kinds.QUANTITY,
    _("Tope conjunto de las series"),
    Section.OFFER,
    None,
    _("Lo más que se adjudicará entre todas las series."),
    rule=RULE,
    when=lambda offering: offering.placement_id is not None,
    name="shared_ceiling",
)


def may_have_series(offering: Offering) -> bool:
    return SHARED_CEILING.name in Terms.of(offering).declared()


def shared_ceiling(offering: Offering) -> int | None:
    return offering.stated_terms.get(SHARED_CEILING.name)


def label(offering: Offering) -> Text:
    return fill(_("Serie %(name)s"), name=offering.series_name)


def about(offering: Offering, words: Text) -> Text:
    return fill("%(series)s: %(words)s", series=label(offering), words=words)


def drafted_series(offering: Offering) -> list[Offering]:
    """Return the aviso's series. Beside a correction's draft, each is as its correction would leave it."""
    if offering.typed_series is not None:
        return offering.typed_series
    if offering.corrects is None:
        return offering.all_series()
    return [
        each if each is offering else _corrected(each, Correction.PENDING) for each in offering.all_series()
    ]


def announced_series(offering: Offering) -> list[Offering]:
    """Return the series as a new aviso states them. A correction is published in one series after another."""
    last = offering.corrections.last() if offering.is_public else None
    if last is None or last.status != Correction.Status.PUBLISHED:
        return drafted_series(offering)
    return [_corrected(each, [Correction.Status.SUBMITTED]) for each in offering.all_series()]


def _corrected(offering: Offering, statuses: Sequence[str]) -> Offering:
    correction = offering.corrections.filter(status__in=statuses).first()
    if correction is None:
        return offering
    draft = copy.copy(offering)
    draft.corrects, draft.published_on, draft.frozen_securities = offering, None, {}
    draft.stated_terms, draft.security = correction.stated_terms, offering.registered_security
    draft.prospectus_id = correction.prospectus_id
    return draft


def checks(offering: Offering) -> Iterator[Check]:
    if offering.placement_id:
        yield Check(RULE, _("Las series son de un emisor, una moneda y una unidad"), _are_alike)
        yield Check(RULE, _("Las series caben en su tope conjunto"), _fit_the_ceiling)
        yield Check(DECISION_RULE, _("Las series pueden adjudicarse a la vez"), _are_decided_at_once)


def _are_alike(offering: Offering) -> Iterator[Problem]:
    def kind_of(each: Offering) -> tuple[object, ...]:
        security = each.security
        unit = display.unit_nominal(each) if security.is_debt else Terms.of(each).lot_size
        return security.issuer.pk, security.currency, security.is_debt, unit

    for other in drafted_series(offering):
        if kind_of(other) != kind_of(offering):
            message = _(
                "La serie %(name)s difiere en emisor, moneda, tipo de valor o unidad. Si son bonos de "
                "distinto valor nominal, exprese las cantidades en monto nominal."
            )
            yield Problem(fill(message, name=other.series_name), field="shared_ceiling")


def _fit_the_ceiling(offering: Offering) -> Iterator[Problem]:
    ceiling, field = shared_ceiling(offering), SHARED_CEILING.name
    if ceiling is None:
        yield Problem(_("Indique lo más que se adjudicará entre todas las series."), field=field)
        return
    if Terms.of(offering).most_offered > ceiling:
        yield Problem(_("Ninguna serie puede ofrecer más que el tope conjunto."), field=field)
    desk = Procedure.of(offering).desk(offering)
    bases = sum(Terms.of(each).quantity for each in drafted_series(offering))
    if not (desk and desk.sets_price) and bases > ceiling:
        message = _("Sin instrucción se adjudica la cantidad de cada serie, y juntas suman %(total)s.")
        total = display.quantity_with_unit(bases, offering)
        yield Problem(fill(message, total=total), DECISION_RULE, field)


def _are_decided_at_once(offering: Offering) -> Iterator[Problem]:
    procedure, terms = Procedure.of(offering), Terms.of(offering)
    if any(row.get("closes_at") for row in terms.segments):
        yield Problem(_("Con varias series, ningún segmento cierra después del libro."), field="segments")
    if "market_makers" in terms.declared() and terms.get("market_makers"):
        yield Problem(_("Con varias series no hay segunda vuelta."), field="market_makers")
    if procedure.desk(offering) is None and any(map(procedure.desk, drafted_series(offering))):
        message = _("Otra serie es ampliable. Indique hasta cuánto lo es esta, aunque sea su misma cantidad.")
        yield Problem(message, field="ceiling")


def aviso_part(series: Sequence[Offering]) -> Part:
    """Return the table of an aviso's series, for its page."""

    def stated(each: Offering, name: str) -> str:
        terms = Terms.of(each)
        value = terms.get(name)
        return "—" if value is None else yields.term_in_words(terms.declared()[name], value, each)

    declared = Terms.of(series[0]).declared()
    names = [name for name in ROW_TERMS if name in declared]
    names = [name for name in names if any(Terms.of(each).get(name) is not None for each in series)]
    headings = [_("Serie"), _("Valor"), *(declared[name].label for name in names)]
    rows = [
        [
            each.series_name,
            f"{each.security.name} ({each.security.symbol}) · {each.code}",
            *(stated(each, name) for name in names),
        ]
        for each in series
    ]
    facts = [(SHARED_CEILING.label, stated(series[0], SHARED_CEILING.name))]
    return Part(_("Las series"), facts, table=Table(headings, rows, text_columns=2))


def blended_cost(placed: Sequence[tuple[Offering, Proceeds]]) -> Decimal | None:
    """Return the series' annual costs weighted by the cash that each raises, or None if they do not mix.

    A floating rate has no such cost, and an indexed one's is real, so it mixes only with the same index.
    """
    raising = [(each, proceeds) for each, proceeds in placed if proceeds.total]
    costs = [(found.annual_cost, found.total) for _each, found in raising if found.annual_cost is not None]
    if len(costs) != len(raising) or len({each.security.index_name for each, _found in raising}) != 1:
        return None
    weighted = sum((cost * cash for cost, cash in costs), Decimal(0))
    return round(weighted / sum(cash for _cost, cash in costs), COST_PLACES)
