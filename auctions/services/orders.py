"""A broker enters, amends and cancels orders."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from uuid import UUID

from django.db import InterfaceError, OperationalError, connection
from django.utils.translation import gettext_lazy as _

from auctions.contract.answers import OrderInput, Visibility
from auctions.contract.procedure import Procedure
from auctions.contract.write import Write
from auctions.domain.order_checks import as_stored
from auctions.models import Offering, OrderVersion, Phase
from auctions.selectors.guards import RULE as GUARD_RULE
from auctions.selectors.guards import needs_approval
from auctions.selectors.offerings import require_tradable
from auctions.selectors.order_problems import order_problems
from auctions.selectors.orders import BookReader
from auctions.services import book
from auctions.services.arrivals import delay_close
from auctions.services.versions import (
    append_each,
    append_versions,
    first_version,
    follow,
    next_version,
)
from auctions.services.writing import writing
from brokers.domain.access import broker_of
from brokers.lib import clock
from brokers.lib.database.groups import Groups
from brokers.lib.database.prepared import SEVERAL, Given, PreparedLookup, PreparedQuery
from brokers.lib.evidence.canonical import digest
from brokers.lib.refusals import Conflict, Refusal, refuse_if_any
from brokers.lib.text import fill
from brokers.models import Broker, User
from brokers.services.idempotency import KEY_REUSED
from brokers.web.arrival import current_arrival

logger = logging.getLogger(__name__)
Status = OrderVersion.Status
_BROKERS = PreparedLookup(Broker, "pk")
_USED_KEYS = PreparedQuery(
    lambda: OrderVersion.objects.filter(request_key__in=Given.several("keys")).values_list("request_key")
)


@dataclass(frozen=True)
class Request:
    """`key` is the client's own name for the request: sent again, it gets the same answer."""

    arrived_at: datetime | None = None
    key: str = ""
    approver: User | None = None
    key_names_content: bool = False  # So the same key is the same orders, in whatever order.


class NeedsApproval(Refusal):
    """All else is in order."""


@dataclass(frozen=True)
class Entered:
    versions: Sequence[OrderVersion]
    is_repeat: bool = False


JUST_NOW = Request()


def enter_order(
    offering: Offering, order: OrderInput, *, actor: User, request: Request = JUST_NOW
) -> OrderVersion:
    return enter_orders(offering, [order], actor=actor, request=request).versions[0]


def enter_orders(
    offering: Offering, orders: Sequence[OrderInput], *, actor: User, request: Request = JUST_NOW
) -> Entered:
    """All enter, or none. The slow part, checking each, is done before the lock is taken."""
    with arriving(offering, actor, request) as arrived_at:
        content = None if request.key_names_content else [as_stored(order) for order in orders]
        retry = _Retry(offering, actor, request.key, content)
        if len(orders) == 1 and request.approver is None and _may_enter_in_a_group(offering):
            entry = _Entry(orders[0], actor, arrived_at, retry)
            _GROUPS.serve(offering.pk, entry, partial(_enter_group, offering))
            if entry.version:
                return Entered([entry.version])
        broker = _BROKERS.get(broker_of(actor).pk)
        checked_against = offering.stated_terms
        problems = order_problems(offering, broker, orders)
        versions = [first_version(offering, order, broker=broker, author=actor) for order in orders]
        with _writing_orders(offering, actor, arrived_at) as write:
            if earlier := retry.find():
                return Entered(earlier, is_repeat=True)
            if write.offering.stated_terms != checked_against:
                problems = order_problems(write.offering, broker, orders)
            _check_entry(write, broker, orders)
            refuse_if_any(problems)
            _store(write, retry.mark(versions), **_approval(write, broker, request))
            return Entered(versions)


def enter_for(
    write: Write, broker: Broker, orders: Sequence[OrderInput], **data: object
) -> Sequence[OrderVersion]:
    """Enters orders from within another write, with all the usual checks."""
    _check_entry(write, broker, orders)
    refuse_if_any(order_problems(write.offering, broker, orders))
    versions = [first_version(write.offering, order, broker=broker, author=write.user) for order in orders]
    _store(write, versions, **data)
    return versions


def amend_order(
    offering: Offering, order_id: UUID, order: OrderInput, *, actor: User, request: Request = JUST_NOW
) -> OrderVersion:
    """The amended order goes to the back of the queue."""
    retry = _Retry(offering, actor, request.key, [order_id, as_stored(order)])
    with (
        arriving(offering, actor, request) as arrived_at,
        _writing_orders(offering, actor, arrived_at) as write,
    ):
        if earlier := retry.find():
            return earlier[0]
        current = _own_live_order(write, order_id)
        refuse_if_any(Procedure.of(write.offering).change_problems(write.offering, write.now, current, order))
        _check_entry(write, current.broker, [order])
        refuse_if_any(order_problems(write.offering, current.broker, [order]))
        version = first_version(write.offering, order, broker=current.broker, author=actor)
        follow(version, current, Status.AMENDED)
        _store(write, retry.mark([version]), **_approval(write, current.broker, request))
        return version


def cancel_order(
    offering: Offering, order_id: UUID, *, actor: User, request: Request = JUST_NOW
) -> OrderVersion:
    retry = _Retry(offering, actor, request.key, [order_id])
    with (
        arriving(offering, actor, request) as arrived_at,
        _writing_orders(offering, actor, arrived_at) as write,
    ):
        if earlier := retry.find():
            return earlier[0]
        current = _own_live_order(write, order_id)
        refuse_if_any(Procedure.of(write.offering).change_problems(write.offering, write.now, current, None))
        version = next_version(current, Status.CANCELLED)
        version.author, version.is_on_behalf = actor, False
        _store(write, retry.mark([version]))
        return version


def entered_under(offering: Offering, actor: User, key: str) -> OrderVersion | None:
    """The first version that a request with this key made."""
    return OrderVersion.objects.filter(request_key=_Retry(offering, actor, key, None).key).first()


@contextmanager
def arriving(offering: Offering, actor: User, request: Request) -> Iterator[datetime]:
    """Keeps the close waiting for a request that arrived on time. Wrap the reading of a file in it too."""
    arrived_at = request.arrived_at or current_arrival() or clock.now()
    require_tradable(offering, actor)
    with delay_close(offering, arrived_at):
        yield arrived_at


@contextmanager
def _writing_orders(offering: Offering, actor: User, arrived_at: datetime) -> Iterator[Write]:
    with writing(offering, actor=actor, arrived_at=arrived_at) as write:
        write.saves_offering = False
        yield write


def _check_entry(write: Write, broker: Broker, orders: Sequence[OrderInput]) -> None:
    offering, procedure = write.offering, Procedure.of(write.offering)
    if not orders:
        raise Refusal(_("No hay ninguna orden que ingresar."), rule=procedure.rules.entry)
    for segment in {order.segment for order in orders}:
        refuse_if_any(procedure.timing_problems(offering, write.now, segment))
    refuse_if_any(procedure.entrant_problems(offering, broker))


def _store(write: Write, versions: Sequence[OrderVersion], **data: object) -> None:
    if write.offering.phase == Phase.PUBLISHED:
        # Its time has come, and a late scheduler must not keep an order out.
        opening = Write(write.offering, None, write.now)
        book.open_book(opening)
        write.saves_offering = True
    append_versions(write, versions, **data)
    Procedure.of(write.offering).after_orders(write, versions)


def _own_live_order(write: Write, order_id: UUID) -> OrderVersion:
    current = BookReader(write.offering, write.user).order_or_404(order_id)
    if not current.is_live:
        message = _("La orden ya no está en el libro. Su estado es: %(status)s.")
        raise Refusal(
            fill(message, status=Status(current.status).label),
            rule=Procedure.of(write.offering).rules.changes,
        )
    return current


def _approval(write: Write, broker: Broker, request: Request) -> dict[str, str]:
    """What the event says of it."""
    if request.approver is None and needs_approval(write.offering, broker):
        raise NeedsApproval(_("Su firma exige que un colega apruebe la orden."), rule=GUARD_RULE)
    return {"approver": request.approver.username} if request.approver else {}


class _Retry:
    """Recognises a request that was already carried out, by the key that its first version stores."""

    def __init__(self, offering: Offering, actor: User, key: str, content: object) -> None:
        is_personal = Procedure.of(offering).own_orders_visibility == Visibility.OWN_ENTRIES
        owner = f"user {actor.pk}" if is_personal else f"broker {actor.broker_id}"
        self.key = digest([offering.pk, owner, key]) if key else None
        self.digest, self.is_compared = digest(content) if key else "", content is not None

    def mark(self, versions: Sequence[OrderVersion]) -> Sequence[OrderVersion]:
        versions[0].request_key, versions[0].request_digest = self.key, self.digest
        return versions

    def find(self) -> list[OrderVersion]:
        first = OrderVersion.objects.filter(request_key=self.key).first() if self.key else None
        if first is None:
            return []
        if self.is_compared and first.request_digest != self.digest:
            raise Conflict(KEY_REUSED)
        together = OrderVersion.objects.filter(offering=first.offering_id, pk__gte=first.pk)
        return list(
            together.filter(event_sequence=first.event_sequence)
            .select_related("broker", "investor")
            .order_by("pk")
        )


@dataclass
class _Entry:
    """One order in a group. `version` is set once it is committed."""

    order: OrderInput
    actor: User
    arrived_at: datetime
    retry: _Retry
    version: OrderVersion | None = None


_GROUPS: Groups[_Entry] = Groups(SEVERAL)


def _may_enter_in_a_group(offering: Offering) -> bool:
    """Not where the procedure must see each order stored before the next, nor in a caller's transaction."""
    acts_on_orders = type(Procedure.of(offering)).after_orders is not Procedure.after_orders
    return offering.phase == Phase.OPEN and not acts_on_orders and not connection.in_atomic_block


def _enter_group(offering: Offering, take: Callable[[], list[_Entry]]) -> None:
    """The orders that wait in this process, in one transaction, each with its own checks and event.

    One that is refused, held back or repeated is left out. Its own thread then sends it alone, and hears why.
    """
    is_committing = False
    try:
        with writing(offering, actor=None) as write:
            write.saves_offering = False
            accepted = list(_accepted(write.offering, take()))
            if accepted:
                append_each([(own_write, [version]) for _entry, own_write, version in accepted])
            is_committing = True
    except Exception as error:
        if is_committing or isinstance(error, OperationalError | InterfaceError):
            raise
        # Nothing was committed. Sent alone, only the order at fault will fail.
        logger.exception("A group of orders could not be stored")
        return
    for entry, _write, version in accepted:
        entry.version = version


def _accepted(offering: Offering, entries: list[_Entry]) -> Iterator[tuple[_Entry, Write, OrderVersion]]:
    brokers = {each.pk: each for each in _BROKERS.several([broker_of(entry.actor).pk for entry in entries])}
    keys = [entry.retry.key for entry in entries if entry.retry.key]
    used_keys = {key for (key,) in _USED_KEYS.rows(keys=keys)} if keys else set()
    for entry in entries:
        broker = brokers[broker_of(entry.actor).pk]
        write = Write(offering, entry.actor, entry.arrived_at + offering.clock_offset)
        if entry.retry.key not in used_keys and _is_in_order(write, broker, entry.order):
            used_keys |= {entry.retry.key} - {None}
            version = first_version(offering, entry.order, broker=broker, author=entry.actor)
            yield entry, write, entry.retry.mark([version])[0]


def _is_in_order(write: Write, broker: Broker, order: OrderInput) -> bool:
    try:
        _check_entry(write, broker, [order])
        refuse_if_any(order_problems(write.offering, broker, [order]))
        _approval(write, broker, JUST_NOW)
    except Refusal:
        return False
    return write.offering.phase == Phase.OPEN
