"""Each document is rendered and signed once, by the background worker or by whoever asks for it first."""

from contextlib import suppress
from datetime import timedelta
from functools import partial
from itertools import chain
from typing import Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.contract.document_parts import in_spanish
from auctions.documents import certificate, contents
from auctions.documents.annex import annex_of
from auctions.documents.pdf import print_pdf
from auctions.models import Document, Offering, Rendition
from auctions.services.documents import RENDER_TASK, letterhead
from auctions.services.failures import describe_failure
from brokers.lib import clock
from brokers.lib.stored_files import StorageDown, store, using_storage
from brokers.services.failures import Job, Subject, run_jobs

TURN_SECONDS = 20
# The sample market's past is rendered only when someone opens it.
DEMO_HORIZON = timedelta(minutes=10)


def rendition_of(document: Document) -> Rendition:
    """Return the document's signed PDF, rendering it first if nobody has."""
    found = Rendition.objects.filter(document=document).first()
    if found:
        return found
    certificate.require_usable(document.market)  # Before printing, which is slow.
    pdf = certificate.sign_pdf(_print(document), document.market)
    stored = store(f"issued/{document.market_id}", pdf, ".pdf")
    made = {"file": stored.name, "sha256": stored.sha256, "rendered_at": clock.now()}
    rendition, _is_ours = Rendition.objects.get_or_create(document=document, defaults=made)
    if rendition.sha256 != stored.sha256:
        # Another's signature came first. Ours has other bytes, and so a name that no row holds.
        with suppress(StorageDown), using_storage():
            default_storage.delete(stored.name)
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
        content = contents.aviso(offering, earlier=offering.corrects)
    return print_pdf(content | letterhead(offering.market, offering.now()))


def render_documents() -> None:
    """Render the documents that await it. Public ones go first, since a full acta can be long."""
    waiting = Document.objects.filter(
        rendition=None, audience__in=[Document.Audience.PUBLIC, Document.Audience.SUPERVISORS]
    )
    if settings.PRORRATA_DEMO:
        waiting = waiting.filter(issued_at__gt=clock.now() - DEMO_HORIZON)
    keys = waiting.order_by("audience", "kind", "-pk").values_list("pk", flat=True)
    # A confirmation is issued only when someone asks for it, so that person is waiting.
    asked = Document.objects.filter(rendition=None, kind=Document.Kind.CONFIRMATION).values_list(
        "pk", flat=True
    )
    jobs = (Job(str(key), partial(_render, key), partial(_describe, key)) for key in chain(keys, asked))
    run_jobs(RENDER_TASK, jobs, seconds=TURN_SECONDS)


def _render(key: int) -> None:
    rendition_of(Document.objects.get(pk=key))


def _describe(key: int) -> Subject:
    document = Document.objects.defer("snapshot").get(pk=key)
    if document.offering:
        return describe_failure(document.offering, _("no se pudo generar un documento"))
    return Subject(_("No se pudo generar un documento del mercado"), document.market)
