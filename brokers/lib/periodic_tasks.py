"""The scheduler runs each periodic task at its interval.

A task finds its work in the database, so it must be safe to run twice, and a run that is lost does no harm.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from brokers.lib import task_queue
from brokers.lib.database.named_locks import try_exclusive_lock

# "chore" stays in the names that queues, locks and stored failures already know.
RUN_PERIODIC_TASK = "brokers.run_chore"
# A task that fails as a whole, and not in one of its jobs, is recorded under this kind of work.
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
        """Run the task and return True, or return False if another worker is running it."""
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
    """Run a periodic task as soon as this transaction commits, without waiting for its interval."""
    task_queue.send_after_commit(PERIODIC_TASKS[name].call())
