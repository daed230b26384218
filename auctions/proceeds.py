"""What an allocation raises or spends, worked out once for each price. Each trade is later rounded alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from auctions.cash import cost_of
from auctions.engine import InvalidInput
from auctions.engine.debt import Debt
from auctions.engine.pricing import quote, rate_from_price
from auctions.models import Offering

MEAN_PLACES = 10
COST_PLACES = 4


@dataclass(frozen=True)
class Proceeds:
    total: Decimal
    accrued: Decimal
    # The issuer's, as an effective annual percentage. Only debt has one.
    annual_cost: Decimal | None


def proceeds_of(offering: Offering, quantity_by_price: Mapping[Decimal, int]) -> Proceeds:
    costs = [cost_of(offering, quantity, price) for price, quantity in quantity_by_price.items()]
    return Proceeds(
        total=sum((cost.total for cost in costs), Decimal(0)),
        accrued=sum((cost.accrued for cost in costs), Decimal(0)),
        annual_cost=_annual_cost(offering, quantity_by_price),
    )


def _annual_cost(offering: Offering, quantity_by_price: Mapping[Decimal, int]) -> Decimal | None:
    """The yield of the debt at the mean price paid. None where its terms give no yield."""
    security, terms = offering.security, offering.terms
    is_issue = security.is_debt and not terms.offeror_buys
    if not (is_issue and quantity_by_price and security.issue_date and security.maturity_date):
        return None
    basis = terms.rate_basis if terms.quote == "rate" else "price"

    def mean(value_at: Callable[[Decimal], Decimal]) -> Decimal:
        weighted = sum(
            (value_at(price) * quantity for price, quantity in quantity_by_price.items()), Decimal(0)
        )
        return round(weighted / sum(quantity_by_price.values()), MEAN_PLACES)

    coupon = mean(Decimal) if basis == "coupon" else security.coupon_rate
    try:
        debt = Debt(
            security.issue_date, security.maturity_date, security.coupons_a_year, security.day_count, coupon
        )
        price = mean(lambda figure: quote(debt, basis, figure, terms.settles_on).price)
        return rate_from_price(debt, "effective_yield", price, terms.settles_on, COST_PLACES)
    except InvalidInput:
        return None
