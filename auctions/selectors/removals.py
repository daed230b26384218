"""These selectors find the orders that the exchange may still remove from a book (OPS-11)."""

from django.db.models import Exists, OuterRef, QuerySet

from auctions.contract import Procedure, Visibility
from auctions.models import Offering, Phase
from auctions.models.offerings import AWAITING_RESULT
from auctions.models.orders import OrderVersions
from auctions.selectors.orders.unrestricted import live_orders
from brokers.models import Broker, Role

RULE = "OPS-11"
REMOVABLE_PHASES = (Phase.OPEN, Phase.SUSPENDED, *AWAITING_RESULT, Phase.PRICED)


def exchange_sees_book(offering: Offering) -> bool:
    return Procedure.of(offering).visibility(offering, Role.EXCHANGE) == Visibility.EVERYTHING


def may_remove_orders(offering: Offering) -> bool:
    """Return whether the exchange sees this book, and some of it has yet to be adjudicated."""
    return offering.phase in REMOVABLE_PHASES and exchange_sees_book(offering)


def removable_orders(offering: Offering) -> OrderVersions:
    orders = live_orders(offering)
    if not may_remove_orders(offering):
        return orders.none()
    if offering.phase == Phase.PRICED:
        return orders.filter(segment__in=Procedure.of(offering).sealed_segments(offering))
    return orders


def suspended_brokers_in(offering: Offering) -> QuerySet[Broker]:
    """Return the suspended brokers that still have orders which the exchange could remove."""
    suspended = Broker.objects.filter(market=offering.market_id, is_suspended=True)
    return suspended.filter(Exists(removable_orders(offering).filter(broker=OuterRef("pk"))))
