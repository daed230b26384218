"""A broker enters a spreadsheet of orders in one request."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

from auctions.models import Offering, OrderVersion, PendingEntry
from auctions.selectors.orders.unrestricted import all_versions, stored_with
from auctions.services.guards import send_orders
from auctions.services.orders import Entered, Request, arriving, entered_under
from auctions.spreadsheets.orders import OrderFile
from brokers.domain.access import broker_of
from brokers.lib.refusals import Refusal, refuse_if_any
from brokers.models import User
from brokers.services.saved_answers import save_answers

Status = OrderVersion.Status
WITHDRAWN = {Status.CANCELLED, Status.LAPSED, Status.REMOVED, Status.DISPLACED}


def import_orders(
    offering: Offering,
    source: bytes | str,
    *,
    actor: User,
    request: Request,
    answers: Mapping[str, str] | None = None,
) -> tuple[OrderFile, Entered | PendingEntry]:
    """Enter all the file's rows, or none. Without a key, sending the same orders again changes nothing."""
    with arriving(offering, actor, request) as arrived_at:
        file = OrderFile(offering, broker_of(actor), source, answers)
        if file.problems:
            refuse_if_any(file.all_problems())
        request = replace(request, arrived_at=arrived_at)
        if not request.key:
            request = replace(request, key=_key_of(file, actor), key_names_content=True)
        try:
            outcome = send_orders(offering, file.orders, actor=actor, request=request)
        except Refusal as refusal:
            refusal.problems = file.at_their_rows(refusal.problems)
            raise
    save_answers(file.sender, file.table)
    return file, outcome


def _key_of(file: OrderFile, actor: User) -> str:
    """Return the file's retry key.

    It changes once the file's orders have left the book, so they can re-enter.
    """
    stem = file.key
    keys = (f"{stem} {count}" for count in itertools.count())
    return next(key for key in keys if not _is_spent(file.offering, entered_under(file.offering, actor, key)))


def _is_spent(offering: Offering, first: OrderVersion | None) -> bool:
    """Return whether all the orders entered with `first` have left the book, some without trading."""
    if first is None:
        return False
    now = all_versions(offering).filter(order_id__in=stored_with(first).values("order_id")).current()
    statuses = set(now.values_list("status", flat=True).distinct())
    return statuses.isdisjoint(OrderVersion.LIVE) and not statuses.isdisjoint(WITHDRAWN)
