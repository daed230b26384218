"""A broker enters, amends and cancels orders.

An order goes down one path. A view calls `guards.send_orders`, which calls `enter_orders` or `amend_order`
here. These take the offering's lock (`writing`), pass the one list of checks (`order_problems.check_entry`)
and add the row (`versions`). `arrivals` explains the deadline, `order_retries` a request that is sent twice,
and `order_groups` how single orders share a transaction.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput, Procedure, Write
from auctions.domain.order_checks import as_stored
from auctions.models import Offering, OrderVersion, Phase
from auctions.selectors.offerings import require_tradable
from auctions.selectors.order_problems import check_entry, order_problems
from auctions.selectors.orders import BookReader
from auctions.selectors.orders.unrestricted import version_with_key
from auctions.services import book
from auctions.services.arrivals import delay_close
from auctions.services.order_groups import BROKERS, WaitingOrder, enter_in_a_group
from auctions.services.order_retries import RetryKey
from auctions.services.versions import append_versions, first_version, follow, next_version
from auctions.services.writing import writing
from brokers.domain.access import broker_of
from brokers.lib import clock
from brokers.lib.refusals import Refusal, refuse_if_any
from brokers.lib.text import fill
from brokers.models import Broker, User
from brokers.web.arrival import current_arrival

Status = OrderVersion.Status


@dataclass(frozen=True)
class Request:
    """A request says how orders came in. `key` is the client's own name for it, which makes a retry safe."""

    arrived_at: datetime | None = None
    key: str = ""
    approver: User | None = None
    key_names_content: bool = False  # The key is a digest of the orders, so a retry need not compare them.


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
    """Enter all the orders, or none. The slow part, checking each of them, is done before the lock."""
    is_single = len(orders) == 1
    with arriving(offering, actor, request, may_borrow=is_single) as arrived_at:
        content = None if request.key_names_content else [as_stored(order) for order in orders]
        retry, is_approved = RetryKey(offering, actor, request.key, content), request.approver is not None
        may_group = is_single and not is_approved
        if may_group and (
            version := enter_in_a_group(offering, WaitingOrder(orders[0], actor, arrived_at, retry))
        ):
            return Entered([version])
        broker = BROKERS.get(broker_of(actor).pk)
        checked_terms, problems = offering.stated_terms, order_problems(offering, broker, orders)
        versions = [first_version(offering, order, broker=broker, author=actor) for order in orders]
        own_hold = delay_close(offering, arrived_at) if is_single else nullcontext()
        with own_hold, _writing_orders(offering, actor, arrived_at) as write:
            if earlier := retry.earlier_versions():
                return Entered(earlier, is_repeat=True)
            # A new aviso may have changed the terms meanwhile. The orders are then checked again.
            found = problems if write.offering.stated_terms == checked_terms else None
            check_entry(write, broker, orders, is_approved=is_approved, found=found)
            retry.mark(versions[0])
            _store(write, versions, **_approver_of(request))
            return Entered(versions)


def enter_for(
    write: Write, broker: Broker, orders: Sequence[OrderInput], **data: object
) -> Sequence[OrderVersion]:
    """Enter a broker's orders from within another write. They pass every check but a colleague's approval."""
    check_entry(write, broker, orders, is_approved=True)
    versions = [first_version(write.offering, order, broker=broker, author=write.user) for order in orders]
    _store(write, versions, **data)
    return versions


def amend_order(
    offering: Offering, order_id: UUID, order: OrderInput, *, actor: User, request: Request = JUST_NOW
) -> OrderVersion:
    """Replace an order with a new version, which loses the old one's time priority."""
    return _change_order(offering, order_id, order, actor, request)


def cancel_order(
    offering: Offering, order_id: UUID, *, actor: User, request: Request = JUST_NOW
) -> OrderVersion:
    return _change_order(offering, order_id, None, actor, request)


def entered_under(offering: Offering, actor: User, key: str) -> OrderVersion | None:
    """Return the first version that a request with this key made, or None."""
    return version_with_key(RetryKey(offering, actor, key, None).key)


@contextmanager
def arriving(
    offering: Offering, actor: User, request: Request, *, may_borrow: bool = False
) -> Iterator[datetime]:
    """Yield the request's time of arrival and, if it was on time, keep the close waiting meanwhile.

    Read a file inside this block too, or the book could close while the file is being read.
    """
    arrived_at = request.arrived_at or current_arrival() or clock.now()
    require_tradable(offering, actor)
    with delay_close(offering, arrived_at, may_borrow=may_borrow):
        yield arrived_at


@contextmanager
def _writing_orders(offering: Offering, actor: User, arrived_at: datetime) -> Iterator[Write]:
    with writing(offering, actor=actor, arrived_at=arrived_at) as write:
        write.saves_offering = False
        yield write


def _change_order(
    offering: Offering, order_id: UUID, amended: OrderInput | None, actor: User, request: Request
) -> OrderVersion:
    """Amend one of the actor's live orders, or cancel it if `amended` is None."""
    retry = RetryKey(offering, actor, request.key, [order_id, as_stored(amended)] if amended else [order_id])
    with (
        arriving(offering, actor, request) as arrived_at,
        _writing_orders(offering, actor, arrived_at) as write,
    ):
        if earlier := retry.earlier_versions():
            return earlier[0]
        procedure, current = Procedure.of(offering), BookReader(write.offering, actor).order_or_404(order_id)
        if not current.is_live:
            message = _("La orden ya no está en el libro. Su estado es: %(status)s.")
            raise Refusal(fill(message, status=Status(current.status).label), rule=procedure.rules.changes)
        refuse_if_any(procedure.change_problems(write.offering, write.now, current, amended))
        if amended:
            check_entry(write, current.broker, [amended], is_approved=request.approver is not None)
            version = first_version(write.offering, amended, broker=current.broker, author=actor)
            follow(version, current, Status.AMENDED)
        else:
            version = next_version(current, Status.CANCELLED)
            version.author, version.is_on_behalf = actor, False
        retry.mark(version)
        _store(write, [version], **_approver_of(request) if amended else {})
        return version


def _store(write: Write, versions: Sequence[OrderVersion], **data: object) -> None:
    if write.offering.phase == Phase.PUBLISHED:
        # The opening time has come, and a late scheduler must not keep an order out.
        book.open_book(Write(write.offering, None, write.now))
        write.saves_offering = True
    append_versions(write, versions, **data)
    Procedure.of(write.offering).after_orders(write, versions)


def _approver_of(request: Request) -> dict[str, str]:
    """Return what the audit event records of the colleague who approved the orders, if one did."""
    return {"approver": request.approver.username} if request.approver else {}
