import io
from datetime import timedelta

import pytest
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, pkcs12
from django.test import Client
from pyhanko.pdf_utils.reader import PdfFileReader

from auctions.documents.certificate import sign_pdf
from auctions.models import Rendition
from auctions.services import rendering
from brokers.domain.certificates import UnusableCertificate
from brokers.lib import clock
from brokers.models import AuditEvent, Failure
from brokers.tasks import run_periodic_task
from tests.support.api import Api
from tests.support.authorities import make_certificate
from tests.support.clients import client_for
from tests.support.pdfs import small_pdf
from tests.support.stored import adjudicated


@pytest.fixture
def install(floor, settings, tmp_path, monkeypatch):
    """Return a function that installs Lima's certificate, valid between two numbers of days from now."""
    settings.PRORRATA_CERTIFICATE = str(tmp_path / "{market}.p12")
    settings.PRORRATA_CERTIFICATE_PASSWORD = settings.PRORRATA_METRICS_TOKEN = "ficticia"
    monkeypatch.setattr(rendering, "print_pdf", lambda *_context, **_options: small_pdf())

    def install(first_day, last_day, password=b"ficticia"):
        key, now = ec.generate_private_key(ec.SECP256R1()), clock.now()
        made = make_certificate("Bolsa Ficticia", key, now + timedelta(first_day), now + timedelta(last_day))
        bundle = pkcs12.serialize_key_and_certificates(
            None, key, made, None, BestAvailableEncryption(password)
        )
        (tmp_path / "BVL.p12").write_bytes(bundle)
        return made

    return install


def warnings_to(user):
    run_periodic_task("watch_certificates")
    return [each.subject for each in user.notices.order_by("pk") if "firma" in each.subject]


def test_the_exchange_is_warned_30_7_and_1_days_ahead(install, floor, lima):
    ends_at = install(-1, 31).not_valid_after_utc
    assert warnings_to(lima.exchange) == [] and "warnings" not in Client().get("/readyz").json()
    for days_left, count in ((30, 1), (8, 1), (7, 2), (1, 3), (0, 3)):
        floor.travel(ends_at - timedelta(days_left))
        assert warnings_to(lima.exchange) == ["El certificado de firma está por vencer"] * count
    assert "está por vencer" in client_for(lima.exchange).get("/panel/").text
    ready = Client().get("/readyz").json()
    assert (ready["certificate"], ready["warnings"][0]["certificate"]) == ("ok", "BVL")
    metrics = Client().get("/metrics", headers={"Authorization": "Bearer ficticia"}).text
    assert float(metrics.partition('seconds{market="BVL"} ')[2].split()[0]) == ends_at.timestamp()
    assert warnings_to(lima.broker) == []


@pytest.mark.parametrize(
    ("certificate", "words"),
    [
        ((-400, -1), "venció el"),
        ((300, 600), "solo es válido desde"),
        ((-1, 400, b"otra"), "contraseña es incorrecta"),
        (None, "No se puede leer"),
    ],
)
def test_nothing_is_signed_until_the_certificate_is_replaced(install, floor, lima, certificate, words):
    if certificate:
        install(*certificate)
    aviso = floor.published().documents.get()
    run_periodic_task("render_documents")
    page = client_for(None).get(aviso.get_absolute_url())
    assert (page.status_code, words in page.text, Rendition.objects.count()) == (503, True, 0)
    with pytest.raises(UnusableCertificate):
        sign_pdf(small_pdf(), lima.market)
    assert (
        warnings_to(lima.exchange) == warnings_to(lima.exchange) == ["El portal no puede firmar documentos"]
    )
    assert Client().get("/readyz").json()["certificate"] == "failing"

    assert Failure.objects.get().cause == "certificate"

    renewed = install(-1, 400)
    floor.travel(Failure.objects.get().retry_at)
    run_periodic_task("render_documents")
    with Rendition.objects.get().file.open() as file:
        [signature] = PdfFileReader(io.BytesIO(file.read())).embedded_signatures
    assert signature.signer_cert.serial_number == renewed.serial_number and not Failure.objects.exists()
    assert warnings_to(lima.exchange)[-1] == "El portal vuelve a firmar documentos"


def test_an_offering_ends_without_a_certificate_and_its_dossier_waits(install, floor, lima):
    install(-400, -1)
    offering = adjudicated(floor)
    answer = Api(lima.regulator).get(f"offerings/{offering.code}/dossier/")
    assert (offering.phase, answer.status_code) == ("adjudicated", 503) and "venció" in answer.json()[
        "message"
    ]
    assert not AuditEvent.objects.filter(kind="dossier.taken").exists()


def test_an_elliptic_curve_signature_keeps_the_version_that_pdf_a_3_allows(lima):
    signed = sign_pdf(small_pdf(), lima.market)
    assert PdfFileReader(io.BytesIO(signed)).input_version == (1, 7) and b"/2.0" not in signed
