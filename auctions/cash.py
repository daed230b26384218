"""From an order's quantity and its price or rate to cash, as the aviso says."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.models import Offering
from brokers.currencies import CURRENCIES, EXACT
from brokers.refusals import Problem

PAR = Decimal(100)


@dataclass(frozen=True)
class Cost:
    price: Decimal  # Clean: per 100 of nominal for debt, and otherwise per share, never per lot.
    principal: Decimal
    accrued: Decimal

    @property
    def total(self) -> Decimal:
        return EXACT.add(self.principal, self.accrued)


def nominal_of(offering: Offering, quantity: int) -> Decimal:
    if offering.terms.counted_in == "nominal":
        return Decimal(quantity)
    return EXACT.multiply(quantity * offering.terms.lot_size, offering.security.nominal_value)


def cost_of(offering: Offering, quantity: int, quoted: Decimal, settles_on: date | None = None) -> Cost:
    """`quantity` and `quoted` are as an order states them."""
    currency, terms = CURRENCIES[offering.security.currency], offering.terms
    if not offering.security.is_debt:
        return Cost(
            EXACT.divide(quoted, terms.lot_size), currency.round(EXACT.multiply(quantity, quoted)), Decimal(0)
        )
    price = PAR if terms.quote == "rate" else quoted
    principal = EXACT.divide(EXACT.multiply(nominal_of(offering, quantity), price), PAR)
    return Cost(price, currency.round(principal), Decimal(0))


def missing_for_pricing(offering: Offering) -> Iterator[Problem]:
    security = offering.security
    if security.is_debt and security.maturity_date and security.maturity_date <= offering.terms.settles_on:
        yield Problem(_("El valor vence antes de la liquidación."), field="settles_on")
