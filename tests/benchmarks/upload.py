"""This times a CSV upload through the API, and how long it keeps other orders waiting."""

import random
import time
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import NamedTuple

from tests.benchmarks.report import at_most, shown

TAKE_THE_LOCK = "SELECT id FROM auctions_offering WHERE code = %s FOR NO KEY UPDATE"
PROBE_EVERY_SECONDS = 0.01


class Upload(NamedTuple):
    seconds: float
    lock_seconds: float
    megabytes: float
    baseline_seconds: float


def figures(bench):
    upload = measure(bench, 50_000)
    baseline = f"COPY of the file: {shown(upload.baseline_seconds, 's')}"
    yield at_most("Upload of 50,000 rows", upload.seconds, 10, "s", baseline)
    yield at_most("  holding the offering's lock", upload.lock_seconds, 2, "s")


@cache
def measure(bench, rows):
    code, chance = bench.open_book(), random.Random(1)
    lines = "".join(
        f"r{number},{chance.randint(950, 1050) / 100:.2f},{chance.randint(1, 1000)}\n"
        for number in range(rows)
    )
    path, file = f"/api/v1/offerings/{code}/orders/import/", f"referencia,precio,cantidad\n{lines}"
    with bench.watching_memory("web") as peak, ThreadPoolExecutor(1) as pool:
        start, longest_wait = time.perf_counter(), 0
        sent = pool.submit(bench.stack.post, path, bench.accounts["broker"], files={"file": ("a.csv", file)})
        while wait([sent], PROBE_EVERY_SECONDS).not_done:
            longest_wait = max(longest_wait, _wait_for_lock(bench.database, code))
        seconds = time.perf_counter() - start
    assert sent.result().json().get("count") == rows, sent.result().text
    return Upload(seconds, longest_wait, peak.megabytes, _copy(bench.database, lines))


def _wait_for_lock(database, code):
    start = time.perf_counter()
    with database.transaction(force_rollback=True):
        database.execute(TAKE_THE_LOCK, [code])
        return time.perf_counter() - start


def _copy(database, lines):
    database.execute(
        "CREATE TABLE bare_order (id bigserial PRIMARY KEY, reference text, price numeric, quantity bigint)"
    )
    start = time.perf_counter()
    with database.cursor().copy("COPY bare_order (reference, price, quantity) FROM STDIN CSV") as copy:
        copy.write(lines)
    seconds = time.perf_counter() - start
    database.execute("DROP TABLE bare_order")
    return seconds
