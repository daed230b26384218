"""Each PostgreSQL session gets limits on how long it waits, and on how long it may be waited for.

They are set after connecting, because a pooler refuses them as options of the connection.
"""

import threading

import psycopg
from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, OperationalError
from django.db.backends.base.base import BaseDatabaseWrapper
from django.utils.translation import gettext_lazy as _

from brokers.lib.database.dead_processes import watch_session

NO_LIMIT = "0"
RETRY_AFTER_SECONDS = 5
BUSY = _(
    "Otra operación tiene ocupados estos datos, y la suya no se realizó. Inténtela de nuevo en unos segundos."
)

_thread = threading.local()


def set_session_limits(connection: BaseDatabaseWrapper, **_signal: object) -> None:
    if connection.vendor != "postgresql" or connection.alias != DEFAULT_DB_ALIAS:
        return
    own_end = connection.settings_dict["OPTIONS"]
    values = {
        "application_name": watch_session(connection),
        # The server probes the client as the client probes the server.
        **{f"tcp_keepalives_{name}": own_end[f"keepalives_{name}"] for name in ("idle", "interval", "count")},
        "tcp_user_timeout": own_end["tcp_user_timeout"],
        "idle_in_transaction_session_timeout": _milliseconds(settings.PRORRATA_IDLE_TRANSACTION_SECONDS),
        "lock_timeout": usual_lock_timeout(),
    }
    calls = ", ".join(["set_config(%s, %s, false)"] * len(values))
    with connection.wrap_database_errors:
        connection.connection.execute(
            f"SELECT {calls}", [str(each) for pair in values.items() for each in pair]
        )


def note_request_thread(**_signal: object) -> None:
    _thread.serves_requests = True


def usual_lock_timeout() -> str:
    """Return this thread's `lock_timeout`. Only requests give up: a worker, migration or backup waits."""
    serves_requests = getattr(_thread, "serves_requests", False)
    return _milliseconds(settings.PRORRATA_LOCK_WAIT_SECONDS) if serves_requests else NO_LIMIT


def is_lock_timeout(error: BaseException) -> bool:
    """Return whether a statement gave up waiting for a lock, on either database."""
    cause = error.__cause__
    is_sqlite_busy = getattr(cause, "sqlite_errorname", "") == "SQLITE_BUSY"
    return isinstance(error, OperationalError) and (
        is_sqlite_busy or isinstance(cause, psycopg.errors.LockNotAvailable)
    )


def _milliseconds(seconds: float) -> str:
    return str(round(seconds * 1000))
