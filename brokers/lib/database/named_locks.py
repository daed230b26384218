"""Locks that outlive a transaction and die with their process.

PostgreSQL's advisory locks serve any number of machines. SQLite means one machine, so file locks do.
"""

import fcntl
import hashlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from django.conf import settings
from django.db import Error, connection

from brokers.lib.database.prepared import run


def shared_lock(name: str) -> AbstractContextManager[bool]:
    """Waits only for a sole holder."""
    return _hold(name, shared=True)


def try_exclusive_lock(name: str) -> AbstractContextManager[bool]:
    """Never waits: gives False if anyone else holds it."""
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
            # A lost connection has let go already, and what was committed before must still be reported.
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
