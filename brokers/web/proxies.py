"""Forwarding headers are believed only when a trusted reverse proxy sent them."""

from django.conf import settings
from django.http import HttpRequest

UNIX_SOCKET = "unix"


def is_from_trusted_proxy(request: HttpRequest) -> bool:
    return (request.META.get("REMOTE_ADDR") or UNIX_SOCKET) in settings.PRORRATA_TRUSTED_PROXIES


def client_address(request: HttpRequest) -> str:
    """Return the client's address. Only the last one in X-Forwarded-For was seen by our own proxy."""
    forwarded = request.META.get("HTTP_X_FORWARDED_FOR", "") if is_from_trusted_proxy(request) else ""
    return str(forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", ""))
