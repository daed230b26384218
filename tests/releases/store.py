"""`python -m tests.releases.store NAME` keeps what today's code stores and promises, in the folder NAME.

The sample market's database is kept without its keys. An absolute path, for a trial, is used as it is.
"""

import gzip
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.support.stack import ROOT, Stack

LIST_ROUTES = "from tests.permissions.world import routes; print(*(each[1] for each in routes()), sep='\\n')"
SUMMARISE = (
    "from settlement.services.statistics import summarise_offerings; summarise_offerings(seconds=None)"
)


def run_code(stack, code):
    return stack.run("shell", "--no-imports", "--command", code, cwd=ROOT).stdout


def store_market(folder, stack):
    # The year of history holds no kind of row that the other samples lack, and would slow every later run.
    stack.environment |= {"PRORRATA_DEMO": "1", "PRORRATA_DEMO_HISTORY": "false"}
    stack.run("migrate"), stack.run("load_sample_market")
    del stack.environment["PRORRATA_DEMO"]
    run_code(stack, SUMMARISE)
    with closing(sqlite3.connect(stack.home / "prorrata.sqlite3")) as database:
        database.execute("VACUUM INTO ?", [str(stack.home / "copy")])
    (folder / "database.sqlite3.gz").write_bytes(gzip.compress((stack.home / "copy").read_bytes()))
    for name, code in {
        "routes.txt": LIST_ROUTES,
        "python_names.json": "from tests.releases.names import print_interface; print_interface()",
        "api_fields.txt": "from tests.releases.names import print_api_fields; print_api_fields()",
        "contents.json": "from tests.releases.reading import report; report()",
    }.items():
        (folder / name).write_text(run_code(stack, code))
    run_code(stack, f"from tests.releases.samples import write_evidence; write_evidence({str(folder)!r})")


def store_backup(folder, stack):
    run_code(stack, f"from tests.releases.samples import write_backup; write_backup({str(folder)!r})")


if __name__ == "__main__":
    release = Path(__file__).parent / sys.argv[1]
    if release.exists():
        sys.exit(f"{release} exists, and a stored release never changes.")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "release")
        draft.mkdir()
        for step in (store_market, store_backup):
            with Stack(Path(scratch, step.__name__), DATABASE_URL="") as own:
                step(draft, own)
        shutil.move(draft, release)
