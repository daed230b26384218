"""This middleware gives each request an id, logs it and counts it in the metrics. It answers probes too."""

import logging
import random
import re
import time
from typing import cast

from django.core.handlers.exception import convert_exception_to_response
from django.http import HttpRequest, HttpResponse
from django.urls import resolve

from brokers.lib import clock
from brokers.operation.logs import request_id, route_of
from brokers.operation.metrics import measure
from brokers.web.arrival import ARRIVAL, Handler

PROBES = ("/healthz", "/readyz", "/metrics")
WELL_FORMED_ID = re.compile(r"[A-Za-z0-9-]{8,64}")

logger = logging.getLogger("prorrata.requests")


def observe_requests(respond: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        offered = request.META.get("HTTP_X_REQUEST_ID", "")
        # An id is no secret, so it need not cost a call to the system's generator.
        identifier = offered if WELL_FORMED_ID.fullmatch(offered) else random.randbytes(16).hex()
        token = request_id.set(identifier)
        started_at, started = clock.now(), time.perf_counter()
        try:
            if request.path_info in PROBES:
                response = cast(HttpResponse, _answer_probe(request))
            else:
                response = respond(request)
                waited = (started_at - request.META.get(ARRIVAL, started_at)).total_seconds()
                _record(request, response.status_code, time.perf_counter() - started, max(waited, 0))
        finally:
            request_id.reset(token)
        response["X-Request-ID"] = identifier
        return response

    return middleware


@convert_exception_to_response
def _answer_probe(request: HttpRequest) -> HttpResponse:
    """Skip the later middleware, which refuses an unknown host. A probe names the machine by its address."""
    request.resolver_match = resolve(request.path_info)
    response: HttpResponse = request.resolver_match.func(request)
    return response


def _record(request: HttpRequest, status: int, seconds: float, waited: float) -> None:
    measure(request.method, status, seconds=seconds, waited_seconds=waited)
    line = "%s %s %d took=%.0fms waited=%.0fms"
    logger.info(line, request.method, route_of(request), status, seconds * 1000, waited * 1000)
