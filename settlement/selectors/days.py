"""These selectors add up a day's trades, for the day's board and for settling them all at once."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F, Q, QuerySet

from auctions.models import Offering
from brokers.lib.currencies import CURRENCIES
from brokers.lib.text import Text
from brokers.models import User
from settlement.models import Trade
from settlement.selectors.groups import Group, in_groups, with_groups
from settlement.selectors.trades import trades_for


@dataclass
class Total:
    """This adds up a group's trades in one currency. Their whole cash is the unsettled plus the settled."""

    group: str
    currency: str
    count: int = 0
    unsettled: Decimal = Decimal(0)
    settled: Decimal = Decimal(0)


def totals_of(trades: QuerySet[Trade]) -> list[Total]:
    totals: dict[tuple[str, str], Total] = {}
    columns = ("group", "currency", "principal", "accrued", "delivered_cash")
    rows = with_groups(trades).order_by().values_list(*columns)
    for group, currency, principal, accrued, delivered in rows.iterator(10_000):
        if (group, currency) not in totals:
            zero = CURRENCIES[currency].round(Decimal(0))
            totals[group, currency] = Total(group, currency, 0, zero, zero)
        total, cash = totals[group, currency], principal + accrued
        settled = cash if group == Group.SETTLED else delivered or 0
        total.count += 1
        total.settled += settled
        total.unsettled += cash - settled
    return sorted(totals.values(), key=lambda total: (Group.values.index(total.group), total.currency))


def trades_of_day(user: User, day: date, today: date) -> QuerySet[Trade]:
    """Return the trades that settle on the day. Today also has those of earlier days that are still owed."""
    is_carried_over = Q(settles_on__lt=day, status__in=Trade.OWED) if day == today else Q()
    return trades_for(user).filter(Q(settles_on=day) | is_carried_over)


def nearest_days(user: User, day: date) -> tuple[date | None, date | None]:
    """Return the last day with trades before this one, and the first after it."""
    days = trades_for(user).values_list("settles_on", flat=True)
    earlier = days.filter(settles_on__lt=day).order_by("-settles_on")
    return earlier.first(), days.filter(settles_on__gt=day).order_by("settles_on").first()


@dataclass
class Tile:
    group: str
    label: Text
    totals: list[Total]

    @property
    def count(self) -> int:
        return sum(total.count for total in self.totals)


def tiles_of(trades: QuerySet[Trade]) -> list[Tile]:
    """Return every group with its totals, one for each currency, even if it has no trades."""
    by_group = defaultdict(list)
    for total in totals_of(trades):
        by_group[total.group].append(total)
    return [Tile(group.value, group.label, by_group[group]) for group in Group]


@dataclass
class BulkSettlement:
    """This is what settling all of an offering's due trades would do, and how many it would leave out."""

    trades: QuerySet[Trade]
    count: int
    cash: Decimal
    currency: str
    held: int
    unmatched: int


def bulk_settlement(offering: Offering, today: date) -> BulkSettlement:
    due = Trade.objects.filter(offering=offering, status__in=Trade.DUE, settles_on__lte=today)
    stopped = in_groups(due, Group.HELD, Group.UNMATCHED).order_by()
    left_out = list(stopped.values_list("source", F("group")))
    # The legs of an exchange settle together, so what stops one stops the other (PAN-C2).
    ready = due.exclude(source__in={source for source, _group in left_out})
    totals, currency = totals_of(ready), offering.security.currency
    count, held = (
        sum(total.count for total in totals),
        sum(group == Group.HELD for _source, group in left_out),
    )
    cash = CURRENCIES[currency].round(sum((total.unsettled for total in totals), Decimal(0)))
    return BulkSettlement(ready, count, cash, currency, held, due.count() - count - held)
