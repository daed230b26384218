"""These functions turn PDFs into responses. The caller must have checked who is asking."""

import io

from django.http import FileResponse, Http404
from django.utils.translation import gettext as _

from auctions.models import Document, Offering, OrderVersion, Prospectus, Rendition
from auctions.selectors.documents import timestamp_of
from auctions.services.book import consult_book
from auctions.services.receipts import receipt_name, receipt_pdf
from auctions.services.rendering import rendition_of
from brokers.lib.refusals import Refusal
from brokers.lib.stored_files import open_stored
from brokers.models import Viewer

WITH_OTHERS_ORDERS = (Document.Audience.SUPERVISORS, Document.Audience.COLOCADOR)


def _pdf(stored: Rendition | Prospectus, name: str) -> FileResponse:
    file = open_stored(stored.file.name, stored.sha256)
    return FileResponse(
        file, filename=name, content_type="application/pdf", headers={"Cache-Control": "private"}
    )


def document_response(document: Document, viewer: Viewer) -> FileResponse:
    if document.offering and document.audience in WITH_OTHERS_ORDERS:
        consult_book(document.offering, viewer)
    return _pdf(rendition_of(document), _file_name(document))


def timestamp_response(document: Document) -> FileResponse:
    stamp = timestamp_of(document)
    if stamp is None:
        raise Refusal(_("Este documento no tiene sello de tiempo por ahora."))
    token, name = io.BytesIO(stamp.token), f"{_file_name(document)}.tst"
    return FileResponse(token, as_attachment=True, filename=name, headers={"Cache-Control": "private"})


def _file_name(document: Document) -> str:
    suffix = "" if document.audience == Document.Audience.PUBLIC else f"-{document.code}"
    return f"{document.number}{suffix}.pdf"


def receipt_response(version: OrderVersion, offering: Offering) -> FileResponse:
    pdf, name = io.BytesIO(receipt_pdf(version, offering)), f"{receipt_name(version, offering)}.pdf"
    return FileResponse(pdf, filename=name, headers={"Cache-Control": "private"})


def prospectus_response(offering: Offering) -> FileResponse:
    if offering.prospectus is None:
        raise Http404
    response = _pdf(offering.prospectus, f"prospecto-{offering.code}.pdf")
    # A user's file is never opened inside the portal's origin.
    response["Content-Disposition"] = response["Content-Disposition"].replace("inline", "attachment", 1)
    return response
