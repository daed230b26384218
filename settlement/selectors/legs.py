"""An exchange of securities is two trades, its legs. In cash, only their difference is owed (PAN-C2)."""

from collections.abc import Iterable
from decimal import Decimal
from functools import reduce

from brokers.lib.currencies import EXACT
from settlement.models import Trade


def legs_of(trade: Trade) -> list[Trade]:
    """Return the trade alone, or both legs of its exchange with the new security's first."""
    if not trade.leg:
        return [trade]
    return list(Trade.objects.filter(offering=trade.offering_id, source=trade.source).order_by("leg"))


def exact_sum(amounts: Iterable[Decimal]) -> Decimal:
    return reduce(EXACT.add, amounts, Decimal(0))


def paid_by_client(legs: Iterable[Trade]) -> Decimal:
    """Return the cash that the client's side pays, which is negative if it receives it."""
    return exact_sum(leg.cash if leg.client_buys else leg.cash.copy_negate() for leg in legs)
