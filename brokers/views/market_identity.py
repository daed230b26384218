from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from brokers.forms.market_identity import IdentityForm
from brokers.models import Logo
from brokers.selectors.market import managed_market, supervised_market
from brokers.services.market_identity import change_identity
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in

A_YEAR = 365 * 24 * 3600


@require_safe
def identity(request: HttpRequest) -> HttpResponse:
    return render(request, "market/identity.html", {"market": supervised_market(signed_in(request))})


def edit(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    market = managed_market(user)
    initial = {"legal_name": market.legal_name, "signers": market.signers}
    form = IdentityForm(posted(request), request.FILES or None, market=market, initial=initial)
    if form.is_valid():
        with shown_in(form):
            change_identity(market, actor=user, **form.wanted())
            messages.success(request, _("Se guardó la identidad de la bolsa."))
            return redirect("market_identity")
    return form_page(
        request,
        form,
        title=_("Identidad de la bolsa"),
        lead=_("Los documentos ya emitidos conservan la identidad con que se emitieron."),
        cancel_url=reverse("market_identity"),
    )


@require_safe
@cache_control(public=True, max_age=A_YEAR, immutable=True)
def logo(request: HttpRequest, sha256: str) -> HttpResponse:
    return HttpResponse(bytes(get_object_or_404(Logo, pk=sha256).png), content_type="image/png")


urlpatterns = [
    path("mercado/identidad/", identity, name="market_identity"),
    path("mercado/identidad/editar/", edit, name="edit_market_identity"),
    path("logotipos/<slug:sha256>.png", logo, name="market_logo"),
]
