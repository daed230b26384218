"""A limit is a ceiling that several offerings draw on: a programme's, or the size of one security's issue.

An offering uses what it has placed. While it is under way, it also reserves the most that it may still place.
Whatever ends unplaced or annulled is free again. An aviso is checked against its limits under the market's
lock.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import QuerySet, Sum

from auctions.contract.terms import Terms
from auctions.domain.series import drafted_series, shared_ceiling
from auctions.models import Offering, Phase, Security
from auctions.models.offerings import UNDER_WAY

STANDING = (*UNDER_WAY, Phase.ADJUDICATED)

# Settlement adds the function that gives how much of an offering's placement was annulled or abandoned.
ANNULLED_SOURCES: list[Callable[[Offering], int]] = []
# It also adds the one that says whether any of an offering's trades has settled.
SETTLED_SOURCES: list[Callable[[Offering], bool]] = []


@dataclass(frozen=True)
class Balance:
    ceiling: Decimal
    placed: Decimal
    reserved: Decimal
    repaid: Decimal = Decimal(0)

    @property
    def outstanding(self) -> Decimal:
        return self.placed - self.repaid

    @property
    def used(self) -> Decimal:
        return self.outstanding + self.reserved

    @property
    def room(self) -> Decimal:
        return self.ceiling - self.used


@dataclass(frozen=True)
class Limit:
    ceiling: Decimal
    # This turns a quantity of an offering into the ceiling's unit.
    amount_of: Callable[[Offering, int], Decimal]
    # This says whether an offering of that security draws on the limit.
    covers: Callable[[Security], bool]

    def balance(self, standing: Iterable[Offering]) -> Balance:
        """Return what these offerings have placed and reserved. A deal's series reserve together."""
        deals: defaultdict[tuple[str, int], list[Offering]] = defaultdict(list)
        for offering in standing:
            deals[_deal_of(offering)].append(offering)
        placed = reserved = Decimal(0)
        for series in deals.values():
            own = sum((self.amount_of(each, placed_by(each)) for each in series), Decimal(0))
            placed += own
            if any(each.phase in UNDER_WAY for each in series):
                reserved += max(self._most(series) - own, Decimal(0))
        return Balance(self.ceiling, placed, reserved)

    def claim(self, draft: Offering) -> Decimal:
        """Return the most that a draft could take, together with the other series of its aviso."""
        siblings = (
            each for each in drafted_series(draft) if each.pk != draft.pk and self.covers(each.security)
        )
        return self._most([draft, *siblings])

    def _most(self, series: list[Offering]) -> Decimal:
        most = sum(Terms.of(each).most_offered for each in series)
        shared = shared_ceiling(series[0])
        return self.amount_of(series[0], min(most, shared or most))


def of_other_avisos(offering: Offering, standing: Iterable[Offering]) -> list[Offering]:
    """Leave out this offering and its series, so that a correction does not count its own aviso twice."""
    return [each for each in standing if _deal_of(each) != _deal_of(offering)]


def _deal_of(offering: Offering) -> tuple[str, int]:
    return ("placement", offering.placement_id) if offering.placement_id else ("offering", offering.pk)


def has_settled(offering: Offering) -> bool:
    return any(source(offering) for source in SETTLED_SOURCES)


def standing_offerings(security: Security) -> QuerySet[Offering]:
    """Return the security's published offerings that are under way or have placed something."""
    return security.offerings.filter(phase__in=STANDING).order_by("pk")


def placed_by(offering: Offering) -> int:
    """Return what the offering has placed, less its annulled and abandoned trades."""
    # A remate's result already leaves out the matches annulled before it ended, so count from the matches.
    matched = offering.matches.aggregate(total=Sum("quantity"))["total"]
    placed = matched or sum(offering.adjudications.values_list("allocated", flat=True))
    return placed - sum(annulled(offering) for annulled in ANNULLED_SOURCES)
