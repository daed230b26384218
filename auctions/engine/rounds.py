"""AllocationTerms for an offering whose price-taker segments close at different times (BB-9)."""

from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal

from auctions.engine.terms import AllocationTerms


def held_back(terms: AllocationTerms, still_open: Collection[str]) -> int:
    return sum(taker.quantity for taker in terms.takers if taker.segment in still_open)


def first_round(terms: AllocationTerms, still_open: Collection[str]) -> AllocationTerms:
    """For the book without the open segments' orders. What is held back is no help to the minimum."""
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
    """For the orders of the closing segments alone, or None if nothing is left for them.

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
