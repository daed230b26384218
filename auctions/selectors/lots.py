"""The list of lots is public. An update is the exchange's until it is announced."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F, Prefetch, QuerySet

from auctions.contract import display
from auctions.domain import lots
from auctions.models import Listing, LotLine, LotList, Security
from brokers.domain.access import role_in
from brokers.lib.currencies import EXACT
from brokers.models import Role, Viewer


@dataclass(frozen=True)
class Share:
    """A share carries what the systems that run repos, lending and indices must know of it (LOT-8)."""

    security: Security
    listing: Listing | None
    index_factor: Decimal | None

    @property
    def is_in_lots(self) -> bool:
        return self.security.trading_unit > 1

    @property
    def fraction_code(self) -> str | None:
        return lots.fraction_code(self.security)

    @property
    def quote_per_share(self) -> Decimal | None:
        unit, quote = self.security.trading_unit, self.listing and self.listing.previous_quote
        return display.tidy(EXACT.divide(quote, unit), display.published_places(unit)) if quote else None

    @property
    def allows_repos(self) -> bool:
        return self.listing is not None and self.listing.is_in_reference_table

    @property
    def allows_lending(self) -> bool:
        """Return whether it may be lent.

        This also governs forwards with premium, their collateral and holdings.
        """
        return self.allows_repos and not self.is_in_lots


def lot_market_shares() -> QuerySet[Security]:
    return Security.objects.filter(issuer__market=lots.MARKET, kind__in=Security.SHARES)


def shares(*, only_in_lots: bool = False) -> list[Share]:
    applied = Prefetch(
        "lot_lines", LotLine.objects.filter(index_factor__isnull=False).order_by("-pk"), "applied"
    )
    found = lot_market_shares().select_related("listing", "issuer").prefetch_related(applied)
    return [
        Share(each, getattr(each, "listing", None), next((line.index_factor for line in each.applied), None))
        for each in (found.filter(trading_unit__gt=1) if only_in_lots else found)
    ]


def listing_of(share: Security, as_of: date) -> Listing:
    """Return the share's listing, or a new and unsaved one as of that day."""
    return Listing.objects.filter(security=share).first() or Listing(security=share, as_of=as_of)


def _oversees(viewer: Viewer) -> bool:
    return role_in(viewer, lots.MARKET) in (Role.EXCHANGE, Role.REGULATOR)


def lot_lists_for(viewer: Viewer) -> QuerySet[LotList]:
    found = LotList.objects.select_related("market")
    return found if _oversees(viewer) else found.filter(announced_on__isnull=False)


def changes_in(lot_list: LotList) -> QuerySet[LotLine]:
    return lot_list.lines.exclude(new_unit=F("old_unit")).select_related("security")


def lines_for(lot_list: LotList, viewer: Viewer) -> list[LotLine]:
    """Return the update's lines, changes first. Only overseers see the shares that stay as they were."""
    lines = lot_list.lines.select_related("security") if _oversees(viewer) else changes_in(lot_list)
    return sorted(lines, key=lambda line: not line.is_change)
