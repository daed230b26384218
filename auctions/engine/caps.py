"""These functions find what leaves a book early: an investor's excess, and the orders that P1 displaces."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from auctions.engine.allocation import allocate
from auctions.engine.orders import Order, checked_columns
from auctions.engine.problems import integer_fault, problems_among, raise_if_any
from auctions.engine.terms import AllocationTerms


class Cut(NamedTuple):
    id: str
    investor: str
    asked: int
    kept: int


def investor_cuts(
    terms: AllocationTerms, orders: Sequence[Order], investors: Sequence[str], cap: int
) -> list[Cut]:
    """Return the cuts, in entry order, that keep each investor's total within `cap`.

    The worst price is cut first, and among equal prices the latest order. `investors` names each order's
    investor, the same at every broker; an order with "" is never cut. An all-or-none order that does not fit
    is removed whole, and worse orders may use the room that it leaves.
    """
    raise_if_any(problems_among({"cap": integer_fault(cap)}))
    totals: Counter[str] = Counter()
    for investor, quantity in zip(investors, checked_columns(terms, orders).quantities, strict=True):
        totals[investor] += quantity
    over = defaultdict(list)
    for index, investor in enumerate(investors):
        if investor and totals[investor] > cap:
            over[investor].append(index)
    cuts = {}
    for investor, indexes in over.items():
        room = cap - cap % terms.multiple
        for index in _best_first(terms, orders, indexes):
            order = orders[index]
            kept = 0 if order.all_or_none and order.quantity > room else min(order.quantity, room)
            room -= kept
            if kept < order.quantity:
                cuts[index] = Cut(order.id, investor, order.quantity, kept)
    return [cuts[index] for index in sorted(cuts)]


def _best_first(terms: AllocationTerms, orders: Sequence[Order], indexes: list[int]) -> list[int]:
    prices = {index: price for index in indexes if (price := orders[index].price) is not None}
    unpriced = [index for index in indexes if index not in prices]
    return unpriced + sorted(prices, key=prices.__getitem__, reverse=terms.prefers_higher)


def after_cuts(orders: Iterable[Order], cuts: Iterable[Cut]) -> list[Order]:
    """Return the orders with the cuts applied, in the same order and without those cut to nothing."""
    kept = {cut.id: cut.kept for cut in cuts}
    cut_orders = (order._replace(quantity=kept[order.id]) if order.id in kept else order for order in orders)
    return [order for order in cut_orders if order.quantity]


def displaced(terms: AllocationTerms, orders: Sequence[Order]) -> list[str]:
    """Return the ids of the orders that get nothing because better prices cover the offer (P1-7)."""
    result = allocate(terms, orders)
    # Demand alone would not do: an all-or-none order that does not fit covers nothing.
    if result.allocated < terms.quantity:
        return []
    return [
        order.id
        for order in orders
        if order.price is not None and terms.is_worse(order.price, result.book_cutoff)
    ]
