"""Every write has one shape: read the clock, open a transaction, lock the offering, and record the event.

The offering's lock puts its events in one gapless order, which is the time priority of its orders. To avoid
deadlocks, a write takes the locks that it needs in this order:

1. The scheduler's `steps` lock, which keeps two workers from running one offering's steps. It is only tried.
2. The offering's arrivals lock (see `arrivals`). It is not a row lock, and is taken before the transaction.
3. The offering's row. A change to a security locks all its offerings, and a write to a whole aviso all its
   series (see `together`), always in order of primary key.
4. Brokers' rows, to change a firm's standing or controls. Several are locked in order of primary key.
5. The market's settlement limits, all at once (`lock_limits`), to match orders in a remate.
6. The market's row (`lock_market`), for its counters, its registers and its own audit chain.

A remate that gains room retries other offerings while it holds the limits. It skips those that are locked, so
it never waits. SQLite has no row locks: its single writer stands in for locks 3 to 6.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime

from django.db import transaction

from auctions.contract import Write
from auctions.models import Offering
from auctions.selectors import schedule
from auctions.services.arrivals import delay_next_step
from brokers.lib import clock
from brokers.lib.database.prepared import PreparedLookup
from brokers.models import User
from brokers.web.arrival import current_arrival

_LOCKED = PreparedLookup(Offering, "pk", locks=True)


@contextmanager
def writing(offering: Offering, *, actor: User | None, arrived_at: datetime | None = None) -> Iterator[Write]:
    """Lock the offering and yield a `Write` with a fresh copy of it, which is saved if the block succeeds.

    The caller's copy is then brought up to date. A person's write is timed by its request's arrival, and
    keeps the next scheduled step waiting. A caller that passes `arrived_at` must already hold the arrivals
    lock.
    """
    is_arriving = actor is not None and arrived_at is None
    moment = (current_arrival() if is_arriving else arrived_at) or clock.now()
    with delay_next_step(offering) if is_arriving else nullcontext(), transaction.atomic():
        locked = lock_offering(offering)
        write = Write(locked, actor, moment + locked.clock_offset)
        yield write
        if write.saves_offering:
            step = schedule.next_step(locked)
            locked.next_due_at = schedule.due_time(locked, step) if step else None
            locked.save()
    for field in Offering._meta.concrete_fields:
        setattr(offering, field.attname, getattr(locked, field.attname))


def lock_offering(offering: Offering) -> Offering:
    """Lock the offering's row until the transaction ends, and return a fresh copy of it."""
    locked = _LOCKED.get(offering.pk)
    locked.market = offering.market
    return locked
