"""These extra routes let a test see how a real server handles a request."""

import time
from decimal import Decimal

from django.conf import settings
from django.http import JsonResponse
from django.urls import path
from django.views.decorators.csrf import csrf_exempt

from brokers.web.arrival import arrived_at
from brokers.web.proxies import client_address
from config import urls
from tests.support.servers import wait_for


@csrf_exempt
def arrival(request):
    """Report when the request arrived and was answered, its client's address, and whether it was secure."""
    times = {"arrived": arrived_at(request).timestamp(), "answered": time.time()}
    return JsonResponse({**times, "address": client_address(request), "is_secure": request.is_secure()})


@csrf_exempt
def hold(request, code):
    """Keep a server thread busy until the test creates the file that releases it."""
    (settings.PRORRATA_HOME / f"{code}.held").touch()
    wait_for((settings.PRORRATA_HOME / f"{code}.released").exists)
    return JsonResponse({})


@csrf_exempt
def fail(request, token):
    """Raise an exception that contains the request's data, to test what gets logged."""
    try:
        raise ValueError(Decimal(request.POST["price"]))
    except ValueError as error:
        raise KeyError(request.GET["trial"]) from error


urlpatterns = [
    path("probe/arrival", arrival),
    path("probe/hold/<code>", hold),
    path("probe/fail/<token>", fail),
    *urls.urlpatterns,
]
