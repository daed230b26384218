"""An offering's confirmations come in one download. While they are being printed, a page shows how far."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.http import require_safe

from auctions.selectors.offerings import offering_or_404
from auctions.views.frame import offering_page
from brokers.domain.access import require_role
from brokers.web.pages.access import signed_in
from brokers.web.pages.redirects import is_htmx
from settlement.downloads.all_confirmations import Confirmations
from settlement.selectors.trades import READERS


def _confirmations(request: HttpRequest, code: str) -> Confirmations:
    user = signed_in(request)
    offering = offering_or_404(user, code)
    require_role(user, offering.market_id, *READERS)
    return Confirmations(offering, user)


@require_safe
def download(request: HttpRequest, code: str) -> HttpResponseBase:
    confirmations = _confirmations(request, code)
    if confirmations.prepare() < len(confirmations.trades):
        return redirect("confirmations_progress", code)
    return confirmations.download()


@require_safe
def progress(request: HttpRequest, code: str) -> HttpResponse:
    confirmations = _confirmations(request, code)
    offering = confirmations.offering
    context = {"offering": offering, "ready": confirmations.prepare(), "total": len(confirmations.trades)}
    if is_htmx(request):
        return render(
            request, "settlement/confirmations_progress.html", context | {"market": offering.market}
        )
    return offering_page(request, offering, "settlement/confirmations.html", context)


urlpatterns = [
    path("ofertas/<slug:code>/liquidacion/confirmaciones.zip", download, name="all_confirmations"),
    path("ofertas/<slug:code>/liquidacion/confirmaciones/", progress, name="confirmations_progress"),
]
