"""A message is one POST, signed by the Standard Webhooks convention. Sending it touches no database."""

import base64
import hmac
import secrets
import socket
import ssl
import threading
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import NotRequired, TypedDict

from brokers.lib import clock
from brokers.lib.refusals import Refusal
from brokers.models import Webhook, WebhookDelivery
from brokers.services.webhook_delivery.addresses import Origin, allowed_address

SECRET_PREFIX = "whsec_"
TIMEOUT_SECONDS = 5
LONGEST_PAUSE = timedelta(days=1)


class Attempt(TypedDict):
    at: str
    status: int | None
    failure: str | None
    retry_after: NotRequired[str]


def new_secret() -> str:
    return SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def send(webhook: Webhook, delivery: WebhookDelivery) -> Attempt:
    now = clock.now()
    status, retry_after = None, ""
    try:
        origin, target = allowed_address(webhook.url)
        headers = _signed_headers(webhook.secret, delivery, int(now.timestamp()))
        status, retry_after = _post(origin, target, delivery.body.encode(), headers)
        failure = None if 200 <= status < 300 else "status"
    except Refusal:
        failure = "not_allowed"
    except ssl.SSLError:
        failure = "tls"
    except (OSError, HTTPException, UnicodeError):
        failure = "no_answer"
    attempt = Attempt(at=now.isoformat(), status=status, failure=failure)
    if failure and (pause := _pause_asked(retry_after, now)):
        attempt["retry_after"] = (now + pause).isoformat()
    return attempt


def _pause_asked(retry_after: str, now: datetime) -> timedelta | None:
    """Read a Retry-After header, which gives seconds or a date. Return None if it asks for no wait."""
    try:
        if retry_after.isdecimal():
            pause = timedelta(seconds=min(int(retry_after), LONGEST_PAUSE.total_seconds()))
        else:
            until = parsedate_to_datetime(retry_after)
            pause = until.replace(tzinfo=until.tzinfo or UTC) - now
    except (ValueError, OverflowError):
        return None
    return min(pause, LONGEST_PAUSE) if pause > timedelta() else None


def _signed_headers(secret: str, delivery: WebhookDelivery, timestamp: int) -> dict[str, str]:
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    signature = hmac.digest(key, f"{delivery.message_id}.{timestamp}.{delivery.body}".encode(), "sha256")
    return {
        "Content-Type": "application/json",
        "User-Agent": "Prorrata",
        "webhook-id": str(delivery.message_id),
        "webhook-timestamp": str(timestamp),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


def _post(origin: Origin, target: str, body: bytes, headers: dict[str, str]) -> tuple[int, str]:
    """Post the body, and return the status and any Retry-After. No redirect is followed, nor proxy used."""
    kind = HTTPSConnection if origin.scheme == "https" else HTTPConnection
    with closing(kind(origin.host, origin.port, timeout=TIMEOUT_SECONDS)) as connection:
        connection.connect()
        # The socket's timeout is for each read, so a server that drips its headers would outlast it.
        watchdog = threading.Timer(TIMEOUT_SECONDS, _hang_up, [connection.sock])
        watchdog.start()
        try:
            connection.request("POST", target, body, headers)
            with connection.getresponse() as response:
                return response.status, response.getheader("Retry-After", "").strip()
        finally:
            watchdog.cancel()


def _hang_up(link: socket.socket) -> None:
    with suppress(OSError):
        link.shutdown(socket.SHUT_RDWR)
