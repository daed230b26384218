"""Book-building criteria (BB-4) reduce or exclude small orders before the allocation."""

from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from auctions.engine.orders import Columns
from auctions.engine.terms import AllocationTerms


class Eligibility(NamedTuple):
    quantities: list[int]
    # The place in `AllocationTerms.criteria` of the one that cut each order, if any did.
    criteria: list[int | None]


class _Ladder:
    """A ladder sorts criteria by threshold, so a binary search finds the harshest for a quantity."""

    def __init__(self, terms: AllocationTerms, places: Iterable[int]) -> None:
        self.criteria = terms.criteria
        rising = sorted(places, key=lambda place: self.criteria[place].below)
        self.thresholds = [self.criteria[place].below for place in rising]
        self.harshest: list[int | None] = [None] * (len(rising) + 1)
        for step in reversed(range(len(rising))):
            self.harshest[step] = self.harsher(rising[step], self.harshest[step + 1])

    def harsher(self, one: int | None, other: int | None) -> int | None:
        if one is None or other is None:
            return other if one is None else one
        return min(one, other, key=lambda place: (self.criteria[place].keep_percent, place))

    def catching(self, quantity: int) -> int | None:
        return self.harshest[bisect_right(self.thresholds, quantity)]


def apply_criteria(terms: AllocationTerms, book: Columns) -> Eligibility:
    """Return the quantity that each order keeps. If several criteria apply, the lowest percentage wins."""
    kept = Eligibility(list(book.quantities), [None] * len(book.ids))
    if not terms.criteria:
        return kept
    places_of: dict[str, list[int]] = {"": []}
    for place, criterion in enumerate(terms.criteria):
        places_of.setdefault(criterion.segment, []).append(place)
    ladders = {segment: _Ladder(terms, places) for segment, places in places_of.items()}
    general, highest = ladders[""], max(criterion.below for criterion in terms.criteria)
    ratios = [criterion.keep_percent.as_integer_ratio() for criterion in terms.criteria]

    def outcome(segment: str, quantity: int) -> tuple[int, int | None]:
        caught = general.harsher(general.catching(quantity), ladders.get(segment, general).catching(quantity))
        if caught is None:
            return quantity, None
        numerator, denominator = ratios[caught]
        return quantity * numerator // (100 * denominator * terms.multiple) * terms.multiple, caught

    outcomes: dict[tuple[str, int], tuple[int, int | None]] = {}
    for index, key in enumerate(zip(book.segments, book.quantities, strict=True)):
        if key[1] < highest:
            quantity, caught = outcomes.get(key) or outcomes.setdefault(key, outcome(*key))
            if quantity < key[1]:
                kept.quantities[index] = 0 if book.all_or_none[index] else quantity
                kept.criteria[index] = caught
    return kept
