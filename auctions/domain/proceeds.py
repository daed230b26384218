"""Proceeds are what an allocation raises or spends.

They are worked out once for each price, so they can differ slightly from the trades, which are rounded one by
one.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from auctions.contract.terms import Terms
from auctions.domain.cash import basis_of, cost_of, debt_of, quote_of
from auctions.domain.fixings import missing_on
from auctions.engine import InvalidInput
from auctions.engine.pricing import rate_from_price, simple_margin
from auctions.models import Offering

MEAN_PLACES = 10
COST_PLACES = 4


@dataclass(frozen=True)
class Proceeds:
    total: Decimal
    accrued: Decimal
    # The cost to the issuer, as an effective annual percentage. Only debt has one.
    annual_cost: Decimal | None
    # A floating rate has no such cost, but this simple margin over its reference.
    margin: Decimal | None = None
    # The index or the floating rate of the settlement day is not known yet.
    is_estimate: bool = False


def proceeds_of(offering: Offering, quantity_by_price: Mapping[Decimal, int]) -> Proceeds:
    costs = [cost_of(offering, quantity, price) for price, quantity in quantity_by_price.items()]
    cost, is_floating = _annual_cost(offering, quantity_by_price), offering.security.is_floating
    return Proceeds(
        total=sum((cost.total for cost in costs), Decimal(0)),
        accrued=sum((cost.accrued for cost in costs), Decimal(0)),
        annual_cost=None if is_floating else cost,
        margin=cost if is_floating else None,
        is_estimate=bool(missing_on(offering, Terms.of(offering).settles_on)),
    )


def _annual_cost(offering: Offering, quantity_by_price: Mapping[Decimal, int]) -> Decimal | None:
    """Return the yield, or a floating rate's margin, at the mean price paid. None if the terms give none."""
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
        if security.is_floating:
            spread = mean(Decimal) if basis == "spread" else security.spread or Decimal(0)
            return simple_margin(debt, spread, price, terms.settles_on, COST_PLACES)
        return rate_from_price(debt, "effective_yield", price, terms.settles_on, COST_PLACES)
    except InvalidInput:
        return None
