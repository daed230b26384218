"""This times `prorrata adjudicate` against a script that only reads, sorts and writes the same orders."""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.report import Figure, at_most, shown

ROOT = Path(__file__).parents[2]
COMMAND = "import sys; from config.cli import main; sys.exit(main())"
BASELINE = """
import csv, json, sys
from decimal import Decimal

with open(sys.argv[1], newline="") as stream:
    rows = csv.reader(stream)
    next(rows)
    orders = [(key, broker, Decimal(price), int(quantity)) for key, broker, price, quantity in rows]
orders.sort(key=lambda order: order[2], reverse=True)
awards = [{"id": key, "quantity": quantity, "price": str(price)} for key, _, price, quantity in orders]
sys.stdout.write(json.dumps({"awards": awards}))
"""
CHECK = """
import json, sys

awards = json.load(open(sys.argv[1]))["awards"]
assert [len(awards), sum(award["quantity"] for award in awards)] == list(map(int, sys.argv[2:]))
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float


def figures(_bench):
    ours, bare = measure(1_000_000)
    baseline = f"read, sort and write: {shown(bare.seconds, 's')}"
    yield Figure("prorrata adjudicate, 1,000,000 orders", shown(ours.seconds, "s"), baseline=baseline)
    yield at_most("  against the baseline", ours.seconds / bare.seconds, 2, "x")
    yield at_most("  memory", ours.megabytes, 1500, "MB", shown(bare.megabytes, "MB"))


@cache
def measure(orders, repeats=3):
    """Run the command and the baseline in turns, and return the best run of each."""
    with tempfile.TemporaryDirectory() as name:
        book, terms, output = (Path(name, file) for file in ("orders.csv", "terms.json", "result.json"))
        offered = write_book(book, orders) // 2
        terms.write_text(json.dumps({"quantity": offered}))
        baselines, runs = [], []
        for _ in range(repeats):
            baselines.append(run([BASELINE, book], output))
            runs.append(run([COMMAND, "adjudicate", terms, book, "--json"], output))
        # In another process, because a child's peak memory starts from its parent's.
        run([CHECK, output, str(orders), str(offered)], Path(os.devnull))
    return min(runs), min(baselines)


def write_book(path, orders):
    """Write a book of about 2,000 prices, 100,000 quantities and 40 brokers, and return its demand."""
    chance, demand = random.Random(1), 0
    with path.open("w") as stream:
        stream.write("id,broker,price,quantity\n")
        for number in range(orders):
            price, quantity = chance.randint(99_000, 101_000), chance.randint(1, 100_000)
            stream.write(f"o{number},SAB{chance.randint(1, 40)},{price / 1000:.3f},{quantity}\n")
            demand += quantity
    return demand


def run(arguments, output):
    with output.open("wb") as stream:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-c", *arguments], stdout=stream, stderr=subprocess.DEVNULL, cwd=ROOT
        )
        _pid, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return Run(time.perf_counter() - start, usage.ru_maxrss / 1024)
