"""A worksheet holds the working figures of one allocation while its levels are filled."""

from collections.abc import Iterable
from copy import copy
from decimal import Decimal
from typing import NamedTuple, Self

from auctions.engine.criteria import apply_criteria
from auctions.engine.orders import Columns
from auctions.engine.prorata import METHODS, Claims, Shares
from auctions.engine.results import Proration, Reason
from auctions.engine.terms import AllocationTerms


class Level(NamedTuple):
    """A level is a group of orders that rank equally. `members` are their indexes, in entry order."""

    members: list[int]
    method: str
    stage: str = "level"
    price: Decimal | None = None
    segment: str = ""


class Worksheet:
    """The worksheet keeps one list per figure, each indexed by the order's position in the book."""

    def __init__(self, terms: AllocationTerms, book: Columns) -> None:
        size = len(book.ids)
        self.terms = terms
        self.book = book
        self.eligible, self.criteria = apply_criteria(terms, book)
        # The quantity with which each order competes: the market limit may cut it further.
        self.asked = list(self.eligible)
        self.awarded = [0] * size
        # Most orders of a large book are never reached, so PRICED_OUT is the default reason.
        self.reasons: list[str] = [Reason.PRICED_OUT if kept else Reason.EXCLUDED for kept in self.eligible]
        self.proration_of: list[int | None] = [None] * size
        self.leftovers = [0] * size
        self.prorations: list[Proration] = []
        # The proration and leftover with which the market limit left each order that it cut.
        self.limited: dict[int, tuple[int | None, int]] = {}
        self.has_all_or_none = any(book.all_or_none)

    def scratch_copy(self) -> Self:
        """Return a copy for a trial fill, whose awards are thrown away."""
        twin = copy(self)
        twin.awarded, twin.reasons, twin.leftovers = self.awarded[:], self.reasons[:], self.leftovers[:]
        twin.proration_of, twin.prorations = self.proration_of[:], self.prorations[:]
        return twin

    def demand(self, members: Iterable[int]) -> int:
        return sum(map(self.asked.__getitem__, members))

    def mark(self, members: Iterable[int], reason: str) -> None:
        reasons = self.reasons
        for index in members:
            reasons[index] = reason

    def clear(self, members: Iterable[int]) -> None:
        for index in members:
            self.awarded[index], self.reasons[index] = 0, Reason.NOTHING_LEFT
            self.proration_of[index], self.leftovers[index] = None, 0

    def fill(self, level: Level, available: int) -> int:
        """Award up to `available` to a level, and return what passes to the next one.

        Ordinary orders go first, and then the all-or-none orders that still fit whole. If the ordinary orders
        do not fit they are prorated, and nothing passes on, even if the method leaves some unplaced.
        """
        if not available:
            self.mark(level.members, Reason.NOTHING_LEFT)
            return 0
        ordinary, whole = level.members, []
        if self.has_all_or_none:
            flags = self.book.all_or_none
            ordinary = [index for index in level.members if not flags[index]]
            whole = [index for index in level.members if flags[index]]
        self.mark(whole, Reason.PASSED_OVER)
        demanded = self.demand(ordinary)
        if demanded > available:
            self._prorate(level._replace(members=ordinary), available)
            return 0
        self._fill_whole(ordinary)
        available -= demanded
        for index in whole:
            if self.asked[index] <= available:
                self._fill_whole([index])
                available -= self.asked[index]
        return available

    def limit_market_orders(self, members: list[int], limit: int) -> list[int]:
        """Cut the market orders so that together they fit the limit, and return those that keep something."""
        self.fill(Level(members, self.terms.prorata, "market_limit"), limit)
        for index in members:
            if self.awarded[index] < self.asked[index]:
                self.asked[index] = self.awarded[index]
                self.limited[index] = self.proration_of[index], self.leftovers[index]
        kept = [index for index in members if self.asked[index]]
        self.clear(kept)
        return kept

    def explain_cuts(self) -> None:
        """Correct the reason of orders that look filled, but that a criterion or the market limit cut."""
        if self.terms.criteria:
            for index, criterion in enumerate(self.criteria):
                if criterion is not None and self.reasons[index] == Reason.FILLED:
                    self.reasons[index] = Reason.REDUCED
        for index, explanation in self.limited.items():
            if self.awarded[index] == self.asked[index] and self.reasons[index] != Reason.DROPPED:
                self.reasons[index] = Reason.MARKET_LIMIT
                self.proration_of[index], self.leftovers[index] = explanation

    def _fill_whole(self, members: list[int]) -> None:
        asked, awarded, reasons, filled = self.asked, self.awarded, self.reasons, Reason.FILLED
        for index in members:
            awarded[index] = asked[index]
            reasons[index] = filled

    def _prorate(self, level: Level, available: int) -> None:
        terms, members, multiple = self.terms, level.members, self.terms.multiple
        asked = self.asked
        sizes = [asked[index] // multiple for index in members]
        brokers = list(map(self.book.brokers.__getitem__, members))
        claims = Claims(available // multiple, sizes, brokers, terms.minimum_award // multiple, terms.drop)
        shares = METHODS[level.method](claims)
        self._enter(level, shares)
        demanded = sum(sizes) * multiple
        proration = Proration(
            method=level.method,
            stage=level.stage,
            price=level.price,
            segment=level.segment,
            available=available,
            orders=len(members),
            demanded=demanded,
            dropped=len(shares.dropped),
            demanded_after_drops=demanded - sum(map(sizes.__getitem__, shares.dropped)) * multiple,
            allocated=(sum(shares.rounded) + sum(shares.extra.values())) * multiple,
            leftover=sum(shares.extra.values()) * multiple,
            follows_market_limit=bool(self.limited) and not self.limited.keys().isdisjoint(members),
        )
        self.prorations.append(proration)

    def _enter(self, level: Level, shares: Shares) -> None:
        members, multiple, number = level.members, self.terms.multiple, len(self.prorations)
        asked, awarded, reasons, proration_of = self.asked, self.awarded, self.reasons, self.proration_of
        with_nothing = Reason.NOTHING_LEFT if level.method == "time" else Reason.PRORATED
        for place, extra in shares.extra.items():
            self.leftovers[members[place]] = extra * multiple
        for index, share in zip(members, shares.rounded, strict=True):
            awarded[index] = quantity = share * multiple + self.leftovers[index]
            proration_of[index] = number
            if quantity == asked[index]:
                reasons[index] = Reason.FILLED
            else:
                reasons[index] = Reason.PRORATED if quantity else with_nothing
        self.mark(map(members.__getitem__, shares.dropped), Reason.DROPPED)
