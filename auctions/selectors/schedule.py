"""What is due for an offering. The scheduler, the pages and the demo's control all ask here."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from auctions.contract.answers import Step
from auctions.contract.procedure import Procedure
from auctions.models import Offering
from brokers.lib.evidence.canonical import plain

# Time for a request that arrived at the last instant to announce itself, before the close looks.
GRACE = timedelta(milliseconds=500)

# Steps that no procedure gives: lead times, settlement.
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


def due_time(offering: Offering, step: Step) -> datetime:
    """On the server's clock."""
    return step.at + (GRACE if step.waits_for_orders else timedelta()) - offering.clock_offset
