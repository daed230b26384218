"""The ways to share too little. Everything here is counted in multiples, and listed in entry order."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import NamedTuple


class Claims(NamedTuple):
    """They ask for more than is available."""

    available: int
    sizes: list[int]
    brokers: list[str]
    minimum: int
    drop: str


class Shares(NamedTuple):
    rounded: list[int]
    # What the leftover rule adds, by place.
    extra: dict[int, int]
    dropped: frozenset[int] = frozenset()


def _rounded_down(available: int, sizes: list[int]) -> list[int]:
    total = sum(sizes)
    return [available * size // total for size in sizes]


def _fractions(available: int, sizes: list[int]) -> list[int]:
    """What rounding down discards, over a common denominator."""
    total = sum(sizes)
    return [available * size % total for size in sizes]


def _largest(count: int, places: Iterable[int], figures: list[int]) -> list[int]:
    """The earliest among equals, as Python's sort is stable."""
    return sorted(places, key=figures.__getitem__, reverse=True)[:count]


def largest_order(claims: Claims) -> Shares:
    sizes = claims.sizes
    rounded = _rounded_down(claims.available, sizes)
    left = claims.available - sum(rounded)
    extra = {}
    for size, equals in groupby(_largest(len(sizes), range(len(sizes)), sizes), sizes.__getitem__):
        places = list(equals)
        taken = min(left, (size - rounded[places[0]]) * len(places))
        each, odd = divmod(taken, len(places))
        if each:
            extra.update(dict.fromkeys(places, each))
        extra.update(dict.fromkeys(places[:odd], each + 1))
        left -= taken
        if not left:
            break
    return Shares(rounded, extra)


def largest_remainder(claims: Claims) -> Shares:
    rounded = _rounded_down(claims.available, claims.sizes)
    fractions = _fractions(claims.available, claims.sizes)
    raised = _largest(claims.available - sum(rounded), range(len(rounded)), fractions)
    return Shares(rounded, dict.fromkeys(raised, 1))


def time(claims: Claims) -> Shares:
    given, left = [0] * len(claims.sizes), claims.available
    for place, size in enumerate(claims.sizes):
        given[place] = min(size, left)
        left -= given[place]
        if not left:
            break
    return Shares(given, {})


def bvrd(claims: Claims) -> Shares:
    dropped = _dropped_together(claims) if claims.drop == "together" else _dropped_one_by_one(claims)
    sizes = [0 if place in dropped else size for place, size in enumerate(claims.sizes)]
    if sum(sizes) <= claims.available:
        return Shares(sizes, {}, dropped)
    rounded = _rounded_down(claims.available, sizes)
    left = claims.available - sum(rounded)
    extra = {}
    for place in _largest(left, range(len(sizes)), sizes):
        extra[place] = min(left, sizes[place] - rounded[place])
        left -= extra[place]
        if not left:
            break
    return Shares(rounded, extra, dropped)


def _dropped_together(claims: Claims) -> frozenset[int]:
    available, threshold = claims.available, claims.minimum * sum(claims.sizes)
    return frozenset(place for place, size in enumerate(claims.sizes) if available * size < threshold)


def _dropped_one_by_one(claims: Claims) -> frozenset[int]:
    """A drop only raises the other shares, so the first order to reach the minimum ends the search."""
    sizes, total = claims.sizes, sum(claims.sizes)
    dropped = []
    latest_first = reversed(range(len(sizes)))
    for place in sorted(latest_first, key=sizes.__getitem__):
        if claims.available * sizes[place] >= claims.minimum * total:
            break
        dropped.append(place)
        total -= sizes[place]
    return frozenset(dropped)


def truncate(claims: Claims) -> Shares:
    return Shares(_rounded_down(claims.available, claims.sizes), {})


def truncate_by_broker(claims: Claims) -> Shares:
    fractions, total = _fractions(claims.available, claims.sizes), sum(claims.sizes)
    places_of = defaultdict(list)
    for place, broker in enumerate(claims.brokers):
        places_of[broker].append(place)
    extra: dict[int, int] = {}
    for places in places_of.values():
        remainder = sum(map(fractions.__getitem__, places)) // total
        extra.update(dict.fromkeys(_largest(remainder, places, fractions), 1))
    return Shares(_rounded_down(claims.available, claims.sizes), extra)


METHODS: dict[str, Callable[[Claims], Shares]] = {
    "largest_order": largest_order,
    "largest_remainder": largest_remainder,
    "time": time,
    "bvrd": bvrd,
    "truncate": truncate,
    "truncate_by_broker": truncate_by_broker,
}
