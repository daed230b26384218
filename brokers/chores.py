"""Work that the scheduler sweeps for. Each chore finds its work in the database, and may run twice."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from brokers.database.named_locks import held_alone_if_free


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

    def run(self) -> None:
        with held_alone_if_free(f"chore:{self.name}") as is_ours:
            if is_ours:
                self.work()


CHORES: dict[str, Chore] = {}


def register_chore(chore: Chore) -> None:
    CHORES[chore.name] = chore
