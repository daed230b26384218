"""This middleware gives each request an id, logs it and counts it in the metrics."""

import logging
import re
import time
import uuid

from django.http import HttpRequest, HttpResponse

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
        identifier = offered if WELL_FORMED_ID.fullmatch(offered) else uuid.uuid4().hex
        token = request_id.set(identifier)
        started_at, started = clock.now(), time.perf_counter()
        try:
            response = respond(request)
            if request.path not in PROBES:
                waited = (started_at - request.META.get(ARRIVAL, started_at)).total_seconds()
                _record(request, response.status_code, time.perf_counter() - started, max(waited, 0))
        finally:
            request_id.reset(token)
        response["X-Request-ID"] = identifier
        return response

    return middleware


def _record(request: HttpRequest, status: int, seconds: float, waited: float) -> None:
    measure(request.method, status, seconds=seconds, waited_seconds=waited)
    line = "%s %s %d took=%.0fms waited=%.0fms"
    logger.info(line, request.method, route_of(request), status, seconds * 1000, waited * 1000)
