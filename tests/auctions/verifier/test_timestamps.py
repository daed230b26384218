import hashlib
import io
import shutil
import subprocess
import threading
import zipfile
from datetime import timedelta

import orjson
import pytest

from auctions.models import Rendition, Seal, Timestamp
from auctions.services.rendering import render_documents
from auctions.services.timestamps import STAMP_TASK, stamp_pending
from auctions.verifier.archive import manifest_bytes
from brokers.lib import keyring
from brokers.models import Failure
from brokers.tasks import run_periodic_task
from tests.support.api import Api
from tests.support.authorities import Authority, serving
from tests.support.clients import client_for
from tests.support.dossiers import dossier_of, run_verify
from tests.support.flushing import drop_sqlite_triggers
from tests.support.stored import adjudicated, quick_pdfs  # noqa: F401

pytestmark = pytest.mark.usefixtures("quick_pdfs")
ROOT, ROOT_TOKEN = "roots/1.json", "timestamps/roots/1.json.tst"


@pytest.fixture
def server(floor, settings):
    with serving(Authority()) as server:
        settings.PRORRATA_TIMESTAMP_URL = f"http://user:ficticia@127.0.0.1:{server.server_port}/tsa"
        yield server


def files_of(dossier):
    with zipfile.ZipFile(io.BytesIO(dossier)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def signed_again(files):
    """Return a dossier of these files, as someone who holds the exchange's key could make it."""
    files, stream = dict(files), io.BytesIO()
    manifest = orjson.loads(files.pop("manifest.json"))
    del manifest["signature"]
    manifest["files"] = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in (files | {"manifest.json": manifest_bytes(keyring.signed(manifest))}).items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_roots_and_pdfs_get_tokens_that_verify_and_bad_ones_are_told_apart(server, floor, lima, tmp_path):
    offering, trusted = adjudicated(floor), server.authority.root
    unstamped = dossier_of(offering, lima.regulator)
    assert "time-stamp" not in run_verify(unstamped)[1]
    assert "It has no time-stamps" in run_verify(unstamped, authority=trusted)[1]
    stamp_pending()
    dossier = dossier_of(offering, lima.regulator)
    files = files_of(dossier)
    assert all(files[name] == pdf for name, pdf in files_of(unstamped).items() if name.endswith(".pdf"))
    assert server.requests[0]["Authorization"].startswith("Basic ")

    aviso = offering.documents.get(kind="aviso")
    pdf_token = f"timestamps/documents/{aviso.number}-public.pdf.tst"
    assert client_for(None).get(f"{aviso.get_absolute_url()}.tst").getvalue() == files[pdf_token]
    assert Api().get(f"documents/{aviso.code}/timestamp/").getvalue() == files[pdf_token]
    assert "Sello de tiempo" in client_for(None).post("/verificar/", {"code": aviso.code}).text
    assert client_for(None).get(f"/ofertas/{offering.code}/documentos/").text.count("Sello de tiempo") == 4

    stranger, digest = Authority("Otra"), hashlib.sha256(files[ROOT]).digest()
    stamped_at = offering.seals.get().timestamp.stamped_at
    year = f"{stamped_at:%Y%m%d%H}".encode()
    server.authority.stamper.fixed_dt = stamped_at + timedelta(400)
    bad_tokens = {
        "its signature does not hold": files[ROOT_TOKEN].replace(year, b"2001" + year[4:]),
        "cannot be read as a token": files[ROOT_TOKEN][:-10],
        "is swapped": files[pdf_token],
        "does not lead to a trusted one": stranger.token_for(digest),
        "is not for time-stamping": Authority(uses=()).token_for(digest),
        "was not valid at the token's time": server.authority.token_for(digest),
    }
    for words, token in bad_tokens.items():
        status, output = run_verify(signed_again(files | {ROOT_TOKEN: token}), authority=trusted)
        assert (status, words in output) == (1, True), output
    other_root = {ROOT: files[ROOT] + b" "}
    assert "is not the signed root" in run_verify(signed_again(files | other_root))[1]
    assert "of no root or document" in run_verify(signed_again(files | {"timestamps/x.tst": b""}))[1]
    status, output = run_verify(signed_again({name: files[name] for name in files.keys() - {pdf_token}}))
    assert (status, "has no time-stamp yet" in output, "Anyone can make" in output) == (0, True, True)
    assert run_verify(dossier, authority=b"not a certificate")[0] == 2

    if shutil.which("openssl"):
        for name, content in {"data": files[ROOT], "token": files[ROOT_TOKEN], "root": trusted}.items():
            (tmp_path / name).write_bytes(content)
        check = "openssl ts -verify -data data -in token -token_in -CAfile root"
        check += f" -attime {stamped_at.timestamp():.0f}"
        assert "Verification: OK" in subprocess.check_output(check.split(), cwd=tmp_path, text=True)

    # The tokens outlive the authority's certificate, and that may be trusted in place of its root.
    floor.travel(stamped_at + timedelta(800))
    for certificates in (stranger.root + trusted, server.authority.certificate):
        status, output = run_verify(dossier, authority=certificates)
        assert (status, output.count("existed by"), "Sellos Ficticios" in output) == (0, 5, True), output


@pytest.mark.parametrize("fault", ["down", "nonsense", "untrusted"])
def test_an_authority_that_fails_is_reported_and_caught_up(server, floor, lima, settings, tmp_path, fault):
    (tmp_path / "root.pem").write_bytes(server.authority.root)
    settings.PRORRATA_TIMESTAMP_CERTIFICATES = str(tmp_path / "root.pem")
    answers = {"down": lambda _: b"", "nonsense": lambda _: b"<html>", "untrusted": Authority("Otra").answer}
    server.answer = answers[fault]
    floor.published()
    render_documents()
    stamp_pending()
    stamp_pending()
    assert (len(server.requests), Timestamp.objects.count()) == (1, 0)
    assert Failure.objects.get().error == "AuthorityFailed"
    assert "sello de tiempo" in lima.exchange.notices.latest("pk").subject

    server.answer = server.authority.answer
    floor.travel(Failure.objects.get().retry_at)
    stamp_pending()
    assert Timestamp.objects.get().rendition == Rendition.objects.get() and not Failure.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_an_authority_that_hangs_holds_up_nothing(server, floor, lima, request):
    request.addfinalizer(drop_sqlite_triggers)
    asked, may_answer = threading.Event(), threading.Event()
    request.addfinalizer(may_answer.set)

    def hang(question):
        asked.set()
        may_answer.wait()
        return server.authority.answer(question)

    server.answer = hang
    floor.published()
    render_documents()
    run_periodic_task(STAMP_TASK)
    assert asked.wait(30)
    offering = adjudicated(floor)
    assert run_verify(dossier_of(offering, lima.regulator))[0] == 0 and not Timestamp.objects.exists()

    threads = [thread for thread in threading.enumerate() if thread.name == STAMP_TASK]
    may_answer.set()
    for thread in threads:
        thread.join()
    assert Timestamp.objects.count() == Rendition.objects.count() + Seal.objects.count() == 7


def test_without_an_authority_nothing_is_stamped(floor):
    floor.published()
    render_documents()
    run_periodic_task(STAMP_TASK)
    assert STAMP_TASK not in [thread.name for thread in threading.enumerate()]
    answer = client_for(None).get(f"{Rendition.objects.get().document.get_absolute_url()}.tst")
    assert (answer.status_code, "no tiene sello de tiempo" in answer.text) == (400, True)
