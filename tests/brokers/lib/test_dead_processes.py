"""A process is taken for dead if its watcher stops, so it must have exactly one, which never does."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from brokers.lib.database import dead_processes


def test_threads_that_connect_at_once_share_one_watcher(monkeypatch):
    together, token_hex = threading.Barrier(2), dead_processes.secrets.token_hex

    def slowly(size):
        together.wait(30)
        return token_hex(size)

    monkeypatch.setattr(dead_processes.secrets, "token_hex", slowly)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(dead_processes._watcher_of, [0, 0], ["together"] * 2)
    assert first is second


@pytest.mark.postgresql
def test_a_watcher_outlives_an_error_that_is_not_the_databases(db, settings, monkeypatch):
    settings.PRORRATA_SILENCE_SECONDS, failures, spoke = (
        1,
        [OSError("Too many open files")],
        threading.Event(),
    )

    def one_round(own, _previous_round):
        if own.info.parameter_status("application_name") == "tested":
            if failures:
                raise failures.pop()
            spoke.set()

    monkeypatch.setattr(dead_processes, "_end_silent_processes", one_round)
    with connection.get_new_connection(parameters := connection.get_connection_params()) as session:
        dead_processes._Watcher("tested").add(session, parameters)
        assert spoke.wait(10)
