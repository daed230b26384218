"""A failed request gets an error page, or under htmx a message that leaves the page as it was."""

from collections.abc import Iterable
from http import HTTPStatus
from typing import Any
from urllib.parse import urlencode, urlsplit

from django.conf import settings
from django.contrib.messages import get_messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from brokers.lib.database.timeouts import BUSY, is_lock_timeout
from brokers.lib.refusals import Conflict, Forbidden, Problem, Refusal, Unavailable
from brokers.web.pages.access import NotSignedIn
from brokers.web.pages.redirects import is_htmx

# Tells static/js/requests.js that the body is a message, and no replacement for the request's target.
FAILURE_HEADER = "Prorrata-Failure"


class FailureMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if is_lock_timeout(exception):
            exception = Unavailable(BUSY)
        if isinstance(exception, NotSignedIn):
            return ask_to_sign_in(request)
        if isinstance(exception, Forbidden):
            return failure(request, HTTPStatus.FORBIDDEN, _("No tiene acceso"), exception.problems)
        if isinstance(exception, Unavailable):
            title = _("No está disponible por ahora")
            return failure(request, HTTPStatus.SERVICE_UNAVAILABLE, title, exception.problems)
        if isinstance(exception, Refusal):
            status = HTTPStatus.CONFLICT if isinstance(exception, Conflict) else HTTPStatus.BAD_REQUEST
            return failure(request, status, _("No se pudo completar la acción"), exception.problems)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        if isinstance(response, HttpResponse) and _is_fragment_after_a_write(request, response):
            unseen = get_messages(request)
            if unseen and not getattr(unseen, "used", False):
                response.write(render_to_string("partials/toasts.html", {"messages": unseen}))
                response.headers.pop("Content-Length")
        return response


def _is_fragment_after_a_write(request: HttpRequest, response: HttpResponse) -> bool:
    leaves_the_page = any(name in response for name in ("HX-Redirect", "HX-Refresh", "HX-Location"))
    is_fragment = response.status_code == HTTPStatus.OK and "html" in response.get("Content-Type", "")
    return is_htmx(request) and request.method != "GET" and is_fragment and not leaves_the_page


def ask_to_sign_in(request: HttpRequest, url_name: str = "sign_in", *, then: str = "") -> HttpResponse:
    url = f"{reverse(url_name)}?{urlencode({'next': then or _page_to_return_to(request)})}"
    if not is_htmx(request):
        return HttpResponseRedirect(url)
    advice = _("La acción no se realizó. Ingrese de nuevo y repítala.")
    title = _("Su sesión terminó") if url_name == "sign_in" else _("Su cuenta necesita el segundo factor")
    return failure(request, HTTPStatus.UNAUTHORIZED, title, [Problem(advice)], url)


def _page_to_return_to(request: HttpRequest) -> str:
    """Return the page to show after signing in. For a fragment or a POST, it is the page that sent it."""
    if request.method == "GET" and not is_htmx(request):
        return request.get_full_path()
    try:
        page = urlsplit(request.headers.get("HX-Current-URL") or request.headers.get("Referer", ""))
    except ValueError:
        return ""
    return f"{page.path}?{page.query}".removesuffix("?")


def failure(
    request: HttpRequest, status: int, title: str, problems: Iterable[Problem], sign_in_url: str = ""
) -> HttpResponse:
    context = {"status": int(status), "title": title, "problems": problems, "sign_in_url": sign_in_url}
    if is_htmx(request):
        message = render_to_string("errors/message.html", context)
        return HttpResponse(message, status=status, headers={FAILURE_HEADER: "true"})
    if status == HTTPStatus.INTERNAL_SERVER_ERROR or not hasattr(request, "user"):
        # The usual frame reads the database and the session, and either may be what failed.
        return HttpResponse(render_to_string("errors/bare.html", context), status=status)
    return render(request, "errors/page.html", context, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = _("La solicitud está mal formada o es demasiado grande. No se cambió nada.")
    return failure(request, HTTPStatus.BAD_REQUEST, _("No se pudo leer la solicitud"), [Problem(advice)])


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = _("Su cuenta no tiene permiso para abrir esta página.")
    return failure(request, HTTPStatus.FORBIDDEN, _("No tiene acceso"), [Problem(advice)])


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = _("La dirección no existe, o su contenido no está a su alcance. Revise el enlace.")
    return failure(request, HTTPStatus.NOT_FOUND, _("No encontramos esa página"), [Problem(advice)])


def server_error(request: HttpRequest) -> HttpResponse:
    advice = _("El error quedó registrado. Antes de repetir la acción, compruebe si llegó a realizarse.")
    return failure(request, HTTPStatus.INTERNAL_SERVER_ERROR, _("El portal tuvo un error"), [Problem(advice)])


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    advice = _("La acción no se realizó. Vuelva a cargar la página y repítala; el portal necesita cookies.")
    return failure(request, HTTPStatus.FORBIDDEN, _("El formulario venció"), [Problem(advice)])


def locked_out(request: HttpRequest, response: HttpResponse, credentials: Any = None) -> HttpResponse:
    advice = _(
        "Espere %(minutes)s minutos, restablezca su contraseña o pida a quien administra los usuarios de su "
        "entidad que lo desbloquee."
    ) % {"minutes": settings.AXES_COOLOFF_TIME.seconds // 60}
    return failure(
        request, HTTPStatus.TOO_MANY_REQUESTS, _("Demasiados intentos fallidos"), [Problem(advice)]
    )
