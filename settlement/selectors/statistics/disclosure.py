"""This module decides what the public may know of who bought an offering (STA-2).

The decision is made for each offering, and every public figure is a sum of whole offerings. So no two periods
or filters can differ by less than a group that was safe to show. The same holds from one day to the next: a
group that has been shown is never redrawn, and later ones are cut from what was left.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

FEWEST_INVESTORS = 3


class Holding(NamedTuple):
    """A holding is what one client took of an offering, or all that a broker took without naming a client."""

    investor: str  # The client's id, or "" if none was named.
    person: str  # One person has the same text at every broker. With no client, this is the broker.
    investor_type: str
    cash: Decimal


class Published(NamedTuple):
    by_type: Mapping[str, Decimal]
    by_investor: Mapping[str, Decimal]

    def still_fits(self, holdings: Iterable[Holding]) -> bool:
        """Return whether each investor still holds what was counted for them."""
        held = {each.investor: each.cash for each in holdings}
        return all(held.get(investor, 0) >= cash for investor, cash in self.by_investor.items())


def publish_more(published: Published, holdings: Iterable[Holding]) -> Published:
    """Add to what is published each group that can now be cut from the rest."""
    by_type, by_investor = dict(published.by_type), dict(published.by_investor)
    left = (each._replace(cash=each.cash - by_investor.get(each.investor, 0)) for each in holdings)
    for group in _safe_groups([each for each in left if each.cash]):
        for each in group:
            by_type[each.investor_type] = by_type.get(each.investor_type, 0) + each.cash
            by_investor[each.investor] = by_investor.get(each.investor, 0) + each.cash
    return Published(by_type, by_investor)


def _safe_groups(holdings: Sequence[Holding]) -> list[list[Holding]]:
    """Return the groups by type that are large enough, and that leave a rest which is empty or large too."""
    groups: dict[str, list[Holding]] = defaultdict(list)
    for each in holdings:
        groups[each.investor_type].append(each)
    rest, shown = groups.pop("", []), []
    for _type, group in sorted(groups.items()):
        if _investors_in(group) >= FEWEST_INVESTORS:
            shown.append(group)
        else:
            rest += group
    # The total is public, so a small rest could be found by subtraction. The least of the groups joins it.
    if rest and shown and _investors_in(rest) < FEWEST_INVESTORS:
        shown.remove(min(shown, key=lambda group: sum(each.cash for each in group)))
    return shown


def _investors_in(holdings: Sequence[Holding]) -> int:
    """Return how many investors there are at least. An unnamed client may be one of those who are named."""
    named = {each.person for each in holdings if each.investor}
    return max(len(named), len({each.person for each in holdings if not each.investor}))
