from django.db.models import F
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.views.decorators.http import require_safe

from auctions.forms.documents import CheckForm
from auctions.models import Document
from auctions.selectors import documents as selectors
from auctions.selectors.dossiers import may_take_dossier
from auctions.selectors.offerings import offering_or_404
from auctions.services.documents import own_acta
from auctions.services.dossiers import take_dossier
from auctions.services.drafts import newest_aviso
from auctions.services.rendering import preview_aviso
from auctions.views.frame import offering_page
from auctions.web.downloads import document_response, prospectus_response, timestamp_response
from brokers.lib import keyring
from brokers.models import Market
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import posted


@require_safe
def documents(request: HttpRequest, code: str) -> HttpResponse:
    offering = offering_or_404(request.user, code)
    context = {
        "documents": selectors.documents_of(offering, request.user)
        .annotate(stamped_at=F("rendition__timestamp__stamped_at"))
        .order_by("-pk"),
        "has_own_acta": selectors.own_acta_audience(offering, request.user) is not None,
        "has_dossier": may_take_dossier(offering, request.user),
        "seals": offering.seals.values("statement", stamped_at=F("timestamp__stamped_at")),
    }
    return offering_page(request, offering, "documents/list.html", context)


@require_safe
def document(request: HttpRequest, code: str) -> FileResponse:
    return document_response(
        get_object_or_404(selectors.visible_documents(request.user), code=code), request.user
    )


@require_safe
def timestamp(request: HttpRequest, code: str) -> FileResponse:
    return timestamp_response(get_object_or_404(selectors.visible_documents(request.user), code=code))


@require_safe
def firms_acta(request: HttpRequest, code: str, acta: str) -> HttpResponse:
    user = signed_in(request)
    offering = offering_or_404(user, code)
    return redirect(own_acta(selectors.public_acta_or_404(offering, acta, user), offering, user))


@require_safe
def aviso_preview(request: HttpRequest, code: str) -> HttpResponse:
    offering = newest_aviso(offering_or_404(signed_in(request), code), request.user)
    if offering.is_public:
        return redirect(offering.documents.filter(kind=Document.Kind.AVISO).latest("pk"))
    headers = {
        "Content-Disposition": f'inline; filename="borrador-{offering.code}.pdf"',
        "Cache-Control": "no-store",
    }
    return HttpResponse(preview_aviso(offering), content_type="application/pdf", headers=headers)


@require_safe
def prospectus(request: HttpRequest, code: str) -> FileResponse:
    offering = offering_or_404(request.user, code)
    return prospectus_response(
        newest_aviso(offering, request.user) if "correction" in request.GET else offering
    )


@require_safe
def dossier(request: HttpRequest, code: str) -> FileResponse:
    user = signed_in(request)
    return take_dossier(offering_or_404(user, code), actor=user)


def check_document(request: HttpRequest) -> HttpResponse:
    form = CheckForm(posted(request), request.FILES or None, market=Market())
    found = selectors.document_matching(**form.cleaned_data) if form.is_valid() else None
    context = {
        "form": form,
        "found": found,
        "by_file": form.is_valid() and "sha256" in form.cleaned_data,
        "sha256": found and selectors.sha256_of(found),
        "stamp": found and selectors.timestamp_of(found),
        "later": found.cited_by.first() if found else None,
        "keys": keyring.public_keys(),
    }
    return render(request, "documents/check.html", context)


urlpatterns = [
    path("ofertas/<slug:code>/documentos/", documents, name="documents"),
    path("ofertas/<slug:code>/documentos/<slug:acta>/propia/", firms_acta, name="own_acta"),
    path("ofertas/<slug:code>/vista-previa.pdf", aviso_preview, name="aviso_preview"),
    path("ofertas/<slug:code>/prospecto.pdf", prospectus, name="prospectus"),
    path("ofertas/<slug:code>/expediente.zip", dossier, name="dossier"),
    path("documentos/<slug:code>.pdf", document, name="document"),
    path("documentos/<slug:code>.pdf.tst", timestamp, name="document_timestamp"),
    path("verificar/", check_document, name="check_document"),
]
