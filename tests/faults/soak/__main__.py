"""Run the soak test with `make soak`, or with `make soak SOAK_OPTIONS="--faults 30 --seed 7"`."""

import argparse
import shutil
import signal
import sys
import tempfile
from pathlib import Path

from tests.faults.soak.hand import draw_faults
from tests.faults.soak.run import soak
from tests.support.servers import LACKING

MOST_FAULTS = 2000


def main():
    parser = argparse.ArgumentParser("python -m tests.faults.soak")
    parser.add_argument("--faults", type=int, default=200, help="200 unless given")
    parser.add_argument("--seed", type=int, default=1, help="1 unless given")
    parser.add_argument("--keep", action="store_true", help="keep the logs and dossiers even if all is well")
    options = parser.parse_args()
    if not 1 <= options.faults <= MOST_FAULTS:
        parser.error(f"--faults takes a number from 1 to {MOST_FAULTS}")
    if LACKING["postgresql_programs"]:
        parser.error(f"it {LACKING['postgresql_programs']}")
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_details: sys.exit(1))  # So that the processes are thawed and stopped.
    folder = Path(tempfile.mkdtemp(prefix="prorrata-soak-"))
    print(f"Dealing {options.faults} faults with seed {options.seed}. The logs are in {folder}", flush=True)
    outcome = soak(draw_faults(options.faults, options.seed), options.seed, folder)
    problems = outcome.problems()
    print(outcome.report(), *problems, f"Problems: {len(problems)}.", sep="\n")
    if not (problems or options.keep):
        shutil.rmtree(folder)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
