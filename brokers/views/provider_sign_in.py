"""A sign-in through an identity provider leaves by `start` and comes back by `finish`.

It starts from a link, not a form: the content security policy lets no form lead to another site.
"""

from dataclasses import asdict
from http import HTTPStatus
from secrets import token_urlsafe
from typing import Any

from axes.handlers.proxy import AxesProxyHandler
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect
from django.urls import path, reverse
from django.utils.crypto import constant_time_compare
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from brokers.lib import clock
from brokers.lib.identity_providers import IdentityProvider
from brokers.lib.refusals import Forbidden, Refusal
from brokers.models import Invitation
from brokers.models.invitations import link_signer
from brokers.selectors.users import invitation_with_secret, open_invitations
from brokers.services import provider_sign_in as services
from brokers.services.invitations import NO_LONGER_VALID
from brokers.views.sign_in import start_session
from brokers.web.pages.errors import locked_out
from brokers.web.pages.redirects import next_address
from brokers.web.proxies import client_address

# Keys of the session: the sign-in under way, and who the provider said an invited person is.
ATTEMPT = "provider_attempt"
INVITED_IDENTITY = "provider_identity"
VALID_SECONDS = 15 * 60


@never_cache
@require_GET
def start(request: HttpRequest, slug: str) -> HttpResponse:
    provider = _provider(slug)
    from brokers.lib import openid

    invitation = invitation_with_secret(request.GET.get("invitacion", ""))
    attempt: dict[str, Any] = {
        "slug": slug,
        "secrets": {name: token_urlsafe(48) for name in ("state", "nonce", "code_verifier")},
        "next": next_address(request),
        # Sessions are in the database, so this is its id and not the link that opens it.
        "invitation": invitation.pk.hex if invitation else "",
    }
    try:
        if "invitacion" in request.GET and invitation is None:
            raise Refusal(NO_LONGER_VALID)
        address = openid.authorization_url(provider, _redirect_uri(provider), attempt["secrets"])
    except Refusal as refusal:
        return _turn_back(request, attempt, refusal)
    _remember(request, ATTEMPT, attempt)
    return HttpResponseRedirect(address)


@never_cache
@require_GET
def finish(request: HttpRequest, slug: str) -> HttpResponse:
    provider, attempt = _provider(slug), _recall(request, ATTEMPT)
    if not request.GET.get("code"):
        denied = _("El ingreso se canceló, o %(name)s no lo autorizó.") % {"name": provider.name}
        return _turn_back(request, attempt, Refusal(denied))
    is_awaited = attempt.get("slug") == slug and constant_time_compare(
        attempt["secrets"]["state"], request.GET.get("state", "")
    )
    if not is_awaited:
        stale = _("Ese intento de ingreso venció o empezó en otra ventana. Inténtelo de nuevo.")
        return _turn_back(request, {}, Refusal(stale))
    del request.session[ATTEMPT]
    try:
        identity = _identify(request, provider, attempt["secrets"])
        if attempt["invitation"]:
            return _back_to_invitation(request, identity, attempt["invitation"])
        return _sign_in(request, identity, attempt["next"])
    except Refusal as refusal:
        # Anyone can bring a made-up code, so only what the provider really answered goes in the trail.
        if isinstance(refusal, Forbidden):
            services.record_refusal(provider, refusal, address=client_address(request))
        return _turn_back(request, attempt, refusal)


def invited_identity(request: HttpRequest, invitation: Invitation) -> services.Identity | None:
    """Return who the provider has just said this visitor is, if they went there from this invitation."""
    kept = _recall(request, INVITED_IDENTITY)
    provider = settings.PRORRATA_IDENTITY_PROVIDERS.get(kept.get("slug", ""))
    if provider is None or kept["invitation"] != invitation.pk.hex:
        return None
    return services.Identity(provider, **kept["person"])


def _identify(request: HttpRequest, provider: IdentityProvider, secrets: dict[str, str]) -> services.Identity:
    from brokers.lib import openid

    claims = openid.verified_claims(provider, _redirect_uri(provider), secrets, request.GET["code"])
    return services.identity_in(claims, provider)


def _sign_in(request: HttpRequest, identity: services.Identity, then: str) -> HttpResponse:
    user = services.account_of(identity)
    if not AxesProxyHandler.is_allowed(request, {"username": user.username}):
        return locked_out(request, HttpResponse(status=HTTPStatus.TOO_MANY_REQUESTS))
    services.link_account(identity, actor=user)
    start_session(request, user, provider=identity.provider.slug)
    return HttpResponseRedirect(then)


def _back_to_invitation(
    request: HttpRequest, identity: services.Identity, invitation_id: str
) -> HttpResponse:
    invitation = open_invitations().filter(pk=invitation_id).first()
    if invitation is not None:
        services.require_invited(identity, invitation)
        person = {name: value for name, value in asdict(identity).items() if name != "provider"}
        kept = {"slug": identity.provider.slug, "invitation": invitation.pk.hex, "person": person}
        request.session.cycle_key()
        _remember(request, INVITED_IDENTITY, kept)
    return _go_to_invitation(invitation_id)


def _go_to_invitation(invitation_id: str) -> HttpResponse:
    return redirect("invitation", link_signer().sign(invitation_id))


def _turn_back(request: HttpRequest, attempt: dict[str, Any], refusal: Refusal) -> HttpResponse:
    """Say why on the page that the visitor came from, which offers the other ways in."""
    messages.error(request, str(refusal))
    if attempt.get("invitation"):
        return _go_to_invitation(attempt["invitation"])
    query = f"?{urlencode({'next': attempt['next']})}" if attempt else ""
    return HttpResponseRedirect(reverse("sign_in") + query)


def _provider(slug: str) -> IdentityProvider:
    if slug not in settings.PRORRATA_IDENTITY_PROVIDERS:
        raise Http404
    return settings.PRORRATA_IDENTITY_PROVIDERS[slug]


def _redirect_uri(provider: IdentityProvider) -> str:
    """Return the provider's own return address, so that its answer is never taken for another's."""
    return settings.PRORRATA_URL + reverse("provider_return", args=[provider.slug])


def _remember(request: HttpRequest, key: str, facts: dict[str, Any]) -> None:
    request.session[key] = facts | {"until": clock.now().timestamp() + VALID_SECONDS}


def _recall(request: HttpRequest, key: str) -> dict[str, Any]:
    facts = request.session.get(key, {})
    return facts if clock.now().timestamp() < facts.get("until", 0) else {}


urlpatterns = [
    path("ingresar/con/<slug:slug>/", start, name="provider_sign_in"),
    path("ingresar/con/<slug:slug>/vuelta/", finish, name="provider_return"),
]
