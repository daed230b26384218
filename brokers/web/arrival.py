"""Each request is stamped with the time when its last byte arrived, and deadlines are checked against that.

In a rush, an order sent before the close may wait seconds for a free thread. Reading the clock in the view
would make it late through no fault of the broker's. So the stamp comes from whoever saw the request arrive:
a trusted proxy's header, or else the kernel's record of the socket. Nothing that the client says is believed.

The whole body is read before stamping, or a broker could send the headers in time and choose a price later.
Every rounding makes the stamp later, never earlier. For how the close then waits for such a request, see
`brokers.lib.database.named_locks` and `queued_requests`.
"""

import re
import socket
import struct
import sys
import threading
from collections.abc import Callable
from contextvars import ContextVar
from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from brokers.lib import clock
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill
from brokers.web.api.errors import error_response
from brokers.web.api.fallbacks import is_api_call
from brokers.web.proxies import is_from_trusted_proxy

Handler = Callable[[HttpRequest], HttpResponse]
ARRIVAL = "prorrata.arrived_at"
MEGABYTE = 1024 * 1024
LARGEST_UPLOAD = 50 * MEGABYTE
# Room for the other fields, so that a file at the limit passes and its form can judge one just over it.
UPLOAD_ENVELOPE = MEGABYTE
# Bounds the harm of a proxy whose clock is wrong.
LONGEST_WAIT = timedelta(seconds=60)

PROXY_STAMP = re.compile(r"[0-9]{10}\.[0-9]{3}")
TCPI_LAST_DATA_RECV = struct.Struct("=52xI")  # In Linux's `struct tcp_info`: milliseconds ago.
KERNEL_TICK_MILLISECONDS = 10

TOO_LARGE = _("El envío supera el máximo de %(megabytes)s MB. No se registró nada.")
TOO_MUCH_TEXT = _(
    "El texto escrito o pegado supera el máximo de %(megabytes)s MB. Envíelo como archivo. "
    "No se registró nada."
)
NO_LENGTH = _("El envío debe indicar su tamaño en la cabecera Content-Length. No se registró nada.")
CUT_SHORT = _("El envío llegó incompleto. No se registró nada.")

_current: ContextVar[datetime | None] = ContextVar("arrival", default=None)
# By thread, the path and the arrival of each write that this process is serving. `queued_requests` reads it.
WRITES_IN_HAND: dict[int, tuple[str, datetime]] = {}


def stamp_arrival(respond: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method in ("GET", "HEAD", "OPTIONS"):
            request.META[ARRIVAL] = _last_byte_at(request)
            return respond(request)
        try:
            return _serve_write(request, respond)
        finally:
            WRITES_IN_HAND.pop(threading.get_ident(), None)

    return middleware


def _serve_write(request: HttpRequest, respond: Handler) -> HttpResponse:
    if stamp := _stamp_of_proxy(request):
        # The proxy has the whole body already, and a large one takes a while to read.
        WRITES_IN_HAND[threading.get_ident()] = (request.path_info, stamp)
    if refusal := _receive_body(request):
        return refusal
    moment = request.META[ARRIVAL] = _last_byte_at(request)
    WRITES_IN_HAND[threading.get_ident()] = (request.path_info, moment)
    token = _current.set(moment)
    try:
        return respond(request)
    finally:
        _current.reset(token)


def arrived_at(request: HttpRequest) -> datetime:
    moment: datetime = request.META[ARRIVAL]
    return moment


def current_arrival() -> datetime | None:
    """Return when the write that this thread is serving arrived, or None outside such a request."""
    return _current.get()


def _receive_body(request: HttpRequest) -> HttpResponse | None:
    """Read the whole body, and return a refusal if it is too large, incomplete or of unknown length."""
    if "HTTP_TRANSFER_ENCODING" in request.META:
        return _refuse(request, 411, NO_LENGTH)  # Django would take the body for an empty one.
    length = int(request.META.get("CONTENT_LENGTH") or 0)
    is_upload = request.method == "POST" and request.content_type == "multipart/form-data"
    limit = LARGEST_UPLOAD if is_upload else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    if length > limit + (UPLOAD_ENVELOPE if is_upload else 0):
        return _refuse(request, 413, fill(TOO_LARGE, megabytes=_in_megabytes(limit)))
    try:
        received = _read_body(request, is_upload)
    except RequestDataTooBig:
        # The fields beside an upload's file have the limit of a body that has no file.
        megabytes = _in_megabytes(settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
        return _refuse(request, 413, fill(TOO_MUCH_TEXT, megabytes=megabytes))
    if received < length:
        return _refuse(request, 400, CUT_SHORT)  # `quantity=1000` cut short is still a quantity.
    return None


def _in_megabytes(size: int) -> str:
    return f"{round(size / MEGABYTE, 2):g}"


def _read_body(request: HttpRequest, is_upload: bool) -> int:
    """Read the whole body, and return how many bytes came."""
    if not is_upload:
        return len(request.body)
    sizes, read = [], request.read

    def read_and_count(*size: int) -> bytes:
        chunk = read(*size)
        sizes.append(len(chunk))
        return chunk

    # Django's parser accepts an upload that was cut short, and does not say how much of it came.
    request.read = read_and_count  # type: ignore[method-assign, assignment]
    request.FILES  # noqa: B018 (reads the body, spooling its files to disk)
    request.read()
    del request.read
    return sum(sizes)


def _refuse(request: HttpRequest, status: int, message: Text) -> HttpResponse:
    with translation.override(translation.get_language_from_request(request)):
        if is_api_call(request):
            return error_response(status, [Problem(message)])
        return HttpResponse(str(message), status=status, content_type="text/plain; charset=utf-8")


def _last_byte_at(request: HttpRequest) -> datetime:
    waited = time_in_socket(request.META.get("gunicorn.socket"))
    now = clock.now()  # Read second, so that a pause between the two can only make the arrival later.
    moment = _stamp_of_proxy(request) or now - waited
    return min(now, max(moment, now - LONGEST_WAIT))


def _stamp_of_proxy(request: HttpRequest) -> datetime | None:
    """Return the time at which a trusted nginx held the whole body (its `$msec`), or None."""
    stamp = request.META.get("HTTP_X_REQUEST_ARRIVED", "")
    if is_from_trusted_proxy(request) and PROXY_STAMP.fullmatch(stamp):
        # nginx drops the fraction of a millisecond. Rounding up lets nothing late in.
        return datetime.fromtimestamp(float(stamp), UTC) + timedelta(milliseconds=1)
    return None


def time_in_socket(connection: socket.socket | None) -> timedelta:
    """Return the time since the socket last received data, less the tick that the kernel may add."""
    if sys.platform != "linux" or connection is None or connection.family == socket.AF_UNIX:
        return timedelta()
    try:
        details = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, TCPI_LAST_DATA_RECV.size)
        (milliseconds,) = TCPI_LAST_DATA_RECV.unpack(details)
    except (OSError, struct.error):
        return timedelta()
    return timedelta(milliseconds=max(milliseconds - KERNEL_TICK_MILLISECONDS, 0))
