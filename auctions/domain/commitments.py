"""These functions count what offerings have placed or may still place, in the units of their quantities."""

from collections.abc import Callable

from django.db.models import QuerySet, Sum

from auctions.contract.terms import Terms
from auctions.models import Offering, Phase, Security
from auctions.models.offerings import LIVE

UNDER_WAY = (*LIVE, Phase.PRICED)

# Settlement adds the function that gives how much of an offering's placement the exchange has annulled.
ANNULLED_SOURCES: list[Callable[[Offering], int]] = []
# It also adds the one that says whether any of an offering's trades has settled.
SETTLED_SOURCES: list[Callable[[Offering], bool]] = []


def has_settled(offering: Offering) -> bool:
    return any(source(offering) for source in SETTLED_SOURCES)


def standing_offerings(security: Security) -> QuerySet[Offering]:
    """Return the security's published offerings that are under way or have placed something."""
    return security.offerings.filter(phase__in=[*UNDER_WAY, Phase.ADJUDICATED]).order_by("pk")


def placed_by(offering: Offering) -> int:
    """Return what the offering has placed, less its annulled trades."""
    # A remate's result already leaves out the matches annulled before it ended, so count from the matches.
    matched = offering.matches.aggregate(total=Sum("quantity"))["total"]
    placed = matched or sum(offering.adjudications.values_list("allocated", flat=True))
    return placed - sum(annulled(offering) for annulled in ANNULLED_SOURCES)


def committed_by(offering: Offering) -> int:
    """Return the most that a standing offering can end up having placed."""
    return Terms.of(offering).most_offered if offering.phase in UNDER_WAY else placed_by(offering)
