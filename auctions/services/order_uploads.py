from dataclasses import replace

from django.db.models import Max

from auctions.models import Offering, OrderVersion, PendingEntry
from auctions.order_files import OrderFile
from auctions.services.guards import send_orders
from auctions.services.orders import Entered, Request, arriving
from brokers.access import broker_of
from brokers.models import User
from brokers.refusals import Refusal, refuse_if_any


def import_orders(
    offering: Offering, source: bytes | str, *, actor: User, request: Request
) -> tuple[OrderFile, Entered | PendingEntry]:
    """All the rows or none. Without a key of the caller's, the same orders again change nothing."""
    with arriving(offering, actor, request) as arrived_at:
        file = OrderFile(offering, broker_of(actor), source)
        if file.problems:
            refuse_if_any(file.all_problems())
        request = replace(request, arrived_at=arrived_at, key=request.key or _key_of(file))
        try:
            return file, send_orders(offering, file.orders, actor=actor, request=request)
        except Refusal as refusal:
            refusal.problems = file.at_their_rows(refusal.problems)
            raise


def _key_of(file: OrderFile) -> str:
    """Once the portal has swept a firm's orders from the book, its file is a new one."""
    swept = (OrderVersion.Status.LAPSED, OrderVersion.Status.REMOVED)
    gone = file.offering.order_versions.filter(broker=file.broker, status__in=swept)
    return f"{file.key} {gone.aggregate(last=Max('receipt_number'))['last']}"
