"""A request is on time if all of it had arrived by the deadline, however long it then waits for a lock.

Four things make that hold:

1. Middleware stamps each request with the moment it had wholly arrived, and the write is judged by that
   stamp. The scheduler plays no part, so a late close cannot let a late order in.
2. A request that is on time holds the offering's arrivals lock, shared with the others, until it commits. A
   late one holds none, or a stream of them could put the close off for ever.
3. The close falls due a moment after the deadline (`schedule.GRACE`), so that the last request can take the
   lock.
4. The scheduler runs the step only when no web process reports an older request that may not have reached
   the lock (`queued_requests`), and it can take the lock alone. Otherwise it tries again on its next sweep.

Every other write that a person makes delays the offering's next step in the same way. A step other
than a close is due at its very time, so the sweep adds the grace (`scheduler.seconds_to_wait`).
"""

from contextlib import AbstractContextManager, nullcontext
from datetime import datetime

from django.db import connection

from auctions.contract import Step
from auctions.models import Offering
from auctions.selectors.schedule import GRACE, pending_steps
from brokers.lib import clock
from brokers.lib.database.lent_locks import lent_shared_lock
from brokers.lib.database.named_locks import shared_lock
from brokers.web.arrival import current_arrival


def arrivals_lock(offering: Offering, step: Step | None = None) -> str:
    """Return the name of the lock that holds back this step. All steps that wait for orders share one."""
    if step is None or step.waits_for_orders:
        return f"arrivals:{lock_key(offering.pk, offering.placement_id)}"
    return f"arrivals:{lock_key(offering.pk, offering.placement_id)}:{step.name}"


def lock_key(offering_id: int, placement_id: int | None) -> str:
    """Return what an offering's named locks are called after. The series of one aviso share theirs."""
    return f"placement {placement_id}" if placement_id else str(offering_id)


def delay_close(
    offering: Offering, arrived_at: datetime, *, may_borrow: bool = False
) -> AbstractContextManager[object]:
    """Return a context that keeps the close waiting for an order, unless the order arrived late.

    A single order may borrow the lock from another in its process. A thread that opens a transaction must
    still take the lock itself, since only that keeps its own connection's waits from timing out.
    """
    if _is_too_late_to_lock():
        return nullcontext()
    # Most orders come well before the next step, which spares working the steps out.
    is_early = offering.next_due_at is not None and arrived_at + GRACE < offering.next_due_at
    if not is_early and _is_past_close(offering, pending_steps(offering), arrived_at):
        return nullcontext()
    return (lent_shared_lock if may_borrow else shared_lock)(arrivals_lock(offering))


def delay_next_step(offering: Offering) -> AbstractContextManager[object]:
    """Return a context that holds back the first step that was not yet due when this request arrived."""
    if _is_too_late_to_lock():
        return nullcontext()
    arrived_at, steps = current_arrival() or clock.now(), pending_steps(offering)
    if not steps or _is_past_close(offering, steps, arrived_at):
        return nullcontext()
    ahead = next((step for step in steps if arrived_at + offering.clock_offset <= step.at), None)
    return shared_lock(arrivals_lock(offering, ahead))


def _is_too_late_to_lock() -> bool:
    # This lock comes before the database's. A transaction that waited for it could deadlock with the step.
    return connection.in_atomic_block


def _is_past_close(offering: Offering, steps: list[Step], arrived_at: datetime) -> bool:
    return bool(steps) and steps[0].waits_for_orders and arrived_at + offering.clock_offset > steps[0].at
