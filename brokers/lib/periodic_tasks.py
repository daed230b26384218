"""Work that the scheduler sweeps for. Each chore finds its work in the database, and may run twice."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from brokers.lib import task_queue
from brokers.lib.database.named_locks import try_exclusive_lock

RUN_PERIODIC_TASK = "brokers.run_chore"
# The kind of work under which a chore is recorded when it fails as a whole, and not for one of its jobs.
WHOLE_TASK = "chore"
# A sweep that has waited this much longer than its interval has a newer one behind it.
EXPIRY_MARGIN_SECONDS = 2


class Queue(StrEnum):
    # Each has its own worker, so that rendering a document never delays a close.
    PHASES = "phases"
    BACKGROUND = "background"


@dataclass(frozen=True)
class PeriodicTask:
    name: str
    work: Callable[[], object]
    every_seconds: float
    queue: Queue = Queue.BACKGROUND

    def run(self) -> bool:
        """False if another worker is at it already."""
        with try_exclusive_lock(f"chore:{self.name}") as is_ours:
            if is_ours:
                self.work()
            return is_ours

    def call(self) -> task_queue.Call:
        return task_queue.Call(
            RUN_PERIODIC_TASK, (self.name,), self.queue, self.every_seconds + EXPIRY_MARGIN_SECONDS
        )


PERIODIC_TASKS: dict[str, PeriodicTask] = {}


def register_periodic_task(chore: PeriodicTask) -> None:
    PERIODIC_TASKS[chore.name] = chore


def run_after_commit(name: str) -> None:
    """Asks for a chore to run as soon as this transaction commits, rather than at its next sweep."""
    task_queue.send_after_commit(PERIODIC_TASKS[name].call())
