"""What a release stored opens whole in today's code. Each folder here was made by `store.py`."""

import gzip
import json
from pathlib import Path

import pytest

from tests.permissions.world import routes
from tests.support.dossiers import run_verify
from tests.support.stack import ROOT, Stack

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/database.sqlite3.gz"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_there_is_a_stored_release():
    assert RELEASES


@each_release
def test_its_database_migrates_and_keeps_every_row_page_and_result(release, tmp_path):
    with Stack(tmp_path / "home", DATABASE_URL="") as stack:
        stack.home.mkdir()
        (stack.home / "prorrata.sqlite3").write_bytes(
            gzip.decompress((release / "database.sqlite3.gz").read_bytes())
        )
        stack.run("migrate")
        code = "from tests.releases.reading import report; report()"
        found = json.loads(stack.run("shell", "--no-imports", "--command", code, cwd=ROOT).stdout)
    stored = json.loads((release / "contents.json").read_text())
    assert stored["rows"].items() <= found["rows"].items()
    assert found["offerings"] == stored["offerings"]


@each_release
def test_its_dossier_and_receipt_verify(release):
    status, output = run_verify(
        (release / "dossier.zip").read_bytes(), receipt=(release / "receipt.json").read_bytes()
    )
    assert status == 0, output


@each_release
def test_its_routes_remain(release):
    assert set((release / "routes.txt").read_text().splitlines()) <= {
        address for _name, address, _view in routes()
    }
