"""This module builds a book's demand curve, before and after the criteria."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from auctions.engine.criteria import apply_criteria
from auctions.engine.exact import round_down
from auctions.engine.orders import Order, checked_columns
from auctions.engine.terms import AllocationTerms

# Orders, quantity asked and quantity eligible, at each price.
Tallies = defaultdict[Decimal | None, list[int]]


class PriceLevel(NamedTuple):
    """A level totals the orders at one price, or those with none. `eligible` is what the criteria leave."""

    price: Decimal | None
    orders: int
    asked: int
    eligible: int
    cumulative_asked: int
    cumulative_eligible: int


@dataclass(frozen=True)
class Curve:
    """A curve lists the unpriced orders, then every price from best to worst, even outside the base."""

    steps: tuple[PriceLevel, ...]

    @property
    def orders(self) -> int:
        return sum(step.orders for step in self.steps)

    @property
    def asked(self) -> int:
        return self.steps[-1].cumulative_asked if self.steps else 0

    @property
    def eligible(self) -> int:
        return self.steps[-1].cumulative_eligible if self.steps else 0

    @property
    def unpriced(self) -> PriceLevel:
        has_unpriced = self.steps and self.steps[0].price is None
        return self.steps[0] if has_unpriced else PriceLevel(None, 0, 0, 0, 0, 0)

    def down_to(self, terms: AllocationTerms, price: Decimal | None) -> "Curve":
        """Return the part of the curve at this price or better."""
        steps = (step for step in self.steps if step.price is None or not terms.is_worse(step.price, price))
        return Curve(tuple(steps))


class Demand(NamedTuple):
    overall: Curve
    # Orders that name no segment are under "".
    segments: dict[str, Curve]


def demand_of(terms: AllocationTerms, orders: Sequence[Order]) -> Demand:
    book = checked_columns(terms, orders)
    eligible = apply_criteria(terms, book).quantities
    by_segment: defaultdict[str, Tallies] = defaultdict(_no_tallies)
    for segment, price, asked, kept in zip(
        book.segments, book.prices, book.quantities, eligible, strict=True
    ):
        tally = by_segment[segment][price]
        tally[0] += 1
        tally[1] += asked
        tally[2] += kept
    curves = {segment: _curve(terms, by_segment[segment]) for segment in sorted(by_segment)}
    return Demand(_curve(terms, _added(by_segment.values())), curves)


def cover_ratio(demanded: int, offered: int, places: int = 2) -> Decimal:
    """Return demand divided by offer, rounded down so that a book just short never reads as covered."""
    return round_down(Fraction(demanded, offered), places)


def clearing_price(terms: AllocationTerms, demand: Demand, quantity: int | None = None) -> Decimal | None:
    """Return the best price that places `quantity` (by default the terms'), or as much of it as possible.

    The criteria, the base, the takers and the market limit all count, but `terms.price` does not. All-or-none
    orders are treated as divisible: only `allocate` knows which of them fit.
    """
    left = terms.quantity if quantity is None else quantity
    market = demand.overall.unpriced.eligible
    for taker in terms.takers:
        taking = demand.segments[taker.segment].eligible if taker.segment in demand.segments else 0
        market -= taking
        left -= min(taker.quantity, taking)
    left -= market if terms.market_limit is None else min(market, terms.market_limit)
    reached = terms.base
    for step in demand.overall.down_to(terms, terms.base).steps:
        if left > 0 and step.price is not None and step.eligible:
            reached = step.price
            left -= step.eligible
    return reached


def _no_tallies() -> Tallies:
    return defaultdict(lambda: [0, 0, 0])


def _added(parts: Iterable[Tallies]) -> Tallies:
    total = _no_tallies()
    for part in parts:
        for price, tally in part.items():
            total[price] = [mine + theirs for mine, theirs in zip(total[price], tally, strict=True)]
    return total


def _curve(terms: AllocationTerms, tallies: Tallies) -> Curve:
    prices = sorted((price for price in tallies if price is not None), reverse=terms.prefers_higher)
    steps = []
    all_asked = all_eligible = 0
    for price in [None, *prices] if None in tallies else prices:
        orders, asked, eligible = tallies[price]
        all_asked += asked
        all_eligible += eligible
        steps.append(PriceLevel(price, orders, asked, eligible, all_asked, all_eligible))
    return Curve(tuple(steps))
