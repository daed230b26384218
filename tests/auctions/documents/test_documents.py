import io
from decimal import Decimal
from xml.etree import ElementTree

import icalendar
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext
from pypdf import PdfReader

from auctions import engine
from auctions.documents.pdf import own_static_file, static_folder
from auctions.models import Document, Rendition
from auctions.models.decisions import Choice
from auctions.services import instructions, proposals
from auctions.services.rendering import render_documents
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.offerings import BOND

MARKUP = '<img src="logo.png"> & <b>x</b>'


def download(user, path):
    answer = client_for(user).get(path, follow=True)
    assert answer.status_code == 200
    return b"".join(answer.streaming_content) if answer.streaming else answer.content


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


@pytest.mark.rule("BB-7")
def test_each_version_of_the_acta_names_only_what_its_reader_may_see(floor, lima):
    offering = floor.open(
        "bvl_book_building", security=floor.security(BOND), quote="rate", other_terms=MARKUP
    )
    for user, number in ((lima.broker, 1), (lima.rival, 2)):
        floor.order(
            offering,
            450 * number,
            "6.25",
            by=user,
            investor=lima.investor(user, number),
            reference=f"ref-{number}",
        )
    choice = Choice(1000, Decimal("6.25"), (engine.Criterion("afp", 500, Decimal(40)),))
    instructions.send_instruction(floor.next_step(offering), choice, actor=lima.colocador)
    instructions.execute_instruction(offering, actor=lima.exchange, number=1)
    public, full = offering.documents.filter(kind="acta")
    own = f"/ofertas/{offering.code}/documentos/{public.code}/propia/"
    readers = [
        (None, public.get_absolute_url()),
        (lima.regulator, full.get_absolute_url()),
        (lima.broker, own),
        (lima.colocador, own),
    ]
    pdfs = [download(user, path) for user, path in readers]

    for pdf, expected in zip(
        pdfs,
        ([], ["Ficticio 1", "Ficticio 2", "ref-1", "ref-2"], ["Ficticio 1", "ref-1"], ["ref-1", "ref-2"]),
        strict=True,
    ):
        whole = (
            text_of(pdf)
            + b"".join(PdfReader(io.BytesIO(pdf)).attachments.get("adjudicacion.csv", [])).decode()
        )
        assert [name for name in ("Ficticio 1", "Ficticio 2", "ref-1", "ref-2") if name in whole] == expected
    for words in (
        public.number,
        public.code,
        "Página 1 de",
        "Criterios",
        "Cronograma de pagos",
        "3.125000",
        MARKUP,
    ):
        assert words in text_of(pdfs[0])
    assert [client_for(user).get(full.get_absolute_url()).status_code for user in (None, lima.colocador)] == [
        404,
        404,
    ]
    assert (
        client_for(lima.rival).get(Document.objects.get(audience="broker").get_absolute_url()).status_code
        == 404
    )


def test_the_worker_renders_a_signed_pdf_a_that_the_public_can_check(floor):
    offering = floor.published()
    render_documents()
    render_documents()
    pdf = download(None, Api().get("offerings/").json()["results"][0]["aviso_url"])
    assert Rendition.objects.count() == 1
    signature = PdfFileReader(io.BytesIO(pdf)).embedded_signatures[0]
    status = validate_pdf_signature(signature, ValidationContext(trust_roots=[signature.signer_cert]))
    assert (status.bottom_line, status.coverage.name) == (True, "ENTIRE_FILE")
    assert "autogenerado" in signature.signer_cert.subject.human_friendly
    assert b"pdfaid:part" in PdfReader(io.BytesIO(pdf)).root_object["/Metadata"].get_data()

    def check(**sent):
        return client_for(None).post("/verificar/", sent).text

    aviso = offering.documents.get()
    assert aviso.number in check(code=aviso.code.lower().replace("-", " "))
    assert "idéntico" in check(file=SimpleUploadedFile("a.pdf", pdf))
    assert "fue alterado" in check(file=SimpleUploadedFile("a.pdf", pdf + b"\n"))
    assert Api().post("documents/check/", {"code": "nada"}).status_code == 404


def test_a_draft_is_previewed_by_its_colocador_alone(floor, lima):
    path = f"/ofertas/{floor.draft().code}/vista-previa.pdf"
    assert "Borrador sin valor oficial" in text_of(download(lima.colocador, path))
    assert client_for(lima.broker).get(path).status_code == 404


def test_a_document_loads_nothing_but_our_static_files():
    assert own_static_file((static_folder() / "css/paper.css").as_uri()).is_file()
    for url in (
        f"{static_folder().as_uri()}/../manage.py",
        "http://127.0.0.1/static/css/paper.css",
        "data:,x",
    ):
        with pytest.raises(ValueError, match="may not load"):
            own_static_file(url)


@pytest.mark.rule("LIM-8", "OPS-6")
def test_the_boletin_carries_results_and_annulments_as_page_pdf_and_feeds(floor, lima):
    offering = floor.open()
    floor.order(offering, 10, "10")
    floor.run_until(floor.at(15), offering)
    assert "Cantidad adjudicada: 10 acciones" in text_of(download(None, "/boletin/BVL/2026-08-20.pdf"))
    proposals.propose_annulment(offering, actor=lima.exchange, reason=MARKUP)
    proposals.approve_proposal(offering, actor=lima.second_officer, number=1)

    assert offering.documents.get(kind="annulment").cites == offering.documents.filter(kind="acta").first()
    assert "&lt;b&gt;x" in download(None, "/boletin/").decode()
    assert "BD-BVL-20260820-1" in text_of(download(None, "/boletin/BVL/2026-08-20.pdf"))
    entries = ElementTree.fromstring(download(None, "/boletin/BVL/atom.xml")).findall("{*}entry")
    assert (len(entries), "&lt;b&gt;" in entries[0].find("{*}summary").text) == (3, True)
    events = icalendar.Calendar.from_ical(download(None, "/boletin/BVL/calendario.ics")).events
    assert [event.start for event in events[:2]] == [floor.at(9), floor.at(13)]


def test_the_calendar_cancels_the_settlement_of_a_void_offering(floor):
    floor.run_until(floor.at(15), floor.open())
    events = icalendar.Calendar.from_ical(download(None, "/boletin/BVL/calendario.ics")).events
    assert [event["status"] for event in events] == ["CONFIRMED"] * 3 + ["CANCELLED"]
