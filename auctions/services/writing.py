"""The shape of every write: read the clock, open a transaction, lock the offering, record the event."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime

from django.db import transaction

from auctions.contract.write import Write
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
    """Yield a fresh, locked copy. The caller's copy is brought up to date only if all goes well.

    A person's write is timed by its request's arrival, and the next step waits for it. A caller that passes
    `arrived_at` has seen to the waiting.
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
    locked = _LOCKED.get(offering.pk)
    locked.market = offering.market
    return locked
