"""A prospectus must open as a PDF, and be no larger than the page says."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.services import drafts
from brokers.lib import pdf_files
from brokers.lib.pdf_files import PdfFault, pdf_fault
from tests.support.api import Api, problems
from tests.support.pdfs import small_pdf

PDF = small_pdf(pages=2)


def attach(user, offering, content, name="prospecto.pdf"):
    body = {"prospectus": SimpleUploadedFile(name, content)}
    return Api(user).post(f"offerings/{offering.code}/prospectus/upload/", body, format="multipart")


def test_only_a_pdf_that_opens_is_attached_and_its_name_is_cleaned(floor):
    offering, user = floor.draft(), floor.cast.colocador
    for content, cause in [
        (b"%PDF-1.7\n", "dañado"),
        (b"%PDF-1.7\nnada\n%%EOF", "dañado"),
        (b"MZ", "debe ser un archivo PDF"),
        (PDF.ljust(drafts.LARGEST_PROSPECTUS + 1), "50 MB"),
    ]:
        answer = attach(user, offering, content)
        assert problems(answer) == [("prospectus", None)]
        assert cause in answer.json()["message"]
    offering.refresh_from_db()
    assert offering.prospectus is None

    assert attach(user, offering, PDF, "serie\u202e1\u3164.pdf").status_code < 300
    offering.refresh_from_db()
    assert (offering.prospectus.name, offering.prospectus.file.read()) == ("serie1.pdf", PDF)


def test_the_file_is_not_opened_for_someone_who_may_not_attach_it(floor):
    assert attach(floor.cast.broker, floor.published(), b"MZ").status_code == 403


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (b"\xef\xbb\xbf" + PDF + bytes(4000), None),
        (small_pdf(user_password="", owner_password="a", algorithm="AES-128"), None),
        (small_pdf(user_password="a", algorithm="AES-128"), PdfFault.PASSWORD),
        (small_pdf(pages=0), PdfFault.DAMAGED),
        (PDF[:-40], PdfFault.DAMAGED),
        (PDF[:300] + PDF[-400:], PdfFault.DAMAGED),
        (re.sub(rb"/Contents \d", b"/Contents 1", PDF), PdfFault.DAMAGED),
        (re.sub(rb"/Kids \[ \d", b"/Kids [ 2", PDF), PdfFault.DAMAGED),
    ],
    ids=["padded", "restricted", "password", "no pages", "cut", "hollow", "lost content", "endless"],
)
def test_what_opens(content, fault, monkeypatch):
    def in_this_process(function, *arguments, seconds):
        """A process for each case would be slow. The test above starts real ones."""
        try:
            return function(*arguments)
        except Exception as error:
            raise pdf_files.Failed from error

    monkeypatch.setattr(pdf_files, "run_confined", in_this_process)
    assert pdf_fault(content) == fault
