"""A machine that dies holding locks holds the others up for seconds, and one that lives is left to work."""

import os
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from django.db import connection

from auctions.contract.terms.common import Terms
from auctions.services.writing import writing
from brokers.lib.database.named_locks import shared_lock
from tests.faults.relay import Relay
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.flushing import drop_sqlite_triggers
from tests.support.servers import POSTGRESQL_URL
from tests.support.stack import ROOT

ORDER = {"price": "10.00", "quantity": 10}
BUSY = "Otra operación tiene ocupados estos datos"
# With PRORRATA_SILENCE_SECONDS=20 and -s, the first test prints how long the default makes an order wait.
SILENCE_SECONDS = float(os.environ.get("PRORRATA_SILENCE_SECONDS", 3))
HOLD_EVERY_LOCK = """
import sys, django
django.setup()
from django.db import transaction
from auctions.models import Offering
from auctions.services.arrivals import arrivals_lock
from brokers.lib.database.named_locks import shared_lock, try_exclusive_lock

offering = Offering.objects.get()
with try_exclusive_lock(f"steps:{offering.pk}"), shared_lock(arrivals_lock(offering)), transaction.atomic():
    Offering.objects.select_for_update().get()
    print("held", flush=True)
    sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def committing(transactional_db):
    """Let the test commit real transactions."""
    yield
    drop_sqlite_triggers()


@pytest.fixture
def elsewhere():
    """Return a function that starts some work in a thread with a new connection, and gives its future."""

    def run(work, *arguments):
        with closing(connection):
            return work(*arguments)

    with ThreadPoolExecutor() as pool:
        yield lambda *call: pool.submit(run, *call)


@contextmanager
def other_machine():
    """Yield a process that holds the offering's locks, through a relay, and then runs no statement."""
    server = urlsplit(POSTGRESQL_URL)
    with Relay((server.hostname, server.port or 5432)) as relay:
        place = f"{server.netloc.rpartition('@')[0]}@127.0.0.1:{relay.port}"
        environment = os.environ | {
            "DATABASE_URL": server._replace(netloc=place, path=connection.settings_dict["NAME"]).geturl(),
            "DJANGO_SETTINGS_MODULE": "config.settings",
            "PRORRATA_SILENCE_SECONDS": str(SILENCE_SECONDS),
        }
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(
            [sys.executable, "-c", HOLD_EVERY_LOCK], cwd=ROOT, env=environment, **pipes
        ) as process:
            assert process.stdout.readline() == b"held\n"
            yield process


@pytest.mark.postgresql
def test_an_order_outwaits_a_dead_machine_and_the_book_closes(floor, lima, settings, elsewhere):
    settings.PRORRATA_SILENCE_SECONDS, settings.PRORRATA_LOCK_WAIT_SECONDS = SILENCE_SECONDS, 0.1
    offering, api = floor.open(), Api(lima.broker)
    with other_machine() as machine:
        order = elsewhere(api.post, f"offerings/{offering.code}/orders/", ORDER)
        # While it lives it keeps its locks, however long it calculates, and the order does not time out.
        with pytest.raises(TimeoutError):
            order.result(SILENCE_SECONDS + 3)

        machine.kill()
        died_at = time.monotonic()
        assert order.result(60).status_code == 201
        print(f"The order entered {time.monotonic() - died_at:.1f} s after the machine died.")
        floor.run_until(floor.at(15), offering)
    assert (offering.phase, floor.awards(offering)) == ("adjudicated", [(10, "10.00")])


@pytest.mark.postgresql
def test_a_late_request_gives_up_on_a_lock_and_says_so(floor, lima, settings, elsewhere):
    settings.PRORRATA_LOCK_WAIT_SECONDS = 0.1
    offering, api, client = floor.open(), Api(lima.broker), client_for(lima.broker)
    floor.travel(Terms.of(offering).closes_at + timedelta(seconds=1))
    with writing(offering, actor=None):
        answer = elsewhere(api.post, f"offerings/{offering.code}/orders/", ORDER).result(60)
        path = f"/ofertas/{offering.code}/ordenes/nueva/"
        page = elsewhere(client.post, path, ORDER | {"step": "confirm"}).result(60)
    assert (answer.status_code, answer.json()["code"], answer["Retry-After"]) == (503, "unavailable", "5")
    assert BUSY in answer.json()["message"]
    assert (page.status_code, BUSY in page.text) == (503, True)


@pytest.mark.sqlite
def test_a_request_that_gives_up_on_sqlites_writer_says_so(floor, lima, elsewhere):
    offering, api = floor.open(), Api(lima.broker)

    def post_impatiently():
        connection.cursor().execute("PRAGMA busy_timeout = 10")
        return api.post(f"offerings/{offering.code}/orders/", ORDER)

    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as writer:
        writer.execute("BEGIN IMMEDIATE")
        answer = elsewhere(post_impatiently).result(60)
    assert (answer.status_code, BUSY in answer.json()["message"]) == (503, True)


@pytest.mark.postgresql
def test_both_ends_have_limits_and_only_a_request_that_met_no_deadline_times_out(client, elsewhere):
    def setting(name):
        with connection.cursor() as cursor:
            cursor.execute("SELECT setting FROM pg_settings WHERE name = %s", [name])
            return int(cursor.fetchone()[0])

    def limits_of_a_worker():
        names = (
            "lock_timeout",
            "idle_in_transaction_session_timeout",
            "tcp_keepalives_idle",
            "tcp_user_timeout",
        )
        return [*map(setting, names), connection.connection.info.get_parameters()["tcp_user_timeout"]]

    def lock_timeouts_of_a_request():
        client.get("/healthz")
        found = [setting("lock_timeout")]
        with shared_lock("outer"):
            with shared_lock("inner"):
                found.append(setting("lock_timeout"))
            found.append(setting("lock_timeout"))
        return [*found, setting("lock_timeout")]

    assert elsewhere(limits_of_a_worker).result() == [0, 600_000, 5, 20_000, "20000"]
    assert elsewhere(lock_timeouts_of_a_request).result() == [30_000, 0, 0, 30_000]
