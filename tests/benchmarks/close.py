"""This times an auction from its deadline to its published result and its signed actas."""

import time
from functools import cache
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


class Close(NamedTuple):
    result_seconds: float
    acta_seconds: float
    megabytes: float
    baseline_seconds: float


def figures(bench):
    small = measure(bench, 5000)
    yield at_most("Close to result, 5,000 orders", small.result_seconds, 3, "s", _baseline(small))
    yield at_most("  to the signed actas, public and full", small.acta_seconds, 10, "s")
    large = measure(bench, 250_000)
    yield at_most("Close to result, 250,000 orders", large.result_seconds, 30, "s", _baseline(large))
    yield Figure("  to the signed actas, public and full", shown(large.acta_seconds, "s"))
    yield at_most("  largest worker process", large.megabytes, 1000, "MB")


def _baseline(close):
    return f"read, sort and COPY back: {shown(close.baseline_seconds, 's')}"


@cache
def measure(bench, orders):
    """Measure from the deadline, so that the times include its grace and the wait for the scheduler."""
    code = bench.open_book(orders)
    baseline = _read_sort_and_write(bench.database, code)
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
