"""This module lays out a debt security's schedule, which its form, its aviso and its acta all show."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from auctions.contract import Part, display
from auctions.contract.document_parts import Table
from auctions.contract.terms import Terms
from auctions.domain import cash
from auctions.engine.debt import PAR, Payment
from auctions.models import Offering, Security
from brokers.domain import formats

INTEREST_PLACES = 6


def payments_part(security: Security, payments: Sequence[Payment], after: date | None = None) -> Part | None:
    """Return the table of the payments due after that day, with its notes, or None if there are none."""
    market, owed, rows = security.issuer.market, PAR, []
    places = max((display.places_of(each.principal) for each in payments), default=0)
    places = max(places, display.FEWEST_PLACES)
    for each in payments:
        owed -= each.principal
        interest = each.interest
        row = {
            _("Fecha"): formats.day(each.due),
            _("Días"): formats.number(each.days, market),
            _("Interés"): _("Por fijar")
            if interest is None
            else formats.number(interest, market, INTEREST_PLACES),
            _("Amortización"): formats.number(each.principal, market, places),
        }
        if security.is_repaid_in_parts:
            row[_("Saldo")] = formats.number(owed, market, places)
        if after is None or each.due > after:
            rows.append(row)
    if not rows:
        return None
    return Part(_("Cronograma de pagos"), paragraphs=[" ".join(_notes(security))], table=Table.of(rows))


def schedule_part(
    offering: Offering, cutoff: Decimal | None = None, after: date | None = None
) -> Part | None:
    return payments_part(offering.security, cash.announced_payments(offering, cutoff), after)


def aviso_schedule(offering: Offering) -> Part | None:
    """Return the payments that a buyer could still receive. A reopened bond has made some already."""
    opens_at = Terms.of(offering).get("opens_at")
    return schedule_part(offering, after=opens_at and offering.market.day_of(opens_at))


def _notes(security: Security) -> Iterator[str]:
    yield _("Por cada 100 de valor nominal. Las fechas son las contractuales, aunque no sean días hábiles.")
    if security.is_repaid_in_parts:
        yield _("El nominal es el original, y los intereses corren sobre el saldo.")
    if security.is_floating:
        yield _("Cada cupón se conoce cuando se fija la tasa de su periodo.")
    if security.is_indexed:
        yield _("Son montos reales: cada pago se reajusta por %(index)s.") % {"index": security.index_name}
