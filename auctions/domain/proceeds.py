"""Proceeds are what an allocation raises or spends.

They are worked out once for each price, so they can differ slightly from the trades, which are rounded one by
one.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from auctions.contract.terms import Terms
from auctions.domain.cash import basis_of, cost_of, debt_of, quote_of
from auctions.engine import InvalidInput
from auctions.engine.pricing import rate_from_price
from auctions.models import Offering

MEAN_PLACES = 10
COST_PLACES = 4


@dataclass(frozen=True)
class Proceeds:
    total: Decimal
    accrued: Decimal
    # The cost to the issuer, as an effective annual percentage. Only debt has one.
    annual_cost: Decimal | None


def proceeds_of(offering: Offering, quantity_by_price: Mapping[Decimal, int]) -> Proceeds:
    costs = [cost_of(offering, quantity, price) for price, quantity in quantity_by_price.items()]
    return Proceeds(
        total=sum((cost.total for cost in costs), Decimal(0)),
        accrued=sum((cost.accrued for cost in costs), Decimal(0)),
        annual_cost=_annual_cost(offering, quantity_by_price),
    )


def _annual_cost(offering: Offering, quantity_by_price: Mapping[Decimal, int]) -> Decimal | None:
    """Return the yield of the debt at the mean price paid, or None if its terms give no yield."""
    security, terms = offering.security, Terms.of(offering)
    if not security.is_debt or terms.offeror_buys or not quantity_by_price:
        return None
    basis = basis_of(offering)

    def mean(value_at: Callable[[Decimal], Decimal]) -> Decimal:
        weighted = sum(
            (value_at(price) * quantity for price, quantity in quantity_by_price.items()), Decimal(0)
        )
        return round(weighted / sum(quantity_by_price.values()), MEAN_PLACES)

    try:
        debt = replace(debt_of(security), coupon=mean(Decimal)) if basis == "coupon" else debt_of(security)
        price = mean(lambda figure: quote_of(offering, figure).price)
        return rate_from_price(debt, "effective_yield", price, terms.settles_on, COST_PLACES)
    except InvalidInput:
        return None
