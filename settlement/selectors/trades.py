"""A trade is seen by its two brokers, the exchange, the regulator and the depository."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import Count, Q, QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404

from auctions.models import Offering
from brokers.models import Role, User, Viewer
from settlement.models import Default, Reopening, Reply, Trade
from settlement.models.replies import ReplyQuerySet
from settlement.selectors.groups import with_groups

OVERSEERS = (Role.EXCHANGE, Role.REGULATOR, Role.DEPOSITORY)
READERS = (*OVERSEERS, Role.COLOCADOR, Role.BROKER)
GROUPS: dict[str, str] = {
    Trade.Status.PENDING: "due",
    Trade.Status.INSTRUCTED: "due",
    Trade.Status.SETTLED: "settled",
    Trade.Status.ANNULLED: "annulled",
}


def trades_for(viewer: Viewer) -> QuerySet[Trade]:
    if not isinstance(viewer, User) or viewer.role not in READERS:
        return Trade.objects.none()
    trades = Trade.objects.filter(market=viewer.market_id)
    is_party = Q(buyer=viewer.broker_id) | Q(seller=viewer.broker_id)
    return trades if viewer.role in OVERSEERS else trades.filter(is_party)


def in_full(trades: QuerySet[Trade]) -> QuerySet[Trade]:
    """Fetch with each trade the related rows that pages and the API show."""
    related = ("market", "buyer", "seller", "investor", "offering__market", "default")
    return with_groups(trades).select_related(*related)


def trade_or_404(user: User, reference: str) -> Trade:
    found = re.fullmatch(r"([A-Z]+)-(\d{1,15})", reference)
    if found is None:
        raise Http404
    return get_object_or_404(in_full(trades_for(user)), market=found[1], number=found[2])


def sees_client(trade: Trade, user: User) -> bool:
    """Return whether the user may know the trade's client. The broker on the other side may not."""
    return user.role in OVERSEERS or user.broker_id == trade.client_broker_id


@dataclass
class BoardRow:
    offering: Offering
    settles_on: date
    counts: Counter[str] = field(default_factory=Counter)  # By group, with "overdue" apart from "due".


def board(user: User) -> list[BoardRow]:
    """Count trades by offering and day. Open rows lead, soonest first; the rest follow, latest first."""
    counted = (
        trades_for(user)
        .order_by()
        .values_list("offering", "settles_on", "status", "is_overdue")
        .annotate(count=Count("pk"))
    )
    counts: dict[tuple[int, date], Counter[str]] = defaultdict(Counter)
    for offering, day, status, is_overdue, count in counted:
        counts[offering, day]["overdue" if is_overdue else GROUPS.get(status, "failed")] += count
    offerings = Offering.objects.in_bulk({offering for offering, _day in counts})
    rows = [BoardRow(offerings[offering], day, each) for (offering, day), each in counts.items()]

    def place(row: BoardRow) -> tuple[bool, int, int]:
        is_open = bool(row.counts["due"] or row.counts["overdue"])
        return not is_open, row.settles_on.toordinal() * (1 if is_open else -1), row.offering.pk

    return sorted(rows, key=place)


def cash_by_status(trades: QuerySet[Trade]) -> dict[str, Decimal]:
    totals = dict.fromkeys(("due", "settled", "failed", "annulled"), Decimal(0))
    rows = trades.order_by().values_list("status", "principal", "accrued", "delivered_cash")
    for status, principal, accrued, delivered in rows.iterator(10_000):
        totals["settled"] += delivered or 0
        totals[GROUPS.get(status, "failed")] += principal + accrued - (delivered or 0)
    return totals


def open_defaults(user: User) -> QuerySet[Default]:
    defaults = Default.objects.filter(trade__in=trades_for(user)).exclude(status=Default.Status.CLOSED)
    return defaults.select_related("trade__market", "trade__offering", "defaulter", "affected").order_by("pk")


def breaks_for(user: User) -> ReplyQuerySet:
    breaks = Reply.objects.filter(market=user.market_id, is_break=True)
    related = breaks.select_related("market", "trade__buyer", "trade__seller")
    return related.order_by("-pk") if user.role in OVERSEERS else related.none()


def reopenings_for(user: User) -> QuerySet[Reopening]:
    """Return the proposals to reopen a trade that wait for this user's institution (COR-4)."""
    waiting = Reopening.objects.filter(trade__market=user.market_id, status=Reopening.Status.WAITING)
    if user.role not in (Role.DEPOSITORY, Role.EXCHANGE):
        return waiting.none()
    return waiting.exclude(proposer__role=user.role).select_related("trade")


def cancellations_for(user: User) -> QuerySet[Trade]:
    return trades_for(user).filter(cancellation=Trade.Cancellation.REQUESTED)
