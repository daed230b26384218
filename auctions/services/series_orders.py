"""A grid or a file may have orders for several series of one aviso. All of them enter, or none."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from django.db import transaction

from auctions.contract import OrderInput
from auctions.models import Offering, PendingEntry
from auctions.services.guards import send_orders
from auctions.services.orders import Entered, Request, entered_under
from auctions.services.together import lock_series
from brokers.lib.refusals import Conflict, Problem, Refusal
from brokers.models import User
from brokers.services.idempotency import KEY_REUSED


@dataclass(frozen=True)
class Batch:
    """A batch is one offering's orders. `locate` turns each problem's index in it into the user's own row."""

    offering: Offering
    orders: Sequence[OrderInput]
    request: Request
    locate: Callable[[list[Problem]], list[Problem]]


def send_batches(batches: Sequence[Batch], *, actor: User) -> Entered | PendingEntry:
    """Enter every batch, or hold each for a colleague's approval. Call this inside `orders.arriving`."""
    with ExitStack() as stack:
        if batches[0].offering.placement_id:
            stack.enter_context(transaction.atomic())
            lock_series(batches[0].offering)
            _require_same_series(batches, actor)
        outcomes = [_send(batch, actor) for batch in batches]
    entered = [each for each in outcomes if isinstance(each, Entered)]
    if len(entered) < len(outcomes):
        return next(each for each in outcomes if isinstance(each, PendingEntry))
    new = [each for each in entered if not each.is_repeat]
    return Entered([version for each in new or entered for version in each.versions], is_repeat=not new)


def _require_same_series(batches: Sequence[Batch], actor: User) -> None:
    """Refuse a key that was used before for other series. Each series keeps its keys apart."""
    request = batches[0].request
    if request.key and not request.key_names_content:
        series = batches[0].offering.all_series()
        used = {each.pk for each in series if entered_under(each, actor, request.key)}
        if used and used != {batch.offering.pk for batch in batches}:
            raise Conflict(KEY_REUSED)


def _send(batch: Batch, actor: User) -> Entered | PendingEntry:
    try:
        return send_orders(batch.offering, batch.orders, actor=actor, request=batch.request)
    except Refusal as refusal:
        refusal.problems = batch.locate(refusal.problems)
        raise
