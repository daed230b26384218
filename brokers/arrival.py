"""When a request had wholly arrived: the time that a deadline is checked against."""

from collections.abc import Callable
from datetime import datetime

from django.http import HttpRequest, HttpResponse

from brokers import clock

Handler = Callable[[HttpRequest], HttpResponse]
ARRIVAL = "prorrata.arrived_at"


def stamp_arrival(respond: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method not in ("GET", "HEAD", "OPTIONS"):
            _read_body(request)
        request.META[ARRIVAL] = clock.now()
        return respond(request)

    return middleware


def _read_body(request: HttpRequest) -> object:
    """Headers sent before the close must not hold a place for a body sent after it."""
    is_upload = request.method == "POST" and request.content_type == "multipart/form-data"
    return request.FILES if is_upload else request.body


def arrived_at(request: HttpRequest) -> datetime:
    moment: datetime = request.META[ARRIVAL]
    return moment
