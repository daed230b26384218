"""These tests lose the key that sealed a book, and check that the operator is told."""

# ruff: noqa: F811 (the imported fixtures are named again as arguments)
import shutil

import pytest
from django.core.management import CommandError
from django.db import connections

from brokers.lib import keyring
from config import gunicorn
from tests.support.flushing import drop_sqlite_triggers
from tests.support.stored import adjudicated, command, home  # noqa: F401


@pytest.fixture
def lost(home, floor):
    """Seal a book, move the signing keys away, and return the published key that sealed it."""
    adjudicated(floor)
    [key] = keyring.public_keys()
    (home / "keys" / "signing").rename(home / "elsewhere")
    return key


def test_a_lost_key_is_reported_until_it_is_put_back(lost, home, client, caplog, monkeypatch):
    folder = home / "keys" / "signing"
    with pytest.raises(CommandError, match="not in keys/signing") as check:
        command("check_storage")
    assert lost["fingerprint"] in check.value.printed and not folder.exists()

    monkeypatch.setattr(connections, "close_all", lambda: None)  # It would end the test's transaction.
    gunicorn.on_starting(None)
    assert "not in keys/signing" in caplog.text

    # Signing goes on under a new key, which does not hide the loss.
    new_key = keyring.signed({})["signature"]["key"]
    assert client.get("/readyz").json()["signing_key"] == "failing"

    (folder / "1.key").rename(folder / "2.key")
    shutil.copy(home / "elsewhere" / "1.key", folder)
    assert [each["key"] for each in keyring.public_keys()] == [lost["key"], new_key]
    assert "signing_key" not in client.get("/readyz").json()
    assert "are sound" in command("check_storage")


@pytest.mark.django_db(transaction=True)
def test_a_key_lost_for_good_spoils_backups_until_it_is_retired(lost, client, tmp_path, request):
    request.addfinalizer(drop_sqlite_triggers)
    with pytest.raises(CommandError, match=lost["fingerprint"]) as backup:
        command("backup", tmp_path / "holed.zip")
    assert backup.value.returncode == 3

    assert f"retired: {lost['fingerprint']}" in command("rotate_key", "--retire-lost")
    assert lost | {"is_current": False} in client.get("/api/v1/keys/").json()["results"]
    assert "are sound" in command("check_storage")


def test_a_rotation_changes_the_key_although_an_older_one_is_gone(home):
    keyring.rotate()
    (home / "keys" / "signing" / "1.key").unlink()
    before = keyring.signed({})
    keyring.rotate()
    assert keyring.signed({})["signature"]["key"] != before["signature"]["key"]


def test_a_misnamed_key_file_is_reported_and_does_not_stop_signing(home, caplog):
    published = keyring.public_keys()
    for name in ("1-old.key", "._1.key", "._lost.pub"):
        (home / "keys" / "signing" / name).write_bytes(b"\x00\x05\x16\x07\xff")
    keyring.rotate()
    assert [each["key"] for each in keyring.public_keys()] == [
        published[0]["key"],
        keyring.signed({})["signature"]["key"],
    ]
    assert "1-old.key is not used" in caplog.text
