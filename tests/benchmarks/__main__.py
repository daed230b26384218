"""Run all the benchmarks with `make bench`, or some with `make bench BENCH_OPTIONS="orders upload"`."""

import argparse
import signal
import sys

from tests.benchmarks import adjudicate_file, close, desk, order_entry, room, scaling, upload
from tests.benchmarks.bench import Bench
from tests.benchmarks.report import HEADINGS
from tests.support.servers import LACKING

BENCHMARKS = {
    "orders": order_entry,
    "room": room,
    "upload": upload,
    "close": close,
    "desk": desk,
    "scaling": scaling,
    "adjudicate": adjudicate_file,
}


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description="A miss is not a failure.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(BENCHMARKS)}; or else all")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"no benchmark is called {unknown[0]}: choose among {', '.join(BENCHMARKS)}")
    if LACKING["postgresql_programs"] and names != ["adjudicate"]:
        parser.error(f"all but adjudicate {LACKING['postgresql_programs'].replace('needs', 'need')}")
    signal.signal(signal.SIGTERM, lambda *_details: sys.exit(1))  # So that the servers are stopped.
    print(HEADINGS, flush=True)
    with Bench() as bench:
        for name in names:
            for figure in BENCHMARKS[name].figures(bench):
                print(figure, flush=True)


main()
