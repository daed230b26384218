"""What an allocation raises or spends, worked out once for each price. Each trade is later rounded alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from auctions.cash import cost_of
from auctions.models import Offering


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
        annual_cost=None,
    )
