"""Each log line names its request, and holds nothing of a sealed book."""

import copy
import logging
import time
import traceback
from contextvars import ContextVar
from typing import Any

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest

# These speak of the machine. Any other exception may quote an order, as a failed constraint or Decimal does.
SAFE_TO_QUOTE = (OperationalError, InterfaceError, OSError, ImportError, MemoryError)

request_id: ContextVar[str] = ContextVar("request_id", default="-")


def route_of(request: HttpRequest) -> str:
    """Return the request's URL pattern. Its path may hold a secret link, and its query a trial price."""
    return f"/{request.resolver_match.route}" if request.resolver_match else "(no route)"


class DiscreetFormatter(logging.Formatter):
    converter = staticmethod(time.gmtime)

    def __init__(self, *, quotes_exceptions: bool) -> None:
        super().__init__(
            "%(asctime)s.%(msecs)03dZ %(levelname)s %(name)s [%(request_id)s] %(message)s",
            "%Y-%m-%dT%H:%M:%S",
        )
        self.quotes_exceptions = quotes_exceptions

    def format(self, record: logging.LogRecord) -> str:
        record = copy.copy(record)
        record.request_id = request_id.get()
        record.exc_text = None
        if not self.quotes_exceptions:
            record.msg, record.args = _discreet_message(record), None
        return super().format(record)

    def formatException(self, exception_info: Any) -> str:
        if self.quotes_exceptions or exception_info[1] is None:
            return super().formatException(exception_info)
        return "\n".join(_frames_and_kind(error) for error in reversed(_causes(exception_info[1])))


def _discreet_message(record: logging.LogRecord) -> str:
    message = record.getMessage()
    request = getattr(record, "request", None)
    if isinstance(request, HttpRequest):
        message = message.replace(request.path, route_of(request))
    if record.name.startswith("celery") and record.exc_info and isinstance(record.args, dict):
        message = str(record.msg) % {**record.args, "exc": "an exception"}
    return message


def _causes(error: BaseException | None) -> list[BaseException]:
    causes: list[BaseException] = []
    while error is not None and error not in causes:
        causes.append(error)
        error = error.__cause__ or error.__context__
    return causes


def _frames_and_kind(error: BaseException) -> str:
    frames = "".join(traceback.format_tb(error.__traceback__))
    text = error if isinstance(error, SAFE_TO_QUOTE) else "(message withheld)"
    return f"Traceback (most recent call last):\n{frames}{type(error).__qualname__}: {text}"
