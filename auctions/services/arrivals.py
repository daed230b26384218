"""A request that arrived on time keeps the scheduler waiting until it has been carried out.

It holds a shared lock that the scheduler must take alone before it runs the step. A late request holds none,
or a stream of them could put the step off.
"""

from contextlib import AbstractContextManager, nullcontext
from datetime import datetime

from django.db import connection

from auctions.contract.answers import Step
from auctions.models import Offering
from auctions.selectors.schedule import pending_steps
from brokers.lib import clock
from brokers.lib.database.named_locks import shared_lock
from brokers.web.arrival import current_arrival


def arrivals_lock(offering: Offering, step: Step | None = None) -> str:
    """Return the name of the lock that holds back this step. All steps that wait for orders share one."""
    if step is None or step.waits_for_orders:
        return f"arrivals:{offering.pk}"
    return f"arrivals:{offering.pk}:{step.name}"


def delay_close(offering: Offering, arrived_at: datetime) -> AbstractContextManager[object]:
    """Keep the close waiting for an order."""
    if _is_too_late_to_lock() or _is_past_close(offering, pending_steps(offering), arrived_at):
        return nullcontext()
    return shared_lock(arrivals_lock(offering))


def delay_next_step(offering: Offering) -> AbstractContextManager[object]:
    """Keep waiting the first step that was not yet due when this request arrived."""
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
