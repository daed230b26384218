"""Pro-rata methods share out a quantity among orders that together ask for more.

An order's exact share is `available * its size / the total asked`. That is seldom a whole number, so most
methods round each share down, and differ in who gets the leftover. No order gets more than it asked for.

Quantities here are counted in multiples, and lists are in entry order. A "place" is an index into those
lists.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import NamedTuple


class Claims(NamedTuple):
    """Claims are the input of every method: order sizes that add up to more than is available.

    Only `truncate_by_broker` reads `brokers`, and only `bvrd` reads `minimum` and `drop`.
    """

    available: int
    sizes: list[int]
    brokers: list[str]
    minimum: int
    drop: str


class Shares(NamedTuple):
    """Shares are the output of every method. Each order gets its `rounded` share plus its `extra`, if any."""

    rounded: list[int]
    # What the leftover rule adds, by place.
    extra: dict[int, int]
    dropped: frozenset[int] = frozenset()


def _rounded_down(available: int, sizes: list[int]) -> list[int]:
    total = sum(sizes)
    return [available * size // total for size in sizes]


def _fractions(available: int, sizes: list[int]) -> list[int]:
    """Return the fraction that rounding down takes from each share, as a numerator over the total asked."""
    total = sum(sizes)
    return [available * size % total for size in sizes]


def _largest(count: int, places: Iterable[int], figures: list[int]) -> list[int]:
    """Return the `count` places with the largest figures. The sort is stable, so the earliest wins a tie."""
    return sorted(places, key=figures.__getitem__, reverse=True)[:count]


def largest_order(claims: Claims) -> Shares:
    """Round each share down and give the leftover to the largest order, as Lima does.

    Equally large orders split the leftover evenly, with odd multiples going to the earliest. What they have
    no room for passes to the next largest.

    Example: orders of 7, 5 and 3 share 7. Their exact shares are 3.27, 2.33 and 1.4, which round down to 3, 2
    and 1. The leftover of 1 goes to the first order, so they get 4, 2 and 1.
    """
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
    """Round each share down and give one more to those that lost most by rounding, as Panama does.

    The earliest order wins a tie.

    Example: orders of 7, 5 and 3 share 7. Their exact shares are 3.27, 2.33 and 1.4. The last loses most by
    rounding down, so they get 3, 2 and 2.
    """
    rounded = _rounded_down(claims.available, claims.sizes)
    fractions = _fractions(claims.available, claims.sizes)
    raised = _largest(claims.available - sum(rounded), range(len(rounded)), fractions)
    return Shares(rounded, dict.fromkeys(raised, 1))


def time(claims: Claims) -> Shares:
    """Fill the orders in entry order until nothing is left, as Lima's P1 auction does.

    Example: orders of 5, 7 and 3 share 7, and get 5, 2 and 0.
    """
    given, left = [0] * len(claims.sizes), claims.available
    for place, size in enumerate(claims.sizes):
        given[place] = min(size, left)
        left -= given[place]
        if not left:
            break
    return Shares(given, {})


def bvrd(claims: Claims) -> Shares:
    """Drop the orders whose share is under the minimum, and share among the rest, as Santo Domingo does.

    The rest are filled whole if they now fit. Otherwise each share is rounded down, and the leftover goes to
    the largest order (the earliest among equals), then to the next if that one is full.

    Example: orders of 11, 5 and 4 share 10, with a minimum of 3. Their exact shares are 5.5, 2.5 and 2.
    Dropping `together` removes both small orders, so they get 10, 0 and 0. Dropping `one_by_one` removes the
    smallest, which raises the other shares to 6.88 and 3.13, so they get 7, 3 and 0.
    """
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
    """Drop the smallest order, the latest among equals, until the smallest left reaches the minimum.

    Each drop raises the other shares, so this may keep an order that `_dropped_together` removes.
    """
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
    """Round each share down and leave the leftover unplaced, as Santiago does for each holder.

    Example: orders of 7, 5 and 3 share 7. They get 3, 2 and 1, and 1 is not placed.
    """
    return Shares(_rounded_down(claims.available, claims.sizes), {})


def truncate_by_broker(claims: Claims) -> Shares:
    """Round each broker's total down rather than each order's share, as Santiago's exchange does.

    Each order gets its share rounded down. Where one broker's discarded fractions add up to whole multiples,
    these go one each to its orders that lost most by rounding, the earliest first.

    Example: orders of 7, 5 and 3 share 8. Their exact shares are 3.73, 2.67 and 1.6. If the first two are one
    broker's, its total of 6.4 rounds down to 6, so they get 4, 2 and 1, and 1 is not placed.
    """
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
