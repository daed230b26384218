"""Orders into one offering, beside a bare view under the same gunicorn and database."""

import socket
import subprocess
import sys
from contextlib import contextmanager

import psycopg

from config import gunicorn
from tests.benchmarks.load import post_orders
from tests.support.stack import ROOT

TABLE = "bare_row (id bigserial PRIMARY KEY, price numeric, quantity bigint, reference varchar(100))"
WARM_UP_SECONDS = 3


def measure(stack, backstage, accounts):
    with bare_view(stack) as port:
        post_orders(port, "/rows/", ["none"], seconds=WARM_UP_SECONDS)
        bare = post_orders(port, "/rows/", ["none"])
    code, _closes_at = backstage.open_offering()
    path = f"/api/v1/offerings/{code}/orders/"
    tokens = [accounts[role]["token"] for role in ("broker", "rival", "colocador")]
    warm_up = post_orders(stack.port, path, tokens, seconds=WARM_UP_SECONDS)
    ours = post_orders(stack.port, path, tokens)
    assert len(backstage.record(code)["references"]) == warm_up.created + ours.created
    yield "Orders a second, 50 connections", f"{ours.rate:.0f}", f"bare view {bare.rate:.0f}", None
    yield (
        "  against the bare view",
        f"{ours.rate / bare.rate:.2f}x",
        "at least 0.4x",
        ours.rate >= 0.4 * bare.rate,
    )
    p99 = f"under 500 ms; bare view {bare.p99_milliseconds:.0f} ms"
    yield "  p99", f"{ours.p99_milliseconds:.0f} ms", p99, ours.p99_milliseconds < 500
    yield "  errors", str(ours.errors), "none", not ours.errors


@contextmanager
def bare_view(stack):
    with psycopg.connect(stack.environment["DATABASE_URL"]) as database:
        database.execute(f"CREATE TABLE {TABLE}")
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
