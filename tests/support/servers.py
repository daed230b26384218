"""This module finds the servers and programs that some tests need, and that a machine may lack."""

import os
import shutil
import socket
import time
import uuid
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg

POSTGRESQL_URL = os.environ.get("DATABASE_URL", "")
REDIS_URL = os.environ.get("REDIS_URL", "")
CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
_INITDB = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None) or shutil.which("initdb")
POSTGRESQL_PROGRAMS = Path(_INITDB).parent if _INITDB else None
REFERENCE = Path(__file__).parents[3] / "shared"
# These have an effect only on slow tests, so they ask for those too.
_FOR_SLOW_TESTS = ("DRAWN_AVISOS", "DRAWN_SEED", "LAY_OUT", "API_EXAMPLES", "WHOLE_RELEASES")
ASKS_FOR_SLOW_TESTS = any(map(os.environ.get, ["SLOW_TESTS", *_FOR_SLOW_TESTS]))

# By marker: why a test that has it cannot run here, or nothing if it can.
LACKING = {
    "postgresql": not POSTGRESQL_URL and "needs PostgreSQL: set DATABASE_URL",
    "postgresql_programs": not POSTGRESQL_PROGRAMS and "needs PostgreSQL's initdb and pg_ctl",
    "sqlite": POSTGRESQL_URL and "needs SQLite: unset DATABASE_URL",
    "redis": not REDIS_URL and "needs Redis: set REDIS_URL",
    "chromium": not CHROMIUM and "needs Chromium on the PATH",
    "nginx": not shutil.which("nginx") and "needs nginx on the PATH",
    "slow": not ASKS_FOR_SLOW_TESTS and "is slow: set SLOW_TESTS=1",
    "reference": not REFERENCE.is_dir() and "needs ../shared, which is not ours to ship",
}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, what="the condition", seconds=60):
    """Poll `condition()` and return its first true value, or fail after `seconds`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


@contextmanager
def scratch_database(server_url=POSTGRESQL_URL, template="template1"):
    """Yield the URL of a new PostgreSQL database, which is a copy of `template`, and drop it afterwards."""
    name = f"test_prorrata_{uuid.uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    try:
        yield urlsplit(server_url)._replace(path=f"/{name}").geturl()
    finally:
        with psycopg.connect(server_url, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def copy_into_empty_database(url, template):
    """Replace a database on the suite's PostgreSQL with a copy of `template`, unless it has tables."""
    with psycopg.connect(url) as connection:
        if connection.execute("SELECT to_regclass('django_migrations')").fetchone()[0]:
            return
        name = connection.info.dbname
    with psycopg.connect(POSTGRESQL_URL, autocommit=True) as connection:
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
