"""A broker's manager sets its controls, and a colleague approves what they hold back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput
from auctions.contract.write import about
from auctions.domain.order_checks import as_stored
from auctions.models import Guard, Offering, OrderLimit, OrderVersion, PendingEntry
from auctions.selectors.guards import RULE
from auctions.selectors.order_problems import NeedsApproval
from auctions.services import orders
from auctions.services.orders import Entered, Request
from auctions.services.writing import lock_offering
from brokers.domain.access import NOT_YOUR_ROLE, broker_of, require_role
from brokers.domain.events import event_kind
from brokers.lib.evidence.canonical import plain
from brokers.lib.refusals import Conflict, Forbidden, Refusal
from brokers.lib.text import fill
from brokers.models import Broker, User
from brokers.models.users import TRADING_ROLES
from brokers.services.audit import record_in_market
from brokers.services.idempotency import KEY_REUSED
from brokers.services.notices import notify

APPROVAL_SET = event_kind("broker.approval_set", _("Un intermediario cambió su doble aprobación de órdenes"))
Status = PendingEntry.Status


def require_manager(offering: Offering, actor: User) -> None:
    require_role(actor, offering.market_id, *TRADING_ROLES)
    managed_firm(actor)


def managed_firm(actor: User) -> Broker:
    """Return the broker whose controls the actor may change, or refuse."""
    broker = broker_of(actor)
    if not actor.manages_users:
        raise Forbidden(
            _("Solo quien administra a los usuarios de su firma cambia sus controles."), rule=RULE
        )
    return broker


@transaction.atomic
def set_guards(offering: Offering, *, actor: User, needs_approval: bool | None = None, **limits: Any) -> None:
    """Change the controls that are given, and keep the rest. None clears a limit.

    The limits are this offering's, and stay out of the audit trail: they hint at sealed prices.
    `needs_approval` is the firm's, in every offering.
    """
    require_manager(offering, actor)
    broker = _change_controls(actor, needs_approval)
    guard, _is_new = Guard.objects.update_or_create(offering=offering, broker=broker, defaults=limits)
    lowest, highest = guard.lowest_price, guard.highest_price
    if lowest is not None and highest is not None and lowest > highest:
        field = "lowest_price" if "lowest_price" in limits else "highest_price"
        raise Refusal(_("El mínimo supera al máximo."), rule=RULE, field=field)


@transaction.atomic
def set_firm_controls(
    limits: Mapping[str, Decimal | None], *, actor: User, needs_approval: bool | None = None
) -> None:
    """Set the firm's largest order in each given currency, for every offering. None clears a limit."""
    broker = _change_controls(actor, needs_approval)
    for currency, amount in limits.items():
        OrderLimit.objects.filter(broker=broker, currency=currency).delete()
        if amount is not None:
            OrderLimit.objects.create(broker=broker, currency=currency, largest_amount=amount)


def _change_controls(actor: User, needs_approval: bool | None) -> Broker:
    """Lock the actor's firm, note that it has controls, and return it."""
    broker, controls = managed_firm(actor), ["has_guards", "orders_need_approval"]
    broker.refresh_from_db(fields=controls, from_queryset=Broker.objects.select_for_update(no_key=True))
    broker.has_guards = True
    if needs_approval is not None and needs_approval != broker.orders_need_approval:
        broker.orders_need_approval = needs_approval
        record_in_market(
            broker.market, APPROVAL_SET, actor=actor, broker=broker.code, required=needs_approval
        )
    broker.save(update_fields=controls)
    return broker


def send_orders(
    offering: Offering,
    inputs: Sequence[OrderInput],
    *,
    actor: User,
    request: Request,
    amends: UUID | None = None,
) -> Entered | PendingEntry:
    """Enter the orders in the book or, if the firm requires it, hold them for a colleague's approval."""
    try:
        return _carry_out(offering, inputs, amends, actor, request)
    except Refusal as refusal:
        entry = _held_before(offering, actor, request)
        if entry is None and not isinstance(refusal, NeedsApproval):
            raise
    stored = plain([as_stored(order) for order in inputs])
    entry = entry or _hold(offering, actor, request.key, orders=stored, amends=amends)
    if (entry.orders, entry.amends) != (stored, amends):
        raise Conflict(KEY_REUSED)
    return entry


def _held_before(offering: Offering, actor: User, request: Request) -> PendingEntry | None:
    """Return the entry that this key made, so that a retry neither revives it nor fails after the close."""
    if not request.key or request.key_names_content:
        return None
    entries = PendingEntry.objects.filter(offering=offering, broker=actor.broker_id, request_key=request.key)
    return entries.order_by("created_at").last()


@transaction.atomic
def _hold(offering: Offering, actor: User, key: str, **content: object) -> PendingEntry:
    entry, is_new = PendingEntry.objects.get_or_create(
        offering=offering,
        broker=broker_of(actor),
        request_key=key or uuid4().hex,
        status=Status.WAITING,
        defaults={"author": actor, "created_at": offering.now(), **content},
    )
    if is_new:
        subject = fill(_("%(code)s: una orden espera su aprobación"), code=offering.code)
        notify(
            entry.broker.users.exclude(pk=actor.pk),
            subject,
            path=reverse("orders", args=[offering.code]),
            about=about(offering.security),
        )
    return entry


def _carry_out(
    offering: Offering, inputs: Sequence[OrderInput], amends: UUID | None, actor: User, request: Request
) -> Entered:
    if amends:
        return Entered([orders.amend_order(offering, amends, inputs[0], actor=actor, request=request)])
    return orders.enter_orders(offering, inputs, actor=actor, request=request)


def inputs_of(entry: PendingEntry, most: int | None = None) -> list[OrderInput]:
    """Return the orders that a pending entry holds, or only the first `most` of them."""
    rows = entry.orders[:most]
    investors = entry.broker.investors.in_bulk({row["investor"] for row in rows} - {None})
    return [
        OrderInput(
            **row
            | {"price": row["price"] and Decimal(row["price"]), "investor": investors.get(row["investor"])}
        )
        for row in rows
    ]


def approve_entry(entry: PendingEntry, *, actor: User, request: Request) -> Sequence[OrderVersion]:
    """Enter a colleague's held orders. They take the approval's time, so it must come before the deadline."""
    offering = entry.offering
    with orders.arriving(offering, actor, request) as arrived_at, transaction.atomic():
        lock_offering(offering)
        _decide(entry, actor, Status.APPROVED)
        if actor == entry.author:
            raise Forbidden(_("Debe aprobarla alguien distinto de quien la ingresó."), rule=RULE)
        approved = replace(request, arrived_at=arrived_at, key=entry.request_key, approver=actor)
        return _carry_out(offering, inputs_of(entry), entry.amends, entry.author, approved).versions


@transaction.atomic
def reject_entry(entry: PendingEntry, *, actor: User) -> None:
    _decide(entry, actor, Status.REJECTED)
    if actor != entry.author:
        subject = fill(_("%(code)s: un colega rechazó su orden"), code=entry.offering.code)
        notify(
            [entry.author],
            subject,
            path=reverse("orders", args=[entry.offering.code]),
            about=about(entry.offering.security),
        )


def _decide(entry: PendingEntry, actor: User, status: PendingEntry.Status) -> None:
    if actor.broker_id != entry.broker_id:
        raise Forbidden(NOT_YOUR_ROLE)
    waiting = PendingEntry.objects.filter(pk=entry.pk, status=Status.WAITING)
    if not waiting.update(status=status, decider=actor):
        raise Conflict(_("Un colega ya la aprobó o la rechazó."), rule=RULE)
