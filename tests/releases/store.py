"""`python -m tests.releases.store NAME` keeps the sample market as it is stored today, without its keys."""

import gzip
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.support.stack import ROOT, Stack

OFFERING = "/api/v1/offerings/DEMO-ADJUDICADA"
LIST_ROUTES = "from tests.permissions.world import routes; print(*(each[1] for each in routes()), sep='\\n')"


def store(folder, stack):
    stack.environment["PRORRATA_DEMO"] = "1"
    stack.run("migrate"), stack.run("load_sample_market")
    del stack.environment["PRORRATA_DEMO"]
    with closing(sqlite3.connect(stack.home / "prorrata.sqlite3")) as database:
        database.execute("VACUUM INTO ?", [str(stack.home / "copy")])
    (folder / "database.sqlite3.gz").write_bytes(gzip.compress((stack.home / "copy").read_bytes()))
    for name, code in {
        "routes.txt": LIST_ROUTES,
        "python_names.json": "from tests.releases.names import print_interface; print_interface()",
        "api_fields.txt": "from tests.releases.names import print_api_fields; print_api_fields()",
        "contents.json": "from tests.releases.reading import report; report()",
    }.items():
        (folder / name).write_text(stack.run("shell", "--no-imports", "--command", code, cwd=ROOT).stdout)


def store_evidence(folder, stack):
    broker = stack.start("demo").account("broker")
    order = stack.get(f"{OFFERING}/orders/", broker).json()["results"][0]
    receipt = stack.get(f"{OFFERING}/orders/{order['id']}/versions/1/receipt/", broker)
    (folder / "receipt.json").write_bytes(receipt.content)
    (folder / "dossier.zip").write_bytes(
        stack.get(f"{OFFERING}/dossier/", stack.account("regulator")).content
    )


if __name__ == "__main__":
    release = Path(__file__).with_name(sys.argv[1])
    release.mkdir()
    for step in (store, store_evidence):
        with tempfile.TemporaryDirectory() as scratch, Stack(Path(scratch, "home"), DATABASE_URL="") as own:
            step(release, own)
