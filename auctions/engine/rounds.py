"""An offering whose price-taker segments close at different times is allocated in rounds (BB-9).

So is a Treasury's auction with a second round for its market makers (PAN-S8). These functions derive each
round's terms from those of the whole offering.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from auctions.engine.orders import Order
from auctions.engine.terms import AllocationTerms, Taker

# The segment of a second round's orders. Stored orders and dossiers hold this very text.
SECOND_ROUND = "Segunda vuelta"


def held_back(terms: AllocationTerms, still_open: Collection[str]) -> int:
    """Return the quantity reserved for the segments that are still open."""
    return sum(taker.quantity for taker in terms.takers if taker.segment in still_open)


def first_round(terms: AllocationTerms, still_open: Collection[str]) -> AllocationTerms:
    """Return the terms without the open segments, whose reserve does not count towards the minimum."""
    closed = tuple(taker for taker in terms.takers if taker.segment not in still_open)
    return replace(terms, quantity=terms.quantity - held_back(terms, still_open), takers=closed)


def later_round(
    terms: AllocationTerms,
    closing: Collection[str],
    *,
    placed: int,
    price: Decimal,
    still_open: Collection[str] = (),
) -> AllocationTerms | None:
    """Return the terms for the closing segments alone, or None if nothing is left for them.

    `terms` are the whole offering's, `placed` is what the earlier rounds awarded, and `price` is the first
    round's `single_price`.
    """
    quantity = terms.quantity - placed - held_back(terms, still_open)
    if not quantity:
        return None
    takers = tuple(taker for taker in terms.takers if taker.segment in closing)
    return replace(
        terms, quantity=quantity, takers=takers, price=price, base=None, pricing="uniform", minimum_total=0
    )


def with_second_round(terms: AllocationTerms, *, authorised: int) -> AllocationTerms:
    """Return the whole offering's terms, given the first round's. Nothing is reserved for the second."""
    return replace(terms, quantity=authorised, takers=(Taker(SECOND_ROUND, 0),))


def competitive_awards(orders: Iterable[Order], awarded: Iterable[int]) -> Counter[str]:
    """Return what each broker's orders with a price were awarded."""
    won: Counter[str] = Counter()
    for order, quantity in zip(orders, awarded, strict=True):
        if order.price is not None:
            won[order.broker] += quantity
    return won


def entitlement(won: int, percent: Decimal, multiple: int) -> int:
    """Return the most that a market maker may buy in the second round, rounded down to the multiple."""
    return won * Fraction(percent) // (100 * multiple) * multiple
