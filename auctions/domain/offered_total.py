"""This module gives an aviso's total in money, so that an amount typed as a count of bonds is noticed."""

from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from auctions.contract import display
from auctions.contract.terms import Terms
from auctions.domain.series import label
from auctions.models import Offering
from brokers.domain import formats

# From this nominal up, the author is asked whether a count of bonds was meant as an amount of money.
DOUBTFUL_NOMINAL = 10**9


class OfferedTotal(NamedTuple):
    headline: str
    lines: list[str]
    doubt: str  # A question, if the quantity may have been meant as money.


def offered_total(offering: Offering) -> OfferedTotal | None:
    """Return the total of an aviso of debt, or None for other securities and until it states a quantity."""
    terms = Terms.of(offering)
    quantity, most = terms.get("quantity"), terms.get("most_offered")
    if not offering.security.is_debt or quantity is None:
        return None
    lines = []
    if display.counts_bonds(offering):
        each = {"count": display.bond_count(quantity, offering), "each": display.nominal(1, offering)}
        lines.append(_("%(count)s de %(each)s cada uno.") % each)
    if most and most > quantity:
        lines.append(
            _("Puede ampliarse hasta %(amount)s.") % {"amount": display.nominal_and_words(most, offering)}
        )
    headline = _("Monto nominal ofrecido: %(amount)s") % {
        "amount": display.nominal_and_words(quantity, offering)
    }
    if offering.placement_id:
        headline = f"{label(offering)} · {headline}"
        if ceiling := terms.get("shared_ceiling"):
            amount = display.nominal_and_words(ceiling, offering)
            lines.append(_("Entre todas las series, hasta %(amount)s.") % {"amount": amount})
    return OfferedTotal(headline, lines, _doubt(quantity, offering) or _doubt(most or quantity, offering))


def _doubt(quantity: int, offering: Offering) -> str:
    unit = display.unit_nominal(offering)
    if unit <= 1 or quantity % unit or quantity * unit < DOUBTFUL_NOMINAL:
        return ""
    question = _("Las cantidades de este aviso son valores. ¿Se quiso decir %(meant)s? Son %(count)s.")
    return question % {
        "meant": formats.unit_price(Decimal(quantity), offering.security.currency, offering.market),
        "count": display.bond_count(int(quantity // unit), offering),
    }
