"""This module says what is due for an offering. The scheduler, the pages and the demo all ask here."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from auctions.contract import Procedure, Step
from auctions.contract.terms import Terms
from auctions.models import Offering
from brokers.lib.evidence.canonical import plain

# The close waits this long, so that a request that arrived at the last instant can take the arrivals lock.
GRACE = timedelta(milliseconds=500)

# The wiring adds the steps that no procedure gives: those of lead times and of settlement.
STEP_SOURCES: list[Callable[[Offering], Iterable[Step]]] = []


def step_key(step: Step) -> str:
    return f"{step.name} {plain(step.at)}"


def pending_steps(offering: Offering) -> list[Step]:
    steps = [step for source in STEP_SOURCES for step in source(offering)]
    if offering.is_public:
        steps += Procedure.of(offering).steps(offering)
    done = set(offering.steps_done)
    return sorted((step for step in steps if step_key(step) not in done), key=lambda step: step.at)


def next_step(offering: Offering) -> Step | None:
    return next(iter(pending_steps(offering)), None)


def next_session(offering: Offering) -> datetime | None:
    """Return when the book takes orders again, if only its daily hours keep them out now.

    A remate's sessions are steps, so this returns None for them.
    """
    terms, market, now = Terms.of(offering), offering.market, offering.now()
    if not offering.is_public or terms.daily_from is None:
        return None
    day = market.calendar.on_or_after(market.day_of(now))
    if market.at(day, terms.daily_from) <= now:
        day = market.calendar.shift(day, 1)
    start = market.at(day, terms.daily_from)
    if _takes_orders(offering, now) or not _takes_orders(offering, start):
        return None
    step = next_step(offering)
    return start if step and start < step.at else None


def _takes_orders(offering: Offering, at: datetime) -> bool:
    procedure = Procedure.of(offering)
    segments = ["", *procedure.sealed_segments(offering)]
    return any(not any(procedure.timing_problems(offering, at, segment)) for segment in segments)


def due_time(offering: Offering, step: Step) -> datetime:
    """Return when the scheduler may run the step, on the server's clock and not the offering's."""
    return step.at + (GRACE if step.waits_for_orders else timedelta()) - offering.clock_offset
