"""A book's totals and its demand at each price name no order and no broker, so they can be published."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

from auctions import engine
from brokers.lib.evidence.canonical import plain


def totals_of(
    orders: Sequence[engine.Order], awarded: Sequence[int], *, prefers_higher: bool
) -> dict[str, Any]:
    """Return the totals that a result stores.

    `curve` lists [price, demanded, awarded] from the best price to the worst, with market orders first.
    """
    book = engine.Book.of(orders).columns
    demanded_at, awarded_at = _sums(book.prices, book.quantities), _sums(book.prices, awarded)
    prices = sorted((price for price in demanded_at if price is not None), reverse=prefers_higher)
    levels = [None, *prices] if None in demanded_at else prices
    return plain(
        {
            "orders": len(orders),
            "unpriced_orders": sum(price is None for price in book.prices),
            "winning_orders": sum(map(bool, awarded)),
            "brokers": len(set(book.brokers)),
            "winning_brokers": len(set(compress(book.brokers, awarded))),
            "demanded": sum(book.quantities),
            "curve": [[price, demanded_at[price], awarded_at[price]] for price in levels],
            "segments": _by_segment(book.segments, book.quantities, awarded) if any(book.segments) else [],
        }
    )


def _by_segment(segments: list[str], asked: list[int], awarded: Sequence[int]) -> list[dict[str, Any]]:
    counts, demanded, allocated = Counter(segments), _sums(segments, asked), _sums(segments, awarded)
    return [
        {"name": name, "orders": counts[name], "demanded": demanded[name], "allocated": allocated[name]}
        for name in sorted(counts)
        if name
    ]


def _sums(keys: Iterable[Any], quantities: Iterable[int]) -> dict[Any, int]:
    sums: defaultdict[Any, int] = defaultdict(int)
    for key, quantity in zip(keys, quantities, strict=True):
        sums[key] += quantity
    return sums
