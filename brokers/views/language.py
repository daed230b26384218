"""Pages are in Spanish until the user chooses otherwise, whatever the browser asks for."""

from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import path
from django.utils import translation
from django.utils.cache import patch_vary_headers
from django.views.decorators.http import require_POST

from brokers.models import User
from brokers.services.accounts import check_language, choose_language
from brokers.web.api.fallbacks import is_api_call
from brokers.web.arrival import Handler
from brokers.web.pages.redirects import next_address

REMEMBERED_FOR = timedelta(days=365)


def chosen_in_browser(request: HttpRequest) -> str | None:
    language = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME)
    return language if language in dict(settings.LANGUAGES) else None


def speak_chosen_language(respond: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if is_api_call(request):
            return respond(request)
        language = chosen_in_browser(request) or getattr(request.user, "language", settings.LANGUAGE_CODE)
        with translation.override(language):
            response = respond(request)
            response.headers.setdefault("Content-Language", translation.get_language())
        patch_vary_headers(response, ["Cookie"])
        return response

    return middleware


@require_POST
def language(request: HttpRequest) -> HttpResponse:
    code = request.POST.get("language", "")
    check_language(code)
    if isinstance(request.user, User):
        choose_language(code, actor=request.user)
    response = HttpResponseRedirect(next_address(request, "/"))
    response.set_cookie(
        settings.LANGUAGE_COOKIE_NAME,
        code,
        max_age=REMEMBERED_FOR,
        secure=request.is_secure(),
        httponly=True,
        samesite="Lax",
    )
    return response


urlpatterns = [path("idioma/", language, name="language")]
