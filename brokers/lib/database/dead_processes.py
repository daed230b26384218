"""Living processes end the PostgreSQL sessions of any process that has gone silent, which frees its locks.

A machine that loses power closes no connection, so PostgreSQL would keep its locks for hours. TCP keepalives
notice that, but not a process that is frozen, nor one behind a proxy that keeps the socket open. A short
`idle_in_transaction_session_timeout` would miss the locks held between transactions, and would end a large
close while it calculates.

So every session carries its process's name, and each process has a thread that runs one query every few
seconds, on a connection of its own. That query shows that the process is alive, however long its other
threads work, and ends the sessions of each process that has started no query for PRORRATA_SILENCE_SECONDS.
"""

import logging
import os
import secrets
import socket
import threading
import time
from datetime import datetime, timedelta
from typing import Any
from weakref import WeakSet

import psycopg
from django.conf import settings
from django.db.backends.base.base import BaseDatabaseWrapper

ROUNDS_IN_A_SILENCE = 10
# Silence is measured up to the previous round. If the server itself was paused, the others have spoken since.
END_SILENT_PROCESSES = """
    WITH ours AS (
        SELECT pid, application_name, max(query_start) OVER (PARTITION BY application_name) AS last_heard_at
        FROM pg_stat_activity
        WHERE datname = current_database() AND usename = session_user AND application_name ~ %(pattern)s
    )
    SELECT now(), array(
        SELECT application_name FROM ours
        WHERE CASE WHEN last_heard_at < %(silent_since)s THEN pg_terminate_backend(pid) END
    )
"""
NAME_PATTERN = " prorrata-[0-9a-f]{8}$"

logger = logging.getLogger(__name__)
_watchers: dict[tuple[int, str], "_Watcher"] = {}


def watch_session(connection: BaseDatabaseWrapper) -> str:
    """Vouch for this new session until it is closed, and return the `application_name` that it must take."""
    parameters = connection.get_connection_params()
    watcher = _watcher_of(os.getpid(), parameters.get("application_name") or socket.gethostname())
    watcher.add(connection.connection, parameters)
    return watcher.name


class _Watcher:
    """The watcher's thread and connection last only while the process has another session open."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._sessions: WeakSet[psycopg.Connection[Any]] = WeakSet()
        self._parameters: dict[str, Any] = {}
        self._is_running = False
        self._guard = threading.Lock()

    def add(self, session: psycopg.Connection[Any], parameters: dict[str, Any]) -> None:
        with self._guard:
            self._sessions.add(session)
            self._parameters = parameters | {"application_name": self.name}
            if not self._is_running:
                threading.Thread(target=self._watch, name="dead-processes", daemon=True).start()
                self._is_running = True

    def _watch(self) -> None:
        has_warned = False
        while self._wait_for_next_round():
            try:
                with psycopg.connect(**self._parameters, autocommit=True) as own:
                    previous_round, has_warned = _end_silent_processes(own, None), False
                    while self._wait_for_next_round():
                        previous_round = _end_silent_processes(own, previous_round)
                    return
            except Exception as error:  # Without this thread, the others would take the process for dead.
                if not has_warned:
                    logger.warning("This process cannot tell PostgreSQL that it is alive: %s", error)
                has_warned = True

    def _wait_for_next_round(self) -> bool:
        """Wait, and return whether there is still a session to vouch for."""
        time.sleep(min(settings.PRORRATA_SILENCE_SECONDS / ROUNDS_IN_A_SILENCE, 2))
        with self._guard:
            self._is_running = any(not session.closed for session in self._sessions)
            return self._is_running


def _end_silent_processes(own: psycopg.Connection[Any], previous_round: datetime | None) -> datetime:
    """Run one round, and return its time on the server's clock."""
    silent_since = previous_round and previous_round - timedelta(seconds=settings.PRORRATA_SILENCE_SECONDS)
    values = {"pattern": NAME_PATTERN, "silent_since": silent_since}
    [(now, ended)] = own.execute(END_SILENT_PROCESSES, values).fetchall()
    for name in set(ended):
        logger.warning("The process %s went silent, so its database sessions were ended", name)
    return now


def _watcher_of(process_id: int, label: str) -> _Watcher:
    """Return this process's watcher. Each process needs its own, because threads do not survive a fork."""
    # PostgreSQL keeps 63 bytes of a name, and only ASCII.
    short_label = label.encode("ascii", "ignore")[:32].decode()
    new = _Watcher(f"{short_label}:{process_id} prorrata-{secrets.token_hex(4)}")
    # Of threads that connect at once, `setdefault` gives all the same one, which `functools.cache` would not.
    return _watchers.setdefault((process_id, label), new)
