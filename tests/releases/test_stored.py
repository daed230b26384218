"""What a release stored opens whole in today's code. Each folder here was made by `store.py`."""

import json
import os
from datetime import UTC, datetime

import pytest

from auctions.contract.procedure import all_procedures
from tests.permissions.world import routes
from tests.releases.store import run_code
from tests.releases.stored import FIRST_RELEASE, RELEASES, each_later_release, each_release
from tests.support.dossiers import run_verify


def is_checked_whole(release):
    """The oldest data is the likeliest to break. Of a later release, a sample of pages and books is tried."""
    return release == FIRST_RELEASE or "WHOLE_RELEASES" in os.environ


def test_there_is_a_stored_release():
    assert RELEASES


@each_release
@pytest.mark.sqlite
def test_its_database_migrates_and_keeps_every_row_page_and_result(release, upgraded):
    code = f"from tests.releases.reading import report; report({is_checked_whole(release)})"
    found = json.loads(run_code(upgraded, code))
    stored = json.loads((release / "contents.json").read_text())
    assert stored["rows"].items() <= found["rows"].items()
    assert found["offerings"] == stored["offerings"]


@each_release
@pytest.mark.slow
def test_its_unfinished_books_take_an_order_and_run_to_settlement(release, upgraded):
    code = f"from tests.releases.finishing import finish_books; finish_books({is_checked_whole(release)})"
    books = json.loads(run_code(upgraded, code))
    assert [code for code, book in books.items() if book["refused_every_order"]] == []
    assert {status for book in books.values() for status in book["trades"]} == {"settled"}
    assert {book["procedure"] for book in books.values() if book["trades"]} == set(all_procedures()), books


@each_release
def test_its_dossier_and_receipt_verify(release):
    status, output = run_verify(
        (release / "dossier.zip").read_bytes(), receipt=(release / "receipt.json").read_bytes()
    )
    assert status == 0, output


@each_later_release
def test_its_time_stamped_dossier_of_a_series_verifies_after_the_certificates_expire(release, time_machine):
    time_machine.move_to(datetime(2060, 1, 1, tzinfo=UTC))
    dossier, authority = (release / name for name in ("stamped_series_dossier.zip", "authority.pem"))
    status, output = run_verify(dossier.read_bytes(), authority=authority.read_bytes())
    assert status == 0, output
    assert "series were awarded" in output and "Sellos Ficticios" in output


@each_release
def test_its_routes_remain(release):
    assert set((release / "routes.txt").read_text().splitlines()) <= {
        address for _name, address, _view in routes()
    }
