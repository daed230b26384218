"""A trial shows what a choice would do to a closed book. Each process caches the book and the costly sums."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import compress
from threading import Lock
from typing import NamedTuple

from cachetools import LRUCache, cached

from auctions import engine
from auctions.engine.demand import Curve, Demand, cover_ratio, demand_of

# Each cache is bounded in orders, and an entry counts for at least this many.
SMALLEST_ENTRY = 5000
ORDERS_REMEMBERED = 600_000


@dataclass(frozen=True)
class FrozenBook:
    """Two books with the same key hold the same orders."""

    key: Hashable
    orders: Sequence[engine.Order] = field(compare=False)


def weight(rows: Sequence[object]) -> int:
    return max(len(rows), SMALLEST_ENTRY)


class Rung(NamedTuple):
    """A rung is one price of the demand ladder. Its quantities are what the criteria leave."""

    price: Decimal | None
    orders: int
    demanded: int
    cumulative: int
    cover: Decimal
    awarded: int


@dataclass(frozen=True)
class Tally:
    """A tally sums up the whole book, or one segment of it."""

    name: str
    orders: int
    asked: int
    cover: Decimal
    # What the criteria leave at the cut-off or better.
    within_price: int
    cover_within_price: Decimal
    awarded: int
    # Its percentage of all that is awarded.
    share: Decimal


@dataclass(frozen=True)
class Trial:
    """A trial holds an allocation but no order, so that caching it does not keep its book in memory."""

    terms: engine.AllocationTerms
    result: engine.Result
    demand: Demand
    # The quantity awarded, by the segment and the price of the order.
    awarded: Counter[tuple[str, Decimal | None]]

    @cached_property
    def winners(self) -> int:
        quantities = self.result.awards.quantities
        return len(quantities) - quantities.count(0)

    @cached_property
    def excluded(self) -> int:
        return self.result.awards.eligible.count(0)

    @cached_property
    def reduced(self) -> int:
        return self.cut_by_criterion.total() - self.excluded

    @cached_property
    def cut_by_criterion(self) -> Counter[int]:
        return Counter(place for place in self.result.awards.criteria if place is not None)

    @cached_property
    def quantity_by_price_paid(self) -> Counter[Decimal]:
        awards = self.result.awards
        paid: Counter[Decimal] = Counter()
        for price, quantity in zip(awards.prices, awards.quantities, strict=True):
            if price is not None:
                paid[price] += quantity
        return paid

    @property
    def price(self) -> Decimal | None:
        return self.terms.price if self.result.cutoff is None else self.result.cutoff

    @property
    def unplaced(self) -> int:
        return self.terms.quantity - self.result.allocated

    @cached_property
    def overall(self) -> Tally:
        return self._tally("", self.demand.overall, self.result.allocated)

    @cached_property
    def segments(self) -> dict[str, Tally]:
        awarded: Counter[str] = Counter()
        for (segment, _price), quantity in self.awarded.items():
            awarded[segment] += quantity
        curves = self.demand.segments
        return {name: self._tally(name, curve, awarded[name]) for name, curve in curves.items() if name}

    @cached_property
    def ladder(self) -> list[Rung]:
        awarded: Counter[Decimal | None] = Counter()
        for (_segment, price), quantity in self.awarded.items():
            awarded[price] += quantity
        return [
            Rung(
                step.price,
                step.orders,
                step.eligible,
                step.cumulative_eligible,
                cover_ratio(step.cumulative_eligible, self.terms.quantity),
                awarded[step.price],
            )
            for step in self.demand.overall.steps
        ]

    def _tally(self, name: str, curve: Curve, awarded: int) -> Tally:
        limit, offered = self.terms.base if self.price is None else self.price, self.terms.quantity
        within = curve.down_to(self.terms, limit).eligible
        covers = cover_ratio(curve.asked, offered), cover_ratio(within, offered)
        share = round(Decimal(100 * awarded) / (self.result.allocated or 1), 1)
        return Tally(name, curve.orders, curve.asked, covers[0], within, covers[1], awarded, share)


@cached(
    LRUCache(ORDERS_REMEMBERED, lambda demand: weight(demand.overall.steps)),
    key=lambda book, terms: (book.key, terms.criteria),
    lock=Lock(),
)
def demand_in(book: FrozenBook, terms: engine.AllocationTerms) -> Demand:
    """Return the book's demand.

    It is cached by the criteria, since nothing else that a desk chooses moves it.
    """
    return demand_of(terms, book.orders)


@cached(
    LRUCache(ORDERS_REMEMBERED, lambda trial: weight(trial.result.awards)),
    key=lambda book, terms: (book.key, terms),
    lock=Lock(),
)
def run_trial(book: FrozenBook, terms: engine.AllocationTerms) -> Trial:
    result = engine.allocate(terms, book.orders)
    quantities = result.awards.quantities
    awarded: defaultdict[tuple[str, Decimal | None], int] = defaultdict(int)
    for order, quantity in compress(zip(book.orders, quantities, strict=True), quantities):
        awarded[order.segment, order.price] += quantity
    return Trial(terms, result, demand_in(book, terms), Counter(awarded))
