"""This times a P1 auction that takes two better orders a second, with no open screens and then with 100."""

import bisect
import http.client
import itertools
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from tests.benchmarks.report import Figure, at_most, shown

SCREENS, ORDERS, ORDERS_A_SECOND = 100, 40, 2
STATE = re.compile(rb"state=(\w+)")


def figures(bench):
    bench.open_book()
    code, prices = bench.backstage.open_p1(), itertools.count(2)
    cookie = "; ".join(f"{name}={value}" for name, value in bench.backstage.cookies("rival").items())
    bench.wait_for_quiet()
    alone = [took for _at, _price, took in bid(bench, code, prices)]
    is_over = threading.Event()
    with ThreadPoolExecutor(SCREENS) as pool:
        screens = [
            pool.submit(watch, bench.stack.port, code, cookie, number / SCREENS, is_over)
            for number in range(SCREENS)
        ]
        time.sleep(2)
        orders = bid(bench, code, prices)
        time.sleep(3)
        is_over.set()
    watched = [took for _at, _price, took in orders]
    lags = [first_showing(screen.result(), price) - at for screen in screens for at, price, _took in orders]
    yield Figure(
        "P1 order with 100 screens open, median",
        shown(median(watched) * 1000, "ms"),
        baseline=f"with none: {shown(median(alone) * 1000, 'ms')}",
    )
    yield Figure("  the slowest", shown(max(watched) * 1000, "ms"), baseline=shown(max(alone) * 1000, "ms"))
    yield at_most("  until the last screen shows it", max(lags), 2, "s")


def bid(bench, code, prices):
    """Send the orders, and return when each was acknowledged, its price, and how long it took."""
    orders = []
    for price in itertools.islice(prices, ORDERS):
        start = time.perf_counter()
        answer = bench.stack.post(
            f"/api/v1/offerings/{code}/orders/",
            bench.accounts["broker"],
            json={"price": price, "quantity": 50},
        )
        assert answer.status_code == 201, answer.text
        orders.append((time.perf_counter(), price, time.perf_counter() - start))
        time.sleep(1 / ORDERS_A_SECOND)
    return orders


def watch(port, code, cookie, delay, is_over):
    """Poll the screen as htmx does, and return each best price that it showed, and when."""
    connection, state, showings = http.client.HTTPConnection("127.0.0.1", port), "", []
    time.sleep(delay)
    while not is_over.wait(1):
        connection.request(
            "GET",
            f"/ofertas/{code}/sala/?state={state}",
            headers={"Cookie": cookie, "HX-Request": "true", "HX-Target": "room"},
        )
        answer = connection.getresponse()
        page = answer.read()
        assert answer.status in (200, 204), page
        if page:
            state = STATE.search(page)[1].decode()
            showings.append((int(re.search(rb"Mejor precio</dt><dd>(\d+)", page)[1]), time.perf_counter()))
    return showings


def first_showing(showings, price):
    return showings[bisect.bisect_left(showings, (price, 0))][1]
