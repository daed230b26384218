"""A named lock is held for a `with` block, across transactions, and is freed if its process dies.

Any number of holders may share a name, or one may hold it exclusively. That serves two purposes:

- A request that arrived before a deadline holds a shared lock until it ends. The scheduler closes the book
  only when it gets the same lock exclusively, so no order that came in time is left out.
- A periodic task holds an exclusive lock, so two workers never run it at once.

Row locks would not do, because they end with their transaction. PostgreSQL's advisory locks are used, which
serve any number of machines, and `dead_processes` frees those of a machine that dies. SQLite means one
machine, so there a file lock is enough.
"""

import fcntl
import hashlib
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from django.conf import settings
from django.db import Error, connection

from brokers.lib.database.prepared import run
from brokers.lib.database.timeouts import NO_LIMIT, usual_lock_timeout

# Each also sets the session's `lock_timeout`, which spares an order two more round trips.
TAKE_SHARED = "SELECT pg_advisory_lock_shared(%s) WHERE set_config('lock_timeout', %s, false) IS NOT NULL"
FREE_SHARED = "SELECT pg_advisory_unlock_shared(%s), set_config('lock_timeout', %s, false)"

_thread = threading.local()


def shared_lock(name: str) -> AbstractContextManager[bool]:
    """Hold the lock together with any other sharers, waiting only while someone holds it exclusively.

    The holder has met a deadline and could not meet it again, so on PostgreSQL none of its waits times out.
    """
    return _hold(name, shared=True)


def try_exclusive_lock(name: str) -> AbstractContextManager[bool]:
    """Hold the lock exclusively and yield True, or yield False at once if anyone else holds it."""
    return _hold(name, shared=False)


def _hold(name: str, *, shared: bool) -> AbstractContextManager[bool]:
    key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
    if connection.vendor != "postgresql":
        return _file_lock(key, shared)
    return _shared_advisory_lock(key) if shared else _exclusive_advisory_lock(key)


@contextmanager
def _shared_advisory_lock(key: int) -> Iterator[bool]:
    held: set[int] = vars(_thread).setdefault("shared_keys", set())
    if key in held:
        yield True
        return
    run(TAKE_SHARED, [key, NO_LIMIT])
    held.add(key)
    try:
        yield True
    finally:
        held.remove(key)
        _free(FREE_SHARED, key, NO_LIMIT if held else usual_lock_timeout())


@contextmanager
def _exclusive_advisory_lock(key: int) -> Iterator[bool]:
    [(taken,)] = run("SELECT pg_try_advisory_lock(%s)", [key])
    try:
        yield taken
    finally:
        if taken:
            _free("SELECT pg_advisory_unlock(%s)", key)


def _free(statement: str, *values: object) -> None:
    # A lost connection has freed the lock, and what was committed must still be reported.
    with suppress(Error):
        run(statement, values)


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
