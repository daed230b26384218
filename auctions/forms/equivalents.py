"""While a quantity or a price of debt is typed, a line under it gives its nominal, or its yield or price.

Fields are known by their names, so every form about an offering has that line with no code of its own.
"""

from contextlib import suppress
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from auctions.contract import display
from auctions.contract.terms import Terms, kinds
from auctions.domain import yields
from auctions.models import Offering
from brokers.web.forms.fields import NumberField, QuantityField

QUANTITIES = ("quantity", "below")
PRICES = ("price", *yields.PRICED_TERMS)
# In an aviso's form, these terms change what a typed figure means.
MEANINGS = {
    "quantity": ("counted_in",),
    "price": ("quote", "rate_basis", "settles_on", "opens_at", "closes_at"),
}


def offering_of(form: forms.BaseForm) -> Offering | None:
    """Return the offering of debt that an offering's form or an action's form is about, if there is one."""
    found = getattr(form, "offering", None) or getattr(form, "subject", None)
    return found if isinstance(found, Offering) and found.security.is_debt else None


def kind_of(name: str, offering: Offering) -> str:
    """Return "quantity" or "price" for a field that has an equivalent, and otherwise ""."""
    term = Terms.of(offering).declared().get(name)
    if name in QUANTITIES or (term and term.kind is kinds.QUANTITY):
        return "quantity"
    return "price" if name in PRICES else ""


def equivalent(kind: str, typed: Any, offering: Offering) -> str:
    """Return the line for what was typed. What cannot be read has none: the form itself says why."""
    field = QuantityField() if kind == "quantity" else NumberField(minimum=-100, is_percent=True)
    field.localise(offering.market, offering.market.locale)
    with suppress(forms.ValidationError):
        value = field.clean(typed)
        return _nominal(value, offering) if kind == "quantity" else _counterpart(value, offering)
    return ""


def _nominal(quantity: int, offering: Offering) -> str:
    return _("Nominal: %(amount)s") % {"amount": display.nominal_and_words(quantity, offering)}


def _counterpart(figure: Decimal, offering: Offering) -> str:
    return str(capfirst(yields.counterpart(figure, offering)))
