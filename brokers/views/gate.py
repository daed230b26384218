"""A session that still owes its second factor can do nothing else, on any page."""

from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import patch_vary_headers
from django.utils.deprecation import MiddlewareMixin

from brokers.models import User
from brokers.selectors.second_factor import authenticator_of, must_have_second_factor
from brokers.web.api.fallbacks import is_api_call
from brokers.web.pages.errors import ask_to_sign_in

NEED_NO_SECOND_FACTOR = {
    "sign_in",
    "demo_sign_in",
    "provider_sign_in",
    "provider_return",
    "sign_out",
    "server_time",
    "language",
    "market_logo",
    "password_reset",
    "password_reset_confirm",
    "invitation",
}


def step_owed(request: HttpRequest) -> str | None:
    """Return the name of the second-factor page that this session must pass first, or None."""
    user = request.user
    if not isinstance(user, User) or getattr(user, "otp_device", None):
        return None
    if authenticator_of(user):
        return "second_factor"
    return "second_factor_setup" if must_have_second_factor(user) else None


class GateMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *view_and_arguments: Any) -> HttpResponse | None:
        # The API knows tokens only, and never looks at the session.
        step = None if is_api_call(request) else step_owed(request)
        asked = request.resolver_match.view_name if request.resolver_match else ""
        if step is None or asked == step or asked in NEED_NO_SECOND_FACTOR:
            return None
        return ask_to_sign_in(request, step)

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        if not is_api_call(request):
            patch_vary_headers(response, ["HX-Request"])
            if request.user.is_authenticated:
                # The back button must not show a book to the next person at this computer.
                response.headers.setdefault("Cache-Control", "private, no-store")
        return response
