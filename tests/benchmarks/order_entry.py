"""This compares order entry with a bare view under the same gunicorn and database."""

import socket
import subprocess
import sys
from contextlib import contextmanager

from config import gunicorn
from tests.benchmarks.load import Load, post_orders
from tests.benchmarks.report import Figure, at_least, at_most, shown
from tests.support.stack import ROOT

TABLE = "bare_row (id {key} PRIMARY KEY, price numeric, quantity bigint, reference varchar(100))"
WARM_UP_SECONDS = 3
TURNS, TURN_SECONDS = 8, 5
FIRMS = 25


def figures(bench):
    stack, code = bench.stack, bench.open_book()
    path = f"/api/v1/offerings/{code}/orders/"
    tokens = bench.backstage.traders(FIRMS)
    bare = ours = Load(0, 0, 0, [])
    with bare_view(bench) as port:
        post_orders(port, "/rows/", ["none"], seconds=WARM_UP_SECONDS)
        warm_up = post_orders(stack.port, path, tokens, seconds=WARM_UP_SECONDS)
        # They take turns, since the machine's own speed drifts.
        for _turn in range(TURNS):
            bare = bare.plus(post_orders(port, "/rows/", ["none"], seconds=TURN_SECONDS))
            ours = ours.plus(post_orders(stack.port, path, tokens, seconds=TURN_SECONDS))
    assert not bare.errors
    assert len(bench.backstage.record(code)["references"]) == warm_up.created + ours.created
    ratio, errors = ours.rate / bare.rate, warm_up.errors + ours.errors
    yield Figure("Orders, 50 connections", f"{ours.rate:.0f}/s", baseline=f"bare DRF view: {bare.rate:.0f}/s")
    if bench.is_sqlite:
        yield Figure("  against the bare view", shown(ratio, "x"))
        yield Figure("  p99", shown(ours.p99_milliseconds, "ms"), baseline=shown(bare.p99_milliseconds, "ms"))
    else:
        yield at_least("  against the bare view", ratio, 0.55, "x")
        yield at_most("  p99", ours.p99_milliseconds, 500, "ms", shown(bare.p99_milliseconds, "ms"))
    yield Figure("  errors", str(errors), "none", not errors)


def measure_bare_view(bench):
    """Measure the baseline afresh, so that it runs beside the work that is compared with it."""
    with bare_view(bench) as port:
        post_orders(port, "/rows/", ["none"], seconds=WARM_UP_SECONDS)
        bare = post_orders(port, "/rows/", ["none"])
    assert not bare.errors
    return bare


@contextmanager
def bare_view(bench):
    table = TABLE.format(key="integer" if bench.is_sqlite else "bigserial")
    bench.database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
    environment = bench.stack.environment | {"DJANGO_SETTINGS_MODULE": "tests.benchmarks.bare.settings"}
    if bench.is_sqlite:
        environment["DATABASE_URL"] = f"sqlite:///{bench.sqlite_file}"
    with socket.create_server(("127.0.0.1", 0)) as listener:
        options = (
            f"--workers {gunicorn.workers} --threads {gunicorn.threads} --keep-alive 30 --log-level error"
        )
        command = [sys.executable, "-m", "gunicorn", "--bind", f"fd://{listener.fileno()}", *options.split()]
        server = subprocess.Popen(
            [*command, "--no-control-socket", "django.core.wsgi:get_wsgi_application()"],
            cwd=ROOT,
            env=environment,
            pass_fds=[listener.fileno()],
        )
        try:
            yield listener.getsockname()[1]
        finally:
            server.terminate()
            server.wait()
