"""This compares orders into a deep P1 auction with the bare view."""

from tests.benchmarks.load import post_orders
from tests.benchmarks.order_entry import FIRMS, WARM_UP_SECONDS, measure_bare_view
from tests.benchmarks.remate import RESTING, against_bare_view
from tests.benchmarks.report import Figure

# `fill` bids from 9.50 to 10.50 for 500 shares on average, so its orders about cover this package.
PACKAGE = 500 * RESTING
BETTER_BID = {"price": "11", "quantity": 50}


def figures(bench):
    bench.open_book()
    code, tokens = bench.backstage.open_p1(PACKAGE, days_ahead=4), bench.backstage.traders(FIRMS)
    bench.backstage.fill(code, RESTING)
    bench.wait_for_quiet()
    path = f"/api/v1/offerings/{code}/orders/"
    bare = measure_bare_view(bench)
    warm_up = post_orders(bench.stack.port, path, tokens, orders=[BETTER_BID], seconds=WARM_UP_SECONDS)
    ours = post_orders(bench.stack.port, path, tokens, orders=[BETTER_BID])
    bench.drop_unsent_mail()
    entered, live, _matches = bench.backstage.count_book(code)
    assert entered == RESTING + warm_up.created + ours.created
    yield from against_bare_view(f"P1, from {RESTING:,} resting orders", warm_up, ours, bare)
    yield Figure("  displaced, and orders left resting", f"{entered - live:,}", baseline=f"{live:,} resting")
