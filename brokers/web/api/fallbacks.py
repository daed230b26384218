"""Errors raised outside an endpoint keep the API's shape when the address is the API's."""

from http import HTTPStatus

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.csrf import csrf_exempt

from brokers.lib.refusals import Problem
from brokers.web.api.errors import error_response
from brokers.web.pages import errors

API_ROOT = "api/v1/"


def is_api_call(request: HttpRequest) -> bool:
    return request.path_info.startswith(f"/{API_ROOT}")


@csrf_exempt
def unknown_address(request: HttpRequest) -> HttpResponse:
    """Answer 404, even for a missing final slash: a redirect would turn a POST into a GET that succeeds."""
    message = _("La API no tiene esta dirección. Todas terminan en «/» o en una extensión, como «.csv».")
    return error_response(HTTPStatus.NOT_FOUND, [Problem(message)])


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if not is_api_call(request):
        return errors.bad_request(request, exception)
    return error_response(HTTPStatus.BAD_REQUEST, [Problem(_("No se pudo leer la solicitud."))])


def server_error(request: HttpRequest) -> HttpResponse:
    if not is_api_call(request):
        return errors.server_error(request)
    message = _("El portal tuvo un error. Compruebe si la operación se registró antes de repetirla.")
    return error_response(HTTPStatus.INTERNAL_SERVER_ERROR, [Problem(message)])
