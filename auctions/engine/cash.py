"""This module turns a quantity and a price into money."""

from decimal import Decimal
from typing import NamedTuple

from auctions.engine.exact import NEVER_ROUNDS, round_half_up

# A scale is the money that one unit of quantity costs at a price of 1.
PER_SHARE = Decimal(1)
PERCENT_OF_NOMINAL = Decimal("0.01")


class Cash(NamedTuple):
    principal: Decimal
    accrued: Decimal
    total: Decimal


def percent_of(nominal_value: Decimal) -> Decimal:
    """Return the scale for debt that is counted in securities of this nominal value."""
    return NEVER_ROUNDS.multiply(nominal_value, PERCENT_OF_NOMINAL)


def cash_for(
    quantity: int, price: Decimal, accrued: Decimal = Decimal(0), *, scale: Decimal, decimals: int
) -> Cash:
    """Return the principal, the accrued interest and the total that a buyer pays.

    Each part is rounded half up to the currency's `decimals` before adding, so a confirmation's lines add up.
    """
    size = NEVER_ROUNDS.multiply(scale, quantity)
    principal, interest = (
        round_half_up(NEVER_ROUNDS.multiply(size, figure), decimals) for figure in (price, accrued)
    )
    return Cash(principal, interest, NEVER_ROUNDS.add(principal, interest))
