"""Each process caches the live orders of the books that it matches, and reads only what has been added.

A remate and a P1 auction need their whole book for every order. Versions and matches are only ever added, so
the book is what was cached plus the rows that came after it. Each query starts at the last row seen:
if that row is gone or different, its transaction was rolled back, and the book is read from its beginning.

As in `unrestricted`, nothing here asks who is looking.
"""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from auctions.models import Match, Offering, OrderVersion
from brokers.lib.database.prepared import Given, PreparedQuery

MOST_BOOKS = 16
AFTER_EVERY_EVENT = 2**62


class LiveOrder(NamedTuple):
    """A live order has the primary key of its latest version, and the quantity that it still has open."""

    pk: int
    order_id: str
    broker: str  # The firm's code.
    side: str
    price: Decimal
    quantity: int
    segment: str
    all_or_none: bool
    details: dict[str, Any]
    received_at: datetime
    event_sequence: int


class _Snapshot(NamedTuple):
    """Threads share a snapshot, so it is never changed. Its last rows are kept whole, primary key first."""

    orders: dict[int, LiveOrder]
    last_version: Any = None
    last_match: Any = None


@dataclass
class _CacheEntry:
    snapshot: _Snapshot = field(default_factory=lambda: _Snapshot({}))


_VERSIONS = PreparedQuery(
    lambda: (
        OrderVersion.objects.filter(
            offering=Given("offering"), pk__gte=Given("start"), event_sequence__lt=Given("before")
        )
        .order_by("pk")
        .values_list(
            *("pk", "commitment", "replaces", "status", "order_id", "broker__code", "side", "price"),
            *("quantity", "segment", "all_or_none", "details", "received_at", "event_sequence"),
        )
    )
)
_MATCHES = PreparedQuery(
    lambda: (
        Match.objects.filter(offering=Given("offering"), pk__gte=Given("start"))
        .order_by("pk")
        .values_list("pk", "at", "buy", "sell", "quantity")
    )
)


def cached_live_orders(offering: Offering, *, before_event: int = AFTER_EVERY_EVENT) -> list[LiveOrder]:
    """Return the live orders, in the order in which their latest versions were stored.

    Pass `before_event` to leave out orders that were just stored and have not been matched yet. Without the
    offering's lock, an order may lack a match that was committed during the call.
    """
    entry = _cache_entry_of(offering.pk)
    snapshot = _brought_up_to_date(entry.snapshot, offering, before_event) or _brought_up_to_date(
        _Snapshot({}), offering, before_event
    )
    assert snapshot is not None
    entry.snapshot = snapshot
    return list(snapshot.orders.values())


@lru_cache(maxsize=MOST_BOOKS)
def _cache_entry_of(_offering_id: int) -> _CacheEntry:
    return _CacheEntry()


def _brought_up_to_date(snapshot: _Snapshot, offering: Offering, before_event: int) -> _Snapshot | None:
    """Return the snapshot with what was stored after it, or None if some of it was rolled back."""
    # Matches are read first, so that none names an order that has not been read.
    matches = _rows_after(snapshot.last_match, _MATCHES, offering=offering.pk)
    versions = _rows_after(snapshot.last_version, _VERSIONS, offering=offering.pk, before=before_event)
    if matches is None or versions is None:
        return None
    orders = dict(snapshot.orders)
    for key, _commitment, replaces, status, order_id, *stated in versions:
        orders.pop(replaces, None)
        if status in OrderVersion.LIVE:
            orders[key] = LiveOrder(key, str(order_id), *stated)
    for _key, _at, buy, sell, quantity in matches:
        for key in orders.keys() & {buy, sell}:
            orders[key] = orders[key]._replace(quantity=orders[key].quantity - quantity)
    return _Snapshot(
        orders,
        versions[-1] if versions else snapshot.last_version,
        matches[-1] if matches else snapshot.last_match,
    )


def _rows_after(last: Any, query: PreparedQuery, **given: int) -> list[Any] | None:
    """Return the rows that follow `last`, or None if that row is no longer there."""
    if last is None:
        return query.rows(start=0, **given)
    rows = query.rows(start=last[0], **given)
    return rows[1:] if rows[:1] == [last] else None
