from dataclasses import replace

from auctions.models import Offering, PendingEntry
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
        request = replace(request, arrived_at=arrived_at, key=request.key or file.key)
        try:
            return file, send_orders(offering, file.orders, actor=actor, request=request)
        except Refusal as refusal:
            refusal.problems = file.at_their_rows(refusal.problems)
            raise
