"""A broker enters a spreadsheet of orders in one request."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

from auctions.models import Offering, OrderVersion, PendingEntry
from auctions.selectors.orders.unrestricted import all_versions, stored_with
from auctions.services.orders import Entered, Request, arriving, entered_under
from auctions.services.series_orders import Batch, send_batches
from auctions.spreadsheets.orders import OrderFile
from auctions.spreadsheets.series_orders import read_orders
from brokers.domain.access import broker_of
from brokers.lib.refusals import refuse_if_any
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
        file = read_orders(offering, broker_of(actor), source, answers)
        if file.problems:
            refuse_if_any(file.all_problems())
        request = replace(request, arrived_at=arrived_at)
        stem, batches = "" if request.key else file.key, []
        for part in file.parts:
            own = (
                replace(request, key=_key_of(part, stem, actor), key_names_content=True) if stem else request
            )
            batches.append(Batch(part.offering, part.orders, own, part.at_their_rows))
        outcome = send_batches(batches, actor=actor)
    save_answers(file.sender, file.table)
    return file, outcome


def _key_of(file: OrderFile, stem: str, actor: User) -> str:
    """Return the file's retry key.

    It changes once the file's orders have left the book, so they can re-enter.
    """
    keys = (f"{stem} {count}" for count in itertools.count())
    return next(key for key in keys if not _is_spent(file.offering, entered_under(file.offering, actor, key)))


def _is_spent(offering: Offering, first: OrderVersion | None) -> bool:
    """Return whether all the orders entered with `first` have left the book, some without trading."""
    if first is None:
        return False
    now = all_versions(offering).filter(order_id__in=stored_with(first).values("order_id")).current()
    statuses = set(now.values_list("status", flat=True).distinct())
    return statuses.isdisjoint(OrderVersion.LIVE) and not statuses.isdisjoint(WITHDRAWN)
