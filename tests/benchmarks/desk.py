"""This times the desk's redraw after the colocador changes the price, the quantity or a criterion."""

import time
from functools import cache
from statistics import median
from typing import NamedTuple

import requests

from tests.benchmarks.report import at_most, shown
from tests.support.servers import wait_for

REDRAW = {"HX-Request": "true", "HX-Target": "desk", "HX-Trigger": "trial-fields"}
ROUNDS = 5
MOST_REDRAWS_FOR_THE_FIRST = 2


class Desk(NamedTuple):
    """Each time is a median, and `seconds` is that of the slowest kind of change."""

    seconds: float
    unchanged_seconds: float
    first_seconds: float
    megabytes: float


def figures(bench):
    for orders, limit in ((5000, 200), (250_000, 2000)):
        desk = measure(bench, orders)
        baseline = f"with nothing changed: {shown(desk.unchanged_seconds * 1000, 'ms')}"
        yield at_most(f"Desk redraw, {orders:,} orders", desk.seconds * 1000, limit, "ms", baseline)
        times = f"first: {shown(desk.first_seconds * 1000, 'ms')}; redraw: {shown(desk.seconds * 1000, 'ms')}"
        ratio = desk.first_seconds / desk.seconds
        yield at_most("  the first in its web process", ratio, MOST_REDRAWS_FOR_THE_FIRST, "x", times)


@cache
def measure(bench, orders):
    code = bench.open_book(orders, "bvl_book_building")
    bench.backstage.bring_close(code)
    bench.wait_for_phase(code, "closed")
    wait_for(lambda: bench.backstage.is_screened(code), "the search for alerts", 300)
    typed = {"price": "10.00", "quantity": 200 * orders}
    typed |= {"criteria-0-segment": "seguros", "criteria-0-below": 100, "criteria-0-keep_percent": 50}
    # One connection, as a browser keeps, and so one web process and its memory of the book.
    with requests.Session() as browser, bench.watching_memory("web") as peak:
        browser.trust_env = False
        browser.cookies.update(bench.backstage.cookies("colocador"))

        def redraw(changes):
            start = time.perf_counter()
            url = f"{bench.stack.url}/ofertas/{code}/mesa/"
            answer = browser.get(url, params=typed | changes, headers=REDRAW, timeout=120)
            assert (answer.status_code, "<svg" in answer.text) == (200, True), answer.text
            return time.perf_counter() - start

        first = redraw({})
        unchanged = median(redraw({}) for _ in range(ROUNDS))
        changed = [
            median(redraw({"price": f"9.9{step}"}) for step in range(ROUNDS)),
            median(redraw({"quantity": 190 * orders + step}) for step in range(ROUNDS)),
            median(redraw({"criteria-0-below": 200 + step}) for step in range(ROUNDS)),
        ]
    return Desk(max(changed), unchanged, first, peak.megabytes)
