"""Each caller has a leaky bucket in the process's memory. It stops a runaway script, but never a rush."""

import threading
import time
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _
from rest_framework.exceptions import Throttled
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from brokers.web.proxies import client_address

BURST_SECONDS = 10
MOST_CALLERS = 50_000

_empty_at: dict[object, float] = {}
_lock = threading.Lock()


def _seconds_to_wait(caller: object, calls_per_second: float) -> float:
    now = time.monotonic()
    with _lock:
        if len(_empty_at) > MOST_CALLERS:
            _empty_at.clear()
        empty_at = max(_empty_at.get(caller, now), now) + 1 / calls_per_second
        wait = empty_at - now - BURST_SECONDS
        if wait <= 0:
            _empty_at[caller] = empty_at
    return wait


class CallerThrottle(BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        if request.auth:
            wait = _seconds_to_wait(request.auth.pk, settings.PRORRATA_API_RATE)
        else:
            wait = _seconds_to_wait(client_address(request), settings.PRORRATA_API_PUBLIC_RATE)
        if wait > 0:
            raise Throttled(wait, _("Demasiadas solicitudes."))
        return True
