"""These settings say how to reach the database and Redis, and how long to wait for either."""

import socket
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

from brokers.lib.redis_urls import read_redis_url
from config.environment import read_number
from config.home import home_folder

_env = environ.Env()


def _seconds(name: str, *, default: float, least: float) -> float:
    return read_number(name, default=default, least=least, most=86_400, unit="seconds")


# A process or a server that has been silent for this long is taken for dead.
PRORRATA_SILENCE_SECONDS = _seconds("PRORRATA_SILENCE_SECONDS", default=20, least=1)
# By default a request outwaits a dead process's locks.
PRORRATA_LOCK_WAIT_SECONDS = _seconds(
    "PRORRATA_LOCK_WAIT_SECONDS", default=min(PRORRATA_SILENCE_SECONDS * 1.5, 86_400), least=0.1
)
# This is for a thread that is stuck in a living process. The largest close calculates for far less.
PRORRATA_IDLE_TRANSACTION_SECONDS = _seconds("PRORRATA_IDLE_TRANSACTION_SECONDS", default=600, least=1)

_PROBES = 3
_probe_seconds = max(int(PRORRATA_SILENCE_SECONDS / (_PROBES + 1)), 1)
_silence_milliseconds = int(PRORRATA_SILENCE_SECONDS * 1000)

DATABASES: dict[str, dict[str, Any]] = {
    "default": _env.db_url_config(_env.str("DATABASE_URL"))
    if _env.str("DATABASE_URL", default="")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": home_folder() / "prorrata.sqlite3"}
}
DATABASES["default"]["CONN_MAX_AGE"] = None
if DATABASES["default"].get("ENGINE") == "django.db.backends.sqlite3":
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;",
    }
elif DATABASES["default"].get("ENGINE") == "django.db.backends.postgresql":
    # brokers.lib.database.liveness does the work of CONN_HEALTH_CHECKS, and `timeouts` sets the server's end.
    DATABASES["default"]["OPTIONS"] = {
        "connect_timeout": 5,
        "keepalives_idle": _probe_seconds,
        "keepalives_interval": _probe_seconds,
        "keepalives_count": _PROBES,
        "tcp_user_timeout": _silence_milliseconds,
        **DATABASES["default"].get("OPTIONS", {}),
    }
else:
    raise ImproperlyConfigured("DATABASE_URL must look like postgres://USER:PASSWORD@HOST/NAME")

try:
    CELERY_BROKER_URL = _env.str("REDIS_URL", default="") and read_redis_url(_env.str("REDIS_URL")).celery
except ValueError as error:
    raise ImproperlyConfigured(f"REDIS_URL {error}") from None
PRORRATA_QUEUE_PREFIX = _env.str("PRORRATA_QUEUE_PREFIX", default="prorrata:")
_tcp_options = {
    "TCP_KEEPIDLE": _probe_seconds,
    "TCP_KEEPINTVL": _probe_seconds,
    "TCP_KEEPCNT": _PROBES,
    "TCP_USER_TIMEOUT": _silence_milliseconds,
}
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "global_keyprefix": PRORRATA_QUEUE_PREFIX,
    "socket_timeout": 5,
    "socket_connect_timeout": 5,
    "max_retries": 0,
    # A worker waits for its next task with no time-out, so only these tell it that Redis's machine is gone.
    "socket_keepalive": True,
    "socket_keepalive_options": {
        getattr(socket, name): value for name, value in _tcp_options.items() if hasattr(socket, name)
    },
}
