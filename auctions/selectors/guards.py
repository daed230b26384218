"""Guards are the limits and the second approval that a broker sets for itself against typing slips."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput, Procedure, Visibility, display
from auctions.contract.terms import Terms
from auctions.domain import cash, yields
from auctions.models import Guard, Offering, OrderLimit, PendingEntry
from auctions.models.offerings import UNDER_WAY
from brokers.lib.currencies import EXACT
from brokers.lib.refusals import Problem
from brokers.lib.text import fill
from brokers.models import Broker, User

RULE = "OPS-7"


def guard_of(offering: Offering, broker: Broker) -> Guard | None:
    return Guard.objects.filter(offering=offering, broker=broker).first() if broker.has_guards else None


def guard_problems(offering: Offering, guard: Guard, order: OrderInput) -> Iterator[Problem]:
    if guard.largest_quantity is not None and order.quantity > guard.largest_quantity:
        limit = display.quantity_text(guard.largest_quantity, offering)
        yield Problem(fill(_("Su firma limita cada orden a %(limit)s."), limit=limit), RULE, "quantity")
    if order.price is None:
        return
    if guard.lowest_price is not None and order.price < guard.lowest_price:
        limit = yields.price(guard.lowest_price, offering)
        yield Problem(fill(_("Su firma no permite menos de %(limit)s."), limit=limit), RULE, "price")
    if guard.highest_price is not None and order.price > guard.highest_price:
        limit = yields.price(guard.highest_price, offering)
        yield Problem(fill(_("Su firma no permite más de %(limit)s."), limit=limit), RULE, "price")


def order_limits(broker: Broker) -> dict[str, Decimal]:
    """Return the firm's largest order in each currency for which it has set one."""
    if not broker.has_guards:
        return {}
    return dict(OrderLimit.objects.filter(broker=broker).values_list("currency", "largest_amount"))


def size_problems(
    offering: Offering, largest: Decimal, guard: Guard | None, order: OrderInput
) -> Iterator[Problem]:
    """Yield a problem if the order is over the firm's limit, or cannot be measured and has no other."""
    size, limit = _size_of(offering, order), display.money(largest, offering)
    if size is not None and size > largest:
        message = _("Su firma limita cada orden a %(limit)s, y esta es de %(size)s.")
        yield Problem(fill(message, limit=limit, size=display.money(size, offering)), RULE, "quantity")
    elif size is None and (guard is None or guard.largest_quantity is None):
        message = _(
            "Su firma limita cada orden a %(limit)s, y sin precio no se sabe el monto. Indique un precio, "
            "o pida que su firma fije una cantidad máxima para esta oferta."
        )
        yield Problem(fill(message, limit=limit), RULE, "price")


def _size_of(offering: Offering, order: OrderInput) -> Decimal | None:
    """Return the nominal of debt, or what shares cost at the order's price or else at the aviso's."""
    if offering.security.is_debt:
        return cash.nominal_of(offering, order.quantity)
    terms = Terms.of(offering)
    price = order.price or terms.fixed_price or terms.base
    return EXACT.multiply(order.quantity, price) if price else None


def needs_approval(offering: Offering, broker: Broker) -> bool:
    """Return whether a colleague must approve orders. None can where only authors see them (PAN-S2)."""
    return (
        broker.orders_need_approval and Procedure.of(offering).own_orders_visibility != Visibility.OWN_ENTRIES
    )


def entries_of(user: User) -> QuerySet[PendingEntry]:
    entries = PendingEntry.objects.filter(broker=user.broker_id or 0)
    return entries.select_related("author", "offering__market", "offering__security").order_by("created_at")


def entry_or_404(user: User, id: UUID) -> PendingEntry:
    """Return an entry that reads its orders only when asked. An approval must take its lock before that."""
    return get_object_or_404(entries_of(user).defer("orders"), pk=id)


def waiting_entries(user: User) -> QuerySet[PendingEntry]:
    return entries_of(user).filter(status=PendingEntry.Status.WAITING, offering__phase__in=UNDER_WAY)


def guard_settings(offering: Offering, broker: Broker) -> dict[str, Any]:
    guard = guard_of(offering, broker) or Guard()
    limits = {name: getattr(guard, name) for name in ("lowest_price", "highest_price", "largest_quantity")}
    return limits | {"needs_approval": broker.orders_need_approval}
