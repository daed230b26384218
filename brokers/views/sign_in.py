from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt, csrf_protect
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST
from django_otp import login as pass_second_factor

from brokers.domain.access import NOT_YOUR_ROLE
from brokers.forms.accounts import SignInForm
from brokers.lib.exchanges import EXCHANGES
from brokers.lib.refusals import Forbidden
from brokers.models import Role, User
from brokers.selectors.identity_providers import all_providers
from brokers.selectors.second_factor import authenticator_of
from brokers.selectors.users import sample_accounts
from brokers.services import accounts
from brokers.views.language import chosen_in_browser
from brokers.web.pages.errors import ask_to_sign_in
from brokers.web.pages.forms import posted
from brokers.web.pages.redirects import next_address
from brokers.web.proxies import client_address

PASSWORD_BACKEND = "django.contrib.auth.backends.ModelBackend"


def start_session(request: HttpRequest, user: User, **facts: str) -> None:
    """Sign the user in. `facts` go in the audit event."""
    auth.login(request, user, PASSWORD_BACKEND)
    accounts.record_about(user, accounts.SIGNED_IN, actor=user, address=client_address(request), **facts)
    accounts.choose_language(chosen_in_browser(request) or user.language, actor=user)
    if user.broker and user.broker.is_suspended:
        # Its staff still come in, since they have trades to settle.
        messages.warning(
            request, _("Su firma está suspendida: puede consultar y liquidar, pero no ingresar órdenes.")
        )


@never_cache
@sensitive_post_parameters()
def sign_in(request: HttpRequest) -> HttpResponse:
    form = SignInForm(request, posted(request))
    if form.is_valid():
        start_session(request, form.get_user())
        return HttpResponseRedirect(next_address(request))
    # Set by django-axes when it has counted a failure: not for an empty form, nor during a lock-out.
    if failures := getattr(request, "axes_failures_since_start", None):
        accounts.record_failed_sign_in(
            form.cleaned_data["username"],
            address=client_address(request),
            locks_out=failures >= settings.AXES_FAILURE_LIMIT,
        )
    samples = _samples_by_market() if settings.PRORRATA_DEMO else []
    context = {"form": form, "next": next_address(request), "samples": samples, "providers": all_providers()}
    return render(request, "accounts/sign_in.html", context)


def _samples_by_market() -> list[dict[str, Any]]:
    users = list(sample_accounts())
    rank = {code: position for position, code in enumerate(EXCHANGES)}
    markets = {user.market for user in users if user.market}
    return [
        {"market": market, "roles": _by_role([user for user in users if user.market == market])}
        for market in sorted(markets, key=lambda market: rank.get(market.code, len(rank)))
    ]


def _by_role(users: list[User]) -> list[tuple[Role, list[User]]]:
    return [(role, holders) for role in Role if (holders := [user for user in users if user.role == role])]


@csrf_exempt
def demo_sign_in(request: HttpRequest) -> HttpResponse:
    """Sign in as a sample user. The CSRF check comes second, so that outside the demo all get a 404."""
    if not settings.PRORRATA_DEMO:
        raise Http404
    return _sign_in_as_sample(request)


@require_POST
@csrf_protect
def _sign_in_as_sample(request: HttpRequest) -> HttpResponse:
    user = next((user for user in sample_accounts() if user.username == request.POST.get("account")), None)
    if user is None:
        raise Http404
    start_session(request, user)
    pass_second_factor(request, authenticator_of(user))
    return HttpResponseRedirect(next_address(request))


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    if isinstance(request.user, User):
        accounts.record_about(request.user, accounts.SIGNED_OUT, actor=request.user)
    auth.logout(request)
    messages.success(request, _("Cerró su sesión."))
    return redirect("sign_in")


def admin_sign_in(request: HttpRequest) -> HttpResponse:
    """Send the admin site's visitors to the portal's sign-in page, so that there is one way in."""
    if not isinstance(request.user, User):
        return ask_to_sign_in(request, then=next_address(request, "admin:index"))
    if not request.user.is_staff:
        raise Forbidden(NOT_YOUR_ROLE)
    return redirect("admin:index")


urlpatterns = [
    path("ingresar/", sign_in, name="sign_in"),
    path("ingresar/demo/", demo_sign_in, name="demo_sign_in"),
    path("salir/", sign_out, name="sign_out"),
]
