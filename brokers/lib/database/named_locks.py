"""A named lock is held for a `with` block, across transactions, and is freed if its process dies.

Any number of holders may share a name, or one may hold it exclusively. That serves two purposes:

- A request that arrived before a deadline holds a shared lock until it ends. The scheduler closes the book
  only when it gets the same lock exclusively, so no order that came in time is left out.
- A periodic task holds an exclusive lock, so two workers never run it at once.

Row locks would not do, because they end with their transaction. PostgreSQL's advisory locks are used, which
serve any number of machines. SQLite means one machine, so there a file lock is enough.
"""

import fcntl
import hashlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from django.conf import settings
from django.db import Error, connection

from brokers.lib.database.prepared import run


def shared_lock(name: str) -> AbstractContextManager[bool]:
    """Hold the lock together with any other sharers, waiting only while someone holds it exclusively."""
    return _hold(name, shared=True)


def try_exclusive_lock(name: str) -> AbstractContextManager[bool]:
    """Hold the lock exclusively and yield True, or yield False at once if anyone else holds it."""
    return _hold(name, shared=False)


def _hold(name: str, *, shared: bool) -> AbstractContextManager[bool]:
    key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
    return _advisory_lock(key, shared) if connection.vendor == "postgresql" else _file_lock(key, shared)


@contextmanager
def _advisory_lock(key: int, shared: bool) -> Iterator[bool]:
    take = "SELECT true FROM pg_advisory_lock_shared(%s)" if shared else "SELECT pg_try_advisory_lock(%s)"
    [(taken,)] = run(take, [key])
    try:
        yield taken
    finally:
        if taken:
            # A lost connection has freed the lock, and what was committed must still be reported.
            with suppress(Error):
                run(f"SELECT pg_advisory_unlock{'_shared' if shared else ''}(%s)", [key])


@contextmanager
def _file_lock(key: int, shared: bool) -> Iterator[bool]:
    folder = settings.PRORRATA_HOME / "locks"
    folder.mkdir(exist_ok=True)
    with (folder / str(key)).open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH if shared else fcntl.LOCK_EX | fcntl.LOCK_NB)
            taken = True
        except BlockingIOError:
            taken = False
        yield taken
