"""Adding order versions to a locked book. Whoever calls has made the checks."""

import hashlib
import secrets
from collections.abc import Iterable, Sequence
from uuid import uuid4

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from auctions import display
from auctions.models import Offering, OrderVersion, Side
from auctions.procedures.answers import OrderInput
from auctions.services.writing import Write
from brokers.database.bulk import insert_many
from brokers.evidence.canonical import digest, plain
from brokers.models import AuditEvent, Broker, User
from brokers.services.audit import event_kind

Status = OrderVersion.Status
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


def arrivals_lock(offering: Offering) -> str:
    """Held, with others, by each request that arrived on time and is not yet in the book."""
    return f"arrivals:{offering.pk}"


def first_version(offering: Offering, order: OrderInput, *, broker: Broker, author: User) -> OrderVersion:
    return OrderVersion(
        offering_id=offering.pk,
        order_id=uuid4(),
        status=Status.ENTERED,
        broker=broker,
        author_id=author.pk,
        is_on_behalf=author.broker_id != broker.pk,
        investor=order.investor,
        investor_identity=order.investor.identity if order.investor else "",
        side=order.side or (Side.SELL if offering.terms.offeror_buys else Side.BUY),
        price=None if order.price is None else display.tidy(order.price),
        quantity=order.quantity,
        segment=order.segment,
        all_or_none=order.all_or_none,
        reference=order.reference,
        details=plain(dict(order.details)) if order.details else {},
        salt=secrets.token_hex(16),
    )


def next_version(current: OrderVersion, status: Status, *, quantity: int | None = None) -> OrderVersion:
    """The order in a new status. If it stays live, it keeps its place in time."""
    version = OrderVersion(
        **{name: getattr(current, name) for name in CARRIED_OVER}, salt=secrets.token_hex(16)
    )
    follow(version, current, status)
    version.ranks_as = current.ranks_as or current.pk
    version.quantity = current.quantity if quantity is None else quantity
    return version


def follow(version: OrderVersion, current: OrderVersion, status: Status) -> None:
    version.order_id, version.version, version.status = current.order_id, current.version + 1, status
    version.replaces = current


def append_versions(write: Write, versions: Sequence[OrderVersion], **data: object) -> AuditEvent:
    """Numbers them, commits the chain to them and stores them, as one event. They share one status."""
    offering = write.offering
    last_numbers: dict[int, int] = {}
    together = hashlib.sha256()
    for version in versions:
        if version.broker_id not in last_numbers:
            last_numbers[version.broker_id] = _last_receipt_number(offering, version.broker_id)
        version.receipt_number = last_numbers[version.broker_id] = last_numbers[version.broker_id] + 1
        version.received_at = write.now
        version.commitment = digest(version.record(offering.code, version.broker.code))
        together.update(bytes.fromhex(version.commitment))
    kind = EVENTS[Status(versions[0].status)]
    event = write.record(kind, is_sealed=True, versions=len(versions), digest=together.hexdigest(), **data)
    for version in versions:
        version.event_sequence = event.sequence
    insert_many(OrderVersion, versions)
    return event


def end_orders(write: Write, orders: Iterable[OrderVersion], status: Status, **data: object) -> None:
    """Takes live orders out of the book on the portal's or the exchange's initiative."""
    versions = [next_version(order, status) for order in orders]
    if versions:
        append_versions(write, versions, **data)


def _last_receipt_number(offering: Offering, broker_id: int) -> int:
    own = OrderVersion.objects.filter(offering=offering.pk, broker=broker_id)
    return own.aggregate(last=Max("receipt_number"))["last"] or 0
