"""A book's totals and its demand at each price name no order and no broker, so they can be published."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from auctions import engine
from brokers.lib.evidence.canonical import plain


def totals_of(
    orders: Sequence[engine.Order], awarded: Sequence[int], *, prefers_higher: bool
) -> dict[str, Any]:
    """Return the totals that a result stores.

    `curve` lists [price, demanded, awarded] from the best price to the worst, with market orders first.
    """
    demanded_at: Counter[Decimal | None] = Counter()
    awarded_at: Counter[Decimal | None] = Counter()
    segments: dict[str, Counter[str]] = {}
    winners: set[str] = set()
    for order, quantity in zip(orders, awarded, strict=True):
        demanded_at[order.price] += order.quantity
        awarded_at[order.price] += quantity
        if order.segment:
            segment = segments.setdefault(order.segment, Counter())
            segment["orders"] += 1
            segment["demanded"] += order.quantity
            segment["allocated"] += quantity
        if quantity:
            winners.add(order.broker)
    prices = sorted((price for price in demanded_at if price is not None), reverse=prefers_higher)
    levels = [None, *prices] if None in demanded_at else prices
    return plain(
        {
            "orders": len(orders),
            "unpriced_orders": sum(order.price is None for order in orders),
            "winning_orders": sum(map(bool, awarded)),
            "brokers": len({order.broker for order in orders}),
            "winning_brokers": len(winners),
            "demanded": demanded_at.total(),
            "curve": [[price, demanded_at[price], awarded_at[price]] for price in levels],
            "segments": [{"name": name, **figures} for name, figures in sorted(segments.items())],
        }
    )
