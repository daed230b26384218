"""This times an auction from its deadline to its published result and its signed actas."""

import time
from functools import cache
from statistics import median
from typing import NamedTuple

from tests.benchmarks.report import Figure, at_most, shown
from tests.support.servers import wait_for

SIGNED_ACTAS = """
SELECT count(*) FROM auctions_rendition rendition
JOIN auctions_document document ON document.id = rendition.document_id
JOIN auctions_offering offering ON offering.id = document.offering_id
WHERE offering.code = %s AND document.kind = 'acta'
"""
ORDERS = """
SELECT version.id, price, quantity FROM auctions_orderversion version
JOIN auctions_offering offering ON offering.id = version.offering_id WHERE offering.code = %s
"""
MOST_TIMES_THE_BASELINE = 4
BASELINE_ROUNDS = 3
ACTAS = "  to the signed actas, public and full"


class Close(NamedTuple):
    result_seconds: float
    acta_seconds: float
    megabytes: float
    baseline_seconds: float


def figures(bench):
    small = measure(bench, 5000)
    yield at_most("Close to result, 5,000 orders", small.result_seconds, 3, "s", _baseline(bench, small))
    yield at_most(ACTAS, small.acta_seconds, 10, "s")
    yield from large_figures(bench, 250_000)


def large_figures(bench, orders, most_times_for_actas=None):
    """Yield a large book's times and their ratios to the baseline, which have targets on PostgreSQL."""
    close = measure(bench, orders)
    work = f"Close to result, {orders:,} orders"
    yield Figure(work, shown(close.result_seconds, "s"), baseline=_baseline(bench, close))
    yield _ratio(close.result_seconds, close, None if bench.is_sqlite else MOST_TIMES_THE_BASELINE)
    yield Figure(ACTAS, shown(close.acta_seconds, "s"))
    yield _ratio(close.acta_seconds, close, most_times_for_actas)
    yield at_most("  largest worker process", close.megabytes, 1000, "MB")


def _ratio(seconds, close, limit):
    work, ratio = "    over the baseline", seconds / close.baseline_seconds
    return at_most(work, ratio, limit, "x") if limit else Figure(work, shown(ratio, "x"))


def _baseline(bench, close):
    return (
        f"read, sort and {'insert' if bench.is_sqlite else 'COPY'} back: {shown(close.baseline_seconds, 's')}"
    )


@cache
def measure(bench, orders):
    """Measure from the deadline, so that the times include its grace and the wait for the scheduler."""
    code = bench.open_book(orders)
    time_baseline = _read_sort_and_insert if bench.is_sqlite else _read_sort_and_write
    baseline = median(time_baseline(bench.database, code) for _ in range(BASELINE_ROUNDS))
    with bench.watching_memory("phases", "background") as peak:
        closes_at = bench.backstage.bring_close(code, 0.5)
        bench.wait_for_phase(code, "adjudicated")
        result = time.time() - closes_at
        wait_for(lambda: bench.value(SIGNED_ACTAS, code) == 2, "the actas", 300)
        actas = time.time() - closes_at
    assert bench.backstage.record(code)["awards"] == orders
    return Close(result, actas, peak.megabytes, baseline)


def _read_sort_and_write(database, code):
    start = time.perf_counter()
    with database.transaction(), database.cursor() as cursor:
        rows = sorted(cursor.execute(ORDERS, [code]), key=lambda row: row[1])
        cursor.execute("CREATE TABLE bare_award (id bigint PRIMARY KEY, price numeric, quantity bigint)")
        with cursor.copy("COPY bare_award FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
    seconds = time.perf_counter() - start
    database.execute("DROP TABLE bare_award")
    return seconds


def _read_sort_and_insert(database, code):
    """Time the same on SQLite, which has no COPY and holds prices as text."""
    start = time.perf_counter()
    database.execute("BEGIN IMMEDIATE")
    rows = sorted(database.execute(ORDERS.replace("%s", "?"), [code]), key=lambda row: float(row[1]))
    database.execute("CREATE TABLE bare_award (id bigint PRIMARY KEY, price text, quantity bigint)")
    database.executemany("INSERT INTO bare_award VALUES (?, ?, ?)", rows)
    database.execute("COMMIT")
    seconds = time.perf_counter() - start
    database.execute("DROP TABLE bare_award")
    return seconds
