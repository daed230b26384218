"""What a reverse proxy of ours says about a request. From anyone else, the same headers mean nothing."""

from django.conf import settings
from django.http import HttpRequest

UNIX_SOCKET = "unix"


def is_from_trusted_proxy(request: HttpRequest) -> bool:
    return (request.META.get("REMOTE_ADDR") or UNIX_SOCKET) in settings.PRORRATA_TRUSTED_PROXIES


def client_address(request: HttpRequest) -> str:
    """The last address in X-Forwarded-For is the one that our proxy saw. Earlier ones are hearsay."""
    forwarded = request.META.get("HTTP_X_FORWARDED_FOR", "") if is_from_trusted_proxy(request) else ""
    return str(forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", ""))
