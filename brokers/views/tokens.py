from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from brokers.domain.access import market_of
from brokers.forms.tokens import TokenForm
from brokers.selectors.tokens import tokens_of
from brokers.services.tokens import issue_token, revoke_token
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import posted, shown_in
from brokers.web.pages.listing import page_of


@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    """List and create tokens. A new secret is shown at once: a redirect would leave it in the session."""
    user = signed_in(request)
    market, secret = market_of(user), None
    form = TokenForm(posted(request), market=market)
    if form.is_valid():
        with shown_in(form):
            secret = issue_token(actor=user, **form.cleaned_data)[1]
            form = TokenForm(market=market)
    context = {"form": form, "secret": secret, "page": page_of(request, tokens_of(user)), "market": market}
    return render(request, "integrations/tokens.html", context)


@require_POST
def revoke(request: HttpRequest, id: UUID) -> HttpResponse:
    user = signed_in(request)
    token = get_object_or_404(tokens_of(user), pk=id)
    revoke_token(token, actor=user)
    messages.success(request, _("Se revocó el token «%(name)s».") % {"name": token.name})
    return redirect("tokens")


urlpatterns = [
    path("cuenta/tokens/", tokens, name="tokens"),
    path("cuenta/tokens/<uuid:id>/revocar/", revoke, name="revoke_token"),
]
