"""Threads that want the same lock share one transaction, and so one wait for the disk."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Job = TypeVar("Job")


@dataclass
class _Member(Generic[Job]):
    job: Job
    is_called: threading.Event = field(default_factory=threading.Event)
    is_served: bool = False
    failure: BaseException | None = None


class GroupFailed(Exception):
    """The thread that ran this job's group raised an error. The job may or may not have been committed."""


class Groups(Generic[Job]):
    """For each key, the first thread in line does the jobs of those behind it, in the order they came."""

    def __init__(self, largest: int) -> None:
        self._largest = largest
        self._lines: dict[Hashable, list[_Member[Job]]] = {}
        self._guard = threading.Lock()

    def serve(self, key: Hashable, job: Job, work: Callable[[Callable[[], list[Job]]], None]) -> None:
        """Queue a job, and return once the group that includes it has run, in this thread or another.

        `work` receives a function that returns the group's jobs. It must call that once, after taking its
        lock, so that the jobs which came during the wait are included.
        """
        member = _Member(job)
        with self._guard:
            line = self._lines.setdefault(key, [])
            line.append(member)
            is_first = len(line) == 1
        if not is_first:
            member.is_called.wait()
        if not member.is_served:
            self._lead(key, line, work)
        elif member.failure:
            raise GroupFailed from member.failure

    def _lead(
        self, key: Hashable, line: list[_Member[Job]], work: Callable[[Callable[[], list[Job]]], None]
    ) -> None:
        group, failure = line[:1], None

        def take() -> list[Job]:
            group[:] = line[: self._largest]
            return [member.job for member in group]

        try:
            work(take)
        except BaseException as error:
            failure = error
            raise
        finally:
            with self._guard:
                del line[: len(group)]
                if line:
                    line[0].is_called.set()
                else:
                    del self._lines[key]
            for member in group[1:]:
                member.is_served, member.failure = True, failure
                member.is_called.set()
