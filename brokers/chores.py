"""Work that the scheduler sweeps for. Each chore finds its work in the database, and may run twice."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from brokers import doorbell
from brokers.database.named_locks import held_alone_if_free

RUN_CHORE = "brokers.run_chore"
# The kind of work under which a chore is recorded when it fails as a whole, and not for one of its jobs.
WHOLE_CHORE = "chore"
# A sweep that has waited this much longer than its interval has a newer one behind it.
EXPIRY_MARGIN_SECONDS = 2


class Queue(StrEnum):
    # Each has its own worker, so that rendering a document never delays a close.
    PHASES = "phases"
    BACKGROUND = "background"


@dataclass(frozen=True)
class Chore:
    name: str
    work: Callable[[], object]
    every_seconds: float
    queue: Queue = Queue.BACKGROUND

    def run(self) -> bool:
        """False if another worker is at it already."""
        with held_alone_if_free(f"chore:{self.name}") as is_ours:
            if is_ours:
                self.work()
            return is_ours

    def call(self) -> doorbell.Call:
        return doorbell.Call(RUN_CHORE, (self.name,), self.queue, self.every_seconds + EXPIRY_MARGIN_SECONDS)


CHORES: dict[str, Chore] = {}


def register_chore(chore: Chore) -> None:
    CHORES[chore.name] = chore


def ring(name: str) -> None:
    """Asks for a chore to run as soon as this transaction commits, rather than at its next sweep."""
    doorbell.ring(CHORES[name].call())
