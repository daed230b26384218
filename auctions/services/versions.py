"""This is the only module that writes order versions. The caller holds the lock and has made the checks."""

import hashlib
import secrets
from collections.abc import Iterable, Sequence
from typing import Any
from uuid import uuid4

from django.db.models import OuterRef, QuerySet, Subquery
from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput, Write, display
from auctions.contract.terms import Terms
from auctions.models import Offering, OrderVersion, Side
from auctions.services.order_notices import notify_owners
from brokers.domain.events import event_kind
from brokers.lib.database.bulk import insert_many
from brokers.lib.database.prepared import SEVERAL, Given, PreparedQuery
from brokers.lib.evidence.canonical import digest, plain
from brokers.lib.text import Text
from brokers.models import AuditEvent, Broker, User
from brokers.services.audit import append_events, unlinked_event

Status = OrderVersion.Status
# These versions share one status, and go under one audit event of this write.
Written = tuple[Write, Sequence[OrderVersion]]
EVENTS = {
    Status.ENTERED: event_kind("orders.entered", _("Ingreso de órdenes")),
    Status.AMENDED: event_kind("orders.amended", _("Modificación de una orden")),
    Status.CAPPED: event_kind("orders.capped", _("Recorte por el tope por inversionista")),
    Status.CANCELLED: event_kind("orders.cancelled", _("Cancelación de una orden")),
    Status.REJECTED: event_kind("orders.rejected", _("Rechazo de una orden")),
    Status.DISPLACED: event_kind("orders.displaced", _("Órdenes desplazadas")),
    Status.FILLED: event_kind("orders.filled", _("Órdenes calzadas por completo")),
    Status.LAPSED: event_kind("orders.lapsed", _("Órdenes vencidas")),
    Status.REMOVED: event_kind("orders.removed", _("Órdenes retiradas del libro")),
}
CARRIED_OVER = (
    *("offering_id", "order_id", "broker", "author_id", "is_on_behalf", "investor_id", "investor_identity"),
    *("side", "price", "quantity", "segment", "all_or_none", "reference", "details"),
)


def first_version(offering: Offering, order: OrderInput, *, broker: Broker, author: User) -> OrderVersion:
    """Return the unsaved first version of a new order."""
    return OrderVersion(
        offering_id=offering.pk,
        order_id=uuid4(),
        status=Status.ENTERED,
        broker=broker,
        author_id=author.pk,
        is_on_behalf=author.broker_id != broker.pk,
        investor=order.investor,
        investor_identity=order.investor.identity if order.investor else "",
        side=order.side or (Side.SELL if Terms.of(offering).offeror_buys else Side.BUY),
        price=None if order.price is None else display.tidy(order.price),
        quantity=order.quantity,
        segment=order.segment,
        all_or_none=order.all_or_none,
        reference=order.reference,
        details=plain(dict(order.details)) if order.details else {},
        salt=secrets.token_hex(16),
    )


def next_version(current: OrderVersion, status: Status, *, quantity: int | None = None) -> OrderVersion:
    """Return an unsaved copy of the order in a new status. If it stays live, it keeps its time priority."""
    version = OrderVersion(
        **{name: getattr(current, name) for name in CARRIED_OVER}, salt=secrets.token_hex(16)
    )
    follow(version, current, status)
    version.ranks_as = current.ranks_as or current.pk
    version.quantity = current.quantity if quantity is None else quantity
    return version


def follow(version: OrderVersion, current: OrderVersion, status: Status) -> None:
    """Make `version` the one that replaces `current`."""
    version.order_id, version.version, version.status = current.order_id, current.version + 1, status
    version.replaces = current


def append_versions(write: Write, versions: Sequence[OrderVersion], **data: object) -> AuditEvent:
    """Give the versions their receipt numbers and store them under one audit event. They share one status."""
    return append_each([(write, versions)], **data)[0]


def append_each(writes: Sequence[Written], **data: object) -> list[AuditEvent]:
    """Do what `append_versions` does for several writes to one book, with the queries of a single one."""
    return append_history(writes[0][0].offering, writes, **data)


def append_history(
    offering: Offering, entries: Sequence[Written | AuditEvent], **data: object
) -> list[AuditEvent]:
    """Do what `append_each` does, with other unlinked events of the offering in their places among them."""
    versions_of = [() if isinstance(entry, AuditEvent) else entry[1] for entry in entries]
    every_version = [version for versions in versions_of for version in versions]
    last_numbers = _last_receipt_numbers(offering, {each.broker_id for each in every_version})
    events = [
        each if isinstance(each, AuditEvent) else _event_of(*each, last_numbers, data) for each in entries
    ]
    append_events(events)
    for event, versions in zip(events, versions_of, strict=True):
        for version in versions:
            version.event_sequence = event.sequence
    insert_many(OrderVersion, every_version)
    return events


def _event_of(
    write: Write, versions: Sequence[OrderVersion], last_numbers: dict[int, int], data: dict[str, object]
) -> AuditEvent:
    """Give each version its number, time and digest, and return the unsaved event that covers them."""
    offering, together = write.offering, hashlib.sha256()
    for version in versions:
        version.receipt_number = last_numbers[version.broker_id] = last_numbers[version.broker_id] + 1
        version.received_at = write.now
        version.commitment = digest(version.record(offering.code, version.broker.code))
        together.update(bytes.fromhex(version.commitment))
    kind = EVENTS[Status(versions[0].status)]
    data = {"versions": len(versions), "digest": together.hexdigest(), **data}
    return unlinked_event(
        offering.market, offering.chain, kind, data, actor=write.actor, at=write.now, is_sealed=True
    )


def end_orders(
    write: Write, orders: Iterable[OrderVersion], status: Status, *, reason: Text = "", **data: object
) -> None:
    """Take live orders out of the book. Notify their brokers of why, unless they traded or lapsed."""
    versions = [next_version(order, status) for order in orders]
    if versions:
        append_versions(write, versions, **data)
        notify_owners(write, versions, reason)


def _last_receipts() -> QuerySet[Any, Any]:
    own = OrderVersion.objects.filter(offering=Given("offering"), broker=OuterRef("pk"))
    last = Subquery(own.order_by("-receipt_number").values("receipt_number")[:1])
    return Broker.objects.filter(pk__in=Given.several("brokers")).order_by().values_list("pk", last)


_LAST_RECEIPTS = PreparedQuery(_last_receipts)


def _last_receipt_numbers(offering: Offering, broker_ids: Iterable[int]) -> dict[int, int]:
    keys = list(broker_ids)
    return {
        key: last or 0
        for start in range(0, len(keys), SEVERAL)
        for key, last in _LAST_RECEIPTS.rows(offering=offering.pk, brokers=keys[start : start + SEVERAL])
    }
