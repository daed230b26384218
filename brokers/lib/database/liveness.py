"""A thread keeps its PostgreSQL connection between requests, so a dead one must be noticed before its use.

Django's CONN_HEALTH_CHECKS would add a round trip to every order. A server that stops or ends a session
says so on the socket, which is free to look at. Only a silent loss needs a query, and a busy thread sends
that once a second.
"""

import select
import threading
import time

from django.db import DEFAULT_DB_ALIAS, connections

TRUSTED_SECONDS = 1.0
_thread = threading.local()


def close_dead_connection(**_signal: object) -> None:
    """Close this thread's connection if it has died, so that the next query opens another."""
    connection = connections[DEFAULT_DB_ALIAS]
    session = connection.connection
    if session is None or connection.vendor != "postgresql" or connection.in_atomic_block:
        return
    now = time.monotonic()
    if now < getattr(_thread, "trusted_until", 0) and not session.closed:
        socket = select.poll()
        socket.register(session, select.POLLIN)
        if not socket.poll(0):
            return
    _thread.trusted_until = now + TRUSTED_SECONDS
    if not connection.is_usable():
        connection.close()
