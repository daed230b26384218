"""These tests run the `create_market`, `backup` and `restore` commands."""

import stat
import zipfile

import pytest
from django.core.management import CommandError, call_command

from brokers.models import Market
from tests.support.flushing import drop_sqlite_triggers
from tests.support.stack import Stack

pytestmark = pytest.mark.django_db  # For all, or they would be run apart and make the backup twice.

PASSWORD = "una frase larga de prueba"
AWKWARD_ROWS = r"""
from datetime import UTC, datetime
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from brokers.models import *
from brokers.services.audit import append_event
market = Market.objects.get_or_create(code="BVL")[0]
data = {"text": "ñ\t\\N\r\n\"'", "decimal": "6.250", "large": 2**63 - 1, "nested": [None, True, {}]}
append_event(market, "awkward", "x", data, actor=None, at=datetime(2026, 1, 2, 3, 4, 5, 678901, UTC))
Market.objects.update(logo=Logo.objects.create(sha256="0" * 64, png=bytes(range(256))))
Broker.objects.create(market=market, code="AWKWARD", name="Ñandú\t\\N\n\\.\n")
default_storage.save("awkward/año 1/acta.pdf", ContentFile(bytes(range(256))))
"""
ADJUDICATE = """
from tests.support.scenes import Scenes
Scenes().adjudicate_without_workers(20)
"""
# The first time, it also stores the dossier's PDFs. Later it must find them, and the keys that signed.
VERIFY = """
from django.conf import settings
from auctions.models import Offering
from tests.support.dossiers import assert_verifies
from tests.support.people import Cast
settings.ALLOWED_HOSTS = ["testserver"]
assert_verifies(Offering.objects.get(phase="adjudicated"), Cast("BVL"))
"""
# Read through the models, and so not by the code under test.
EVERYTHING = """
import hashlib, json
from django.apps import apps
from django.conf import settings
from brokers.evidence.canonical import digest
from brokers.models import AuditEvent
assert all(event.hash == digest(event.record()) for event in AuditEvent.objects.all())
for model in apps.get_models(include_auto_created=True):
    rows = sorted(json.dumps(row, sort_keys=True, default=str) for row in model._base_manager.values())
    print(model._meta.label, len(rows), hashlib.sha256(repr(rows).encode()).hexdigest())
for folder in ("documents", "keys"):
    for path in sorted(filter(lambda path: path.is_file(), (settings.PRORRATA_HOME / folder).rglob("*"))):
        print(path.relative_to(settings.PRORRATA_HOME), hashlib.sha256(path.read_bytes()).hexdigest())
"""
NEW_ROW = "from brokers.models import Broker; Broker.objects.create(market_id='BVL', code='NEW', name='N')"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Provide an installation on SQLite, a record of what it holds, and its backup."""
    folder = tmp_path_factory.mktemp("original")
    with Stack(folder / "home", DATABASE_URL="", DJANGO_SUPERUSER_PASSWORD=PASSWORD) as stack:
        stack.run("create_market", "bvl", "--administrator", "admin", "--email", "admin@example.org")
        stack.contents = stack.shell(AWKWARD_ROWS + ADJUDICATE + VERIFY + EVERYTHING)
        stack.backup = folder / "backup.zip"
        stack.run("backup", stack.backup)
        yield stack


def test_a_restored_installation_is_the_same_to_the_microsecond_and_its_dossier_verifies(original, stack):
    """When the suite runs on PostgreSQL, this also tests moving from SQLite."""
    stack.run("restore", original.backup)

    assert stack.shell(f"{EVERYTHING}\n{NEW_ROW}\n{VERIFY}") == original.contents
    assert "auctions.Award 20 " in original.contents
    assert "documents/issued/BVL/" in original.contents
    assert "documents/awkward/año 1/acta.pdf" in original.contents
    for secret in (original.backup, stack.home / "keys" / "secret"):
        assert stat.S_IMODE(secret.stat().st_mode) == 0o600


@pytest.mark.postgresql
def test_a_database_moves_within_one_home_and_comes_back_from_postgresql(original, tmp_path):
    with Stack(original.home) as moved, Stack(tmp_path / "home", DATABASE_URL="") as back:
        moved.run("migrate")
        moved.run("restore", original.backup)
        moved.run("backup", tmp_path / "backup.zip")
        back.run("restore", tmp_path / "backup.zip")
        moved.shell(VERIFY)
        assert back.shell(EVERYTHING + VERIFY) == original.contents


def test_restore_refuses_a_database_in_use(original, lima):
    with pytest.raises(CommandError, match="in use"):
        call_command("restore", original.backup)


def test_restore_refuses_a_home_with_other_documents(original, settings, tmp_path):
    settings.PRORRATA_HOME = settings.MEDIA_ROOT = tmp_path
    (tmp_path / "awkward/año 1").mkdir(parents=True)
    (tmp_path / "awkward/año 1/acta.pdf").write_text("another")
    with pytest.raises(CommandError, match="differs"):
        call_command("restore", original.backup)
    assert not (tmp_path / "keys").exists()


def changed(backup, path, *, without="", extra=None):
    with zipfile.ZipFile(backup) as source, zipfile.ZipFile(path, "w") as copy:
        entries = {name: source.read(name) for name in source.namelist() if name != without}
        for name, content in (entries | (extra or {})).items():
            copy.writestr(name, content)
    return path


def test_restore_names_what_is_wrong_with_a_file(original, tmp_path):
    cut, flipped = tmp_path / "cut", changed(original.backup, tmp_path / "flipped")
    cut.write_bytes(original.backup.read_bytes()[:-100])
    flipped.write_bytes(flipped.read_bytes().replace(b"AWKWARD", b"AWKWARE"))
    later = '{"format": 1, "migrations": [["brokers", "9999_future"]], "tables": {}}'
    for path, reason in {
        tmp_path / "absent": "No such file",
        cut: "damaged",
        flipped: "fails its checksum",
        changed(original.backup, tmp_path / "a", without="manifest.json"): "no backup's manifest",
        changed(original.backup, tmp_path / "b", without="documents/awkward/año 1/acta.pdf"): "lacks files",
        changed(original.backup, tmp_path / "c", extra={"home/../x": ""}): "outside its own folders",
        changed(original.backup, tmp_path / "d", extra={"manifest.json": later}): "later release",
    }.items():
        with pytest.raises(CommandError, match=reason):
            call_command("restore", path)


def test_an_error_names_the_file_that_is_at_fault(original, settings, tmp_path):
    settings.PRORRATA_HOME = settings.MEDIA_ROOT = tmp_path
    (tmp_path / "keys").write_text("a file, where the folder should be")
    with pytest.raises(CommandError, match=f"^{tmp_path}/keys"):
        call_command("restore", original.backup)
    with pytest.raises(CommandError, match=r"absent/backup\.zip: No such file"):
        call_command("backup", tmp_path / "absent" / "backup.zip")


def test_backup_overwrites_nothing(original):
    with pytest.raises(CommandError, match="exists already"):
        call_command("backup", original.backup)


@pytest.mark.django_db(transaction=True)
def test_create_market_refuses_a_weak_password_and_a_second_time(monkeypatch, request, capsys):
    request.addfinalizer(drop_sqlite_triggers)
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", "1234")
    with pytest.raises(CommandError, match="contraseña"):
        call_command("create_market", "BCS", "--administrator", "admin", "--email", "admin@example.org")
    assert not Market.objects.exists()

    call_command("create_market", "BCS", "--email", "admin@example.org")
    assert "--email was not used" in capsys.readouterr().err
    assert Market.objects.get().time_zone == "America/Santiago"
    with pytest.raises(CommandError, match="exists already"):
        call_command("create_market", "BCS")
