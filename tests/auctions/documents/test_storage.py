"""These tests store documents in a folder and in moto's S3, and then lose, alter and recover them."""

# ruff: noqa: F811 (the imported fixtures are named again as arguments)
import hashlib
import io
import zipfile

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from auctions.models import Rendition
from auctions.services import drafts, rendering
from brokers.lib import clock
from brokers.lib.stored_files import open_stored, store
from brokers.models import Market
from brokers.web.uploads.keeping import discard_old_uploads, keep, recover
from config.document_settings import document_storage
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.dossiers import dossier_of, run_verify
from tests.support.flushing import drop_sqlite_triggers
from tests.support.pdfs import small_pdf
from tests.support.stored import adjudicated, bucket, command, each_storage, home, quick_pdfs  # noqa: F401

pytestmark = pytest.mark.usefixtures("quick_pdfs")


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def overwrite(name, content):
    default_storage.delete(name)
    default_storage.save(name, ContentFile(content))


@pytest.mark.usefixtures("each_storage")
@pytest.mark.parametrize("ours", [b"%PDF-theirs", b"%PDF-ours"])
def test_two_who_render_together_lose_nothing(floor, monkeypatch, ours):
    aviso = floor.published().documents.get()

    def sign_while_another_finishes(_pdf, _market):
        monkeypatch.setattr(rendering.certificate, "sign_pdf", lambda _pdf, _market: b"%PDF-theirs")
        rendering.rendition_of(aviso)
        return ours

    monkeypatch.setattr(rendering.certificate, "sign_pdf", sign_while_another_finishes)
    for _visit in range(2):
        assert client_for(None).get(aviso.get_absolute_url()).getvalue() == b"%PDF-theirs"
    assert default_storage.listdir("issued/BVL")[1] == [f"{sha256(b'%PDF-theirs')}.pdf"]


@pytest.mark.usefixtures("bucket")
def test_prospectuses_and_previews_are_named_by_their_content(floor, lima):
    pdf = small_pdf()
    for draft in (floor.draft(), floor.draft()):
        drafts.attach_prospectus(draft, SimpleUploadedFile("p.pdf", pdf), actor=lima.colocador)
    assert default_storage.listdir("prospectuses")[1] == [f"{sha256(pdf)}.pdf"]
    assert client_for(lima.colocador).get(f"/ofertas/{draft.code}/prospecto.pdf").getvalue() == pdf

    ticket = keep("cantidad;precio", "scope")
    [name] = default_storage.listdir("previews")[1]
    with default_storage.open(f"previews/{name}") as file:
        assert name == sha256(file.read())
    discard_old_uploads()
    assert recover(ticket, "scope") == "cantidad;precio"


def test_a_file_left_half_written_is_not_taken_for_the_whole(home):
    default_storage.save(f"x/{sha256(b'whole')}", ContentFile(b"wh"))
    with open_stored(*store("x", b"whole")) as file:
        assert file.read() == b"whole"


@pytest.mark.usefixtures("home")
def test_a_file_under_a_name_of_release_1_0_opens(floor):
    aviso = floor.published().documents.get()
    name = default_storage.save(f"issued/BVL/{aviso.code}.pdf", ContentFile(b"%PDF-old"))
    Rendition.objects.create(document=aviso, file=name, sha256=sha256(b"%PDF-old"), rendered_at=clock.now())
    assert client_for(None).get(aviso.get_absolute_url()).getvalue() == b"%PDF-old"
    assert "All 1 stored files are sound" in command("check_storage")


@pytest.mark.usefixtures("each_storage")
@pytest.mark.django_db(transaction=True)
def test_lost_files_are_reported_everywhere_and_come_back_from_a_backup(floor, lima, tmp_path, request):
    request.addfinalizer(drop_sqlite_triggers)
    offering = adjudicated(floor)
    whole = zipfile.ZipFile(io.BytesIO(dossier_of_distinct_pdfs(offering, lima)))
    command("backup", tmp_path / "whole.zip")
    gone, changed = (each.rendition for each in offering.documents.filter(audience="public")[:2])
    default_storage.delete(gone.file.name)
    overwrite(changed.file.name, b"%PDF-forged")
    findings = [f"missing: {gone.file.name}", f"altered: {changed.file.name}"]

    for rendition in (gone, changed):
        page = client_for(None).get(rendition.document.get_absolute_url())
        assert (page.status_code, "copia de seguridad" in page.text) == (503, True)
    answer = Api(lima.regulator).get(f"documents/{gone.document.code}/")
    assert (answer.status_code, answer.json()["code"]) == (503, "unavailable")
    status, output = run_verify(dossier_of(offering, lima.regulator))
    assert (status, output.count("INCOMPLETE"), gone.sha256 in output) == (3, 2, True)
    assert output.splitlines()[-1].startswith("NOT VERIFIED.")
    with pytest.raises(CommandError, match="incomplete") as holed:
        command("backup", tmp_path / "holed.zip")
    assert all(line in str(holed.value) for line in findings) and holed.value.returncode == 3
    with pytest.raises(CommandError, match="2 of 4 files are lost") as check:
        command("check_storage", "--repair-from", tmp_path / "holed.zip")
    assert sorted(check.value.printed.splitlines()) == sorted(findings)

    assert command("check_storage", "--repair-from", tmp_path / "whole.zip").count("repaired") == 2
    again = zipfile.ZipFile(io.BytesIO(dossier_of(offering, lima.regulator)))
    assert pdfs_in(again) == pdfs_in(whole) and "lost.json" not in again.namelist()


def dossier_of_distinct_pdfs(offering, cast):
    rendering.render_documents()
    return dossier_of(offering, cast.regulator)


def pdfs_in(dossier):
    return {name: dossier.read(name) for name in dossier.namelist() if name.endswith(".pdf")}


@pytest.mark.django_db(transaction=True)
def test_an_encrypted_backup_of_a_bucket_restores_into_an_empty_one(
    bucket, floor, lima, tmp_path, monkeypatch, request
):
    request.addfinalizer(drop_sqlite_triggers)
    offering, backup = adjudicated(floor), tmp_path / "backup"
    before = pdfs_in(zipfile.ZipFile(io.BytesIO(dossier_of_distinct_pdfs(offering, lima))))
    (tmp_path / "passphrase").write_bytes("una frase de año nuevo\r\n".encode())
    assert "encrypted" in command("backup", backup, "--passphrase-file", tmp_path / "passphrase")
    assert b"manifest.json" not in backup.read_bytes()
    bucket.objects.delete()
    drop_sqlite_triggers()
    command("flush", "--no-input")

    (tmp_path / "cut").write_bytes(backup.read_bytes()[:-1])
    with pytest.raises(CommandError, match="needs its passphrase"):
        command("restore", backup)
    monkeypatch.setenv("PRORRATA_BACKUP_PASSPHRASE", "una frase de an\u0303o nuevo")
    with pytest.raises(CommandError, match="cut short"):
        command("restore", tmp_path / "cut")
    assert not Market.objects.exists() and not list(bucket.objects.all())

    command("restore", backup)
    dossier = dossier_of(offering, lima.regulator)
    assert run_verify(dossier)[0] == 0 and pdfs_in(zipfile.ZipFile(io.BytesIO(dossier))) == before
    assert all(each.key.startswith("portal/issued/BVL/") for each in bucket.objects.all())


def test_a_bucket_that_fails_gives_a_clear_answer(bucket, floor):
    aviso = floor.published().documents.get()
    bucket.delete()
    page = client_for(None).get(aviso.get_absolute_url())
    assert (page.status_code, "no responde" in page.text, Rendition.objects.count()) == (503, True, 0)


@pytest.mark.parametrize(
    ("environment", "words"),
    [
        ({"PRORRATA_S3_URL": "documents"}, "s3://BUCKET"),
        ({"PRORRATA_S3_URL": "s3://key:secret@documents"}, "s3://BUCKET"),
        ({"PRORRATA_S3_URL": "s3://documents", "PRORRATA_STORAGE": "{}"}, "not both"),
        ({"PRORRATA_S3_URL": "s3://documents", "PRORRATA_S3_ENDPOINT": "minio:9000"}, "must be an address"),
    ],
)
def test_a_mistaken_setting_is_named(monkeypatch, environment, words):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(ImproperlyConfigured, match=words):
        document_storage()
