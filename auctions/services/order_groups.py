"""Single orders that wait for one offering's lock in one process enter in one transaction.

In the rush before a close this spares each order its own wait for the disk. Each still has its own checks,
time, event and receipt. A group only accepts: an order that is refused, held for approval or repeated is left
out, and its own thread then sends it alone and gets the reason.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from django.db import InterfaceError, OperationalError, connection

from auctions.contract import OrderInput, Procedure, Write
from auctions.models import Offering, OrderVersion, Phase
from auctions.selectors.order_problems import check_entry
from auctions.selectors.orders.unrestricted import used_keys
from auctions.services.arrivals import delay_close
from auctions.services.order_retries import RetryKey
from auctions.services.rushed_offerings import note_rush
from auctions.services.versions import append_each, first_version
from auctions.services.writing import writing
from brokers.domain.access import broker_of
from brokers.lib.database.groups import Groups
from brokers.lib.database.prepared import SEVERAL, PreparedLookup
from brokers.lib.database.timeouts import is_lock_timeout
from brokers.lib.refusals import Refusal
from brokers.models import Broker, User

logger = logging.getLogger(__name__)
# The checks read the broker afresh, since the actor's copy may predate a suspension or a new control.
BROKERS = PreparedLookup(Broker, "pk")


@dataclass
class WaitingOrder:
    """This is one order that waits for its group. `version` is set once the order is committed."""

    order: OrderInput
    actor: User
    arrived_at: datetime
    retry: RetryKey
    version: OrderVersion | None = None


_GROUPS: Groups[WaitingOrder] = Groups(SEVERAL)


def enter_in_a_group(offering: Offering, entry: WaitingOrder) -> OrderVersion | None:
    """Return the stored order, or None if it must be sent alone.

    No group forms inside a caller's transaction, nor where the procedure must have one order at a time.
    """
    if offering.phase == Phase.OPEN and _takes_groups(offering) and not connection.in_atomic_block:
        _GROUPS.serve(offering.pk, entry, partial(_enter_group, offering, entry.arrived_at))
    return entry.version


def _takes_groups(offering: Offering) -> bool:
    """Return whether the class that gives the procedure its `after_orders` also gives it `after_group`."""
    defined = map(vars, type(Procedure.of(offering)).__mro__)
    return "after_group" in next(names for names in defined if "after_orders" in names)


def _enter_group(offering: Offering, arrived_at: datetime, take: Callable[[], list[WaitingOrder]]) -> None:
    entries: list[WaitingOrder] = []
    is_committing = False
    try:
        with delay_close(offering, arrived_at), writing(offering, actor=None) as write:
            entries = take()
            accepted = list(_accepted(write.offering, entries))
            group = [(own_write, [version]) for _entry, own_write, version in accepted]
            if group:
                append_each(group)
                Procedure.of(offering).after_group(group)
            write.saves_offering = any(own_write.saves_offering for own_write, _versions in group)
            is_committing = True
    except Exception as error:
        # If this thread's order is late, its waits time out. The others may be on time, and must not fail.
        gave_up_for_others = len(entries) > 1 and is_lock_timeout(error)
        if is_committing or (isinstance(error, OperationalError | InterfaceError) and not gave_up_for_others):
            raise
        # Nothing was committed. Sent alone, only the order at fault will fail.
        if not (isinstance(error, Refusal) or gave_up_for_others):
            logger.exception("A group of orders could not be stored")
        return
    for entry, _write, version in accepted:
        entry.version = version
    if len(accepted) > 1:
        note_rush(write.offering)


def _accepted(
    offering: Offering, entries: list[WaitingOrder]
) -> Iterator[tuple[WaitingOrder, Write, OrderVersion]]:
    brokers = {each.pk: each for each in BROKERS.several([broker_of(entry.actor).pk for entry in entries])}
    keys = used_keys([entry.retry.key for entry in entries if entry.retry.key])
    for entry in entries:
        if entry.retry.key in keys or offering.phase != Phase.OPEN:
            continue
        broker = brokers[broker_of(entry.actor).pk]
        write = Write(offering, entry.actor, entry.arrived_at + offering.clock_offset, saves_offering=False)
        try:
            check_entry(write, broker, [entry.order])
        except Refusal:
            continue
        if entry.retry.key:
            keys.add(entry.retry.key)
        version = first_version(offering, entry.order, broker=broker, author=entry.actor)
        entry.retry.mark(version)
        yield entry, write, version
