"""This compares orders that match in a deep remate with the bare view."""

from tests.benchmarks.load import post_orders
from tests.benchmarks.order_entry import FIRMS, WARM_UP_SECONDS, measure_bare_view
from tests.benchmarks.report import Figure, at_least, shown

RESTING = 2000
PURCHASE = {"price": "100", "quantity": 1000}


def figures(bench):
    bench.open_book()
    code, seller, buyers = bench.backstage.open_remate(FIRMS, RESTING)
    bench.wait_for_quiet()
    path = f"/api/v1/offerings/{code}/orders/"
    # They meet inside the spread, so every second order makes a match and the book keeps its size.
    orders = [PURCHASE, PURCHASE | {"side": "sell", "token": seller}]
    bare = measure_bare_view(bench)
    warm_up = post_orders(bench.stack.port, path, buyers, orders=orders, seconds=WARM_UP_SECONDS)
    ours = post_orders(bench.stack.port, path, buyers, orders=orders)
    bench.drop_unsent_mail()
    entered, live, matches = bench.backstage.count_book(code)
    assert entered == RESTING + warm_up.created + ours.created == live + 2 * matches
    yield from against_bare_view(f"Remate, {RESTING:,} resting orders", warm_up, ours, bare)
    yield Figure("  matches, and orders left resting", f"{matches:,}", baseline=f"{live:,} resting")


def against_bare_view(work, warm_up, ours, bare):
    errors = warm_up.errors + ours.errors
    yield Figure(work, f"{ours.rate:.0f}/s", baseline=f"bare DRF view: {bare.rate:.0f}/s")
    yield at_least("  against the bare view", ours.rate / bare.rate, 0.15, "x")
    yield Figure("  p99", shown(ours.p99_milliseconds, "ms"), baseline=shown(bare.p99_milliseconds, "ms"))
    yield Figure("  errors", str(errors), "none", not errors)
