"""This compares order entry with a bare view under the same gunicorn and database."""

import socket
import subprocess
import sys
from contextlib import contextmanager

import psycopg

from config import gunicorn
from tests.benchmarks.load import post_orders
from tests.benchmarks.report import Figure, at_most, shown
from tests.support.stack import ROOT

TABLE = "bare_row (id bigserial PRIMARY KEY, price numeric, quantity bigint, reference varchar(100))"
WARM_UP_SECONDS = 3
FIRMS = 25


def figures(bench):
    stack, code = bench.stack, bench.open_book()
    path = f"/api/v1/offerings/{code}/orders/"
    tokens = bench.backstage.traders(FIRMS)
    with bare_view(stack) as port:
        post_orders(port, "/rows/", ["none"], seconds=WARM_UP_SECONDS)
        bare = post_orders(port, "/rows/", ["none"])
    warm_up = post_orders(stack.port, path, tokens, seconds=WARM_UP_SECONDS)
    ours = post_orders(stack.port, path, tokens)
    assert not bare.errors
    assert len(bench.backstage.record(code)["references"]) == warm_up.created + ours.created
    ratio, errors = ours.rate / bare.rate, warm_up.errors + ours.errors
    yield Figure("Orders, 50 connections", f"{ours.rate:.0f}/s", baseline=f"bare DRF view: {bare.rate:.0f}/s")
    yield Figure("  against the bare view", shown(ratio, "x"), "at least 0.4x", ratio >= 0.4)
    yield at_most("  p99", ours.p99_milliseconds, 500, "ms", shown(bare.p99_milliseconds, "ms"))
    yield Figure("  errors", str(errors), "none", not errors)


@contextmanager
def bare_view(stack):
    with psycopg.connect(stack.environment["DATABASE_URL"]) as database:
        database.execute(f"CREATE TABLE IF NOT EXISTS {TABLE}")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        options = (
            f"--workers {gunicorn.workers} --threads {gunicorn.threads} --keep-alive 30 --log-level error"
        )
        command = [sys.executable, "-m", "gunicorn", "--bind", f"fd://{listener.fileno()}", *options.split()]
        server = subprocess.Popen(
            [*command, "--no-control-socket", "django.core.wsgi:get_wsgi_application()"],
            cwd=ROOT,
            env=stack.environment | {"DJANGO_SETTINGS_MODULE": "tests.benchmarks.bare.settings"},
            pass_fds=[listener.fileno()],
        )
        try:
            yield listener.getsockname()[1]
        finally:
            server.terminate()
            server.wait()
