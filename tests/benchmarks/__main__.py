"""Run all the benchmarks with `make bench`, or some with `make bench BENCH_OPTIONS="orders upload"`."""

import argparse
import signal
import sys

from tests.benchmarks import (
    adjudicate_file,
    close,
    close_largest,
    desk,
    market_statistics,
    order_entry,
    p1,
    remate,
    room,
    scaling,
    upload,
)
from tests.benchmarks.bench import Bench
from tests.benchmarks.report import HEADINGS
from tests.support.servers import LACKING

BENCHMARKS = {
    "orders": order_entry,
    "remate": remate,
    "p1": p1,
    "room": room,
    "upload": upload,
    "close": close,
    "close-largest": close_largest,
    "desk": desk,
    "statistics": market_statistics,
    "scaling": scaling,
    "adjudicate": adjudicate_file,
}
# These run the same module on SQLite, once the servers of the others have stopped.
ON_SQLITE = {
    "orders-sqlite": order_entry,
    "close-sqlite": close,
    "statistics-sqlite": market_statistics,
}
# These take many minutes, so they run only when named.
ON_REQUEST = ("close-largest",)


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description="A miss is not a failure.")
    known = [*BENCHMARKS, *ON_SQLITE]
    choices = f"{', '.join(known)}; or else all but {', '.join(ON_REQUEST)}"
    parser.add_argument("names", nargs="*", metavar="NAME", help=choices)
    names = parser.parse_args().names or [name for name in known if name not in ON_REQUEST]
    if unknown := [name for name in names if name not in known]:
        parser.error(f"no benchmark is called {unknown[0]}: choose among {', '.join(known)}")
    on_postgresql = [name for name in names if name in BENCHMARKS and name != "adjudicate"]
    if LACKING["postgresql_programs"] and on_postgresql:
        parser.error(f"{on_postgresql[0]} {LACKING['postgresql_programs']}")
    signal.signal(signal.SIGTERM, lambda *_details: sys.exit(1))  # So that the servers are stopped.
    print(HEADINGS, flush=True)
    run([BENCHMARKS[name] for name in names if name in BENCHMARKS], Bench())
    if on_sqlite := [ON_SQLITE[name] for name in names if name in ON_SQLITE]:
        print("On SQLite:", flush=True)
        run(on_sqlite, Bench(is_sqlite=True))


def run(benchmarks, bench):
    with bench:
        for benchmark in benchmarks:
            for figure in benchmark.figures(bench):
                print(figure, flush=True)


main()
