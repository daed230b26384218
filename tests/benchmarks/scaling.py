"""Ten times the orders may take at most twelve times as long. Earlier measurements of this run are reused."""

from tests.benchmarks import adjudicate_file, close, desk, upload
from tests.benchmarks.report import at_most, shown

MOST = 12


def figures(bench):
    for work, measure, orders, seconds in (
        ("upload", lambda count: upload.measure(bench, count), 50_000, "seconds"),
        ("close", lambda count: close.measure(bench, count), 250_000, "result_seconds"),
        ("desk redraw", lambda count: desk.measure(bench, count), 250_000, "seconds"),
        ("adjudicate", lambda count: adjudicate_file.measure(count)[0], 1_000_000, "seconds"),
    ):
        small, large = measure(orders // 10), measure(orders)
        for label, name, unit in (
            (f"10x the orders, {work}: time", seconds, "s"),
            ("  memory", "megabytes", "MB"),
        ):
            few, many = getattr(small, name), getattr(large, name)
            baseline = f"{shown(few, unit)} for {orders // 10:,}; {shown(many, unit)} for {orders:,}"
            yield at_most(label, many / few, MOST, "x", baseline)
