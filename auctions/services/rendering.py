"""Each document is rendered and signed once, by the background worker or by whoever asks for it first."""

import hashlib
import logging
import time
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.urls import reverse

from auctions.models import Document, Offering, Rendition
from auctions.papers import certificate, contents
from auctions.papers.annex import annex_of
from auctions.papers.layout import in_spanish
from auctions.papers.pdf import print_pdf
from auctions.services.documents import letterhead
from brokers import clock

logger = logging.getLogger(__name__)
TURN_SECONDS = 20
# The sample market's past is rendered only when someone opens it.
DEMO_HORIZON = timedelta(minutes=10)


def rendition_of(document: Document) -> Rendition:
    found = Rendition.objects.filter(document=document).first()
    if found:
        return found
    pdf = certificate.sign_pdf(_print(document), document.market)
    stored = default_storage.save(f"issued/{document.market_id}/{document.code}.pdf", ContentFile(pdf))
    made = {"file": stored, "sha256": hashlib.sha256(pdf).hexdigest(), "rendered_at": clock.now()}
    rendition, is_ours = Rendition.objects.get_or_create(document=document, defaults=made)
    if not is_ours:
        default_storage.delete(stored)
    return rendition


def _print(document: Document) -> bytes:
    with in_spanish():
        annex = annex_of(document)
        context: dict[str, Any] = document.snapshot | {
            "parts": [*document.snapshot["parts"], *(part.as_json() for part in annex.parts)],
            "document": document,
            "check_url": f"{settings.PRORRATA_URL}{reverse('check_document')}",
            "is_certificate_generated": certificate.is_generated(),
        }
    return print_pdf(context, spreadsheet=annex.spreadsheet)


def preview_aviso(offering: Offering) -> bytes:
    with in_spanish():
        content = contents.aviso(offering)
    return print_pdf(content | letterhead(offering.market, offering.now()))


def render_documents() -> None:
    """Public ones first, since a full acta can be long. One that fails is tried again at the next sweep."""
    waiting = Document.objects.filter(
        rendition=None, audience__in=[Document.Audience.PUBLIC, Document.Audience.SUPERVISORS]
    )
    if settings.PRORRATA_DEMO:
        waiting = waiting.filter(issued_at__gt=clock.now() - DEMO_HORIZON)
    deadline = time.monotonic() + TURN_SECONDS
    for key in waiting.order_by("audience", "kind", "-pk").values_list("pk", flat=True):
        try:
            rendition_of(Document.objects.get(pk=key))
        except Exception:
            logger.exception("Could not render document %s", key)
        if time.monotonic() > deadline:
            return
