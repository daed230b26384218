"""Every error has one shape: `{"code", "message", "problems": [{"field", "rule", "row", "message"}]}`."""

import math
from collections.abc import Iterator, Sequence
from http import HTTPStatus
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.utils.translation import gettext_lazy as _
from rest_framework import exceptions

from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib.database.timeouts import BUSY, RETRY_AFTER_SECONDS, is_lock_timeout
from brokers.lib.refusals import Conflict, Forbidden, OpenQuestion, Problem, Refusal, Unavailable
from brokers.web.api.authentication import HOW_TO_AUTHENTICATE
from brokers.web.api.codec import encode

MOST_PROBLEMS = 1000
NOT_FOUND = _("No existe, o usted no puede verlo.")
CODES = {
    400: "refused",
    401: "unauthenticated",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "conflict",
    411: "length_required",
    413: "too_large",
    415: "unsupported_media_type",
    429: "throttled",
    500: "server_error",
    503: "unavailable",
}


def error_response(status: int, problems: Sequence[Problem]) -> HttpResponse:
    body: dict[str, Any] = {
        "code": CODES.get(status, CODES[HTTPStatus.BAD_REQUEST]),
        "message": str(problems[0]),
        "problem_count": len(problems),
        "problems": [
            {
                "field": problem.field or None,
                "rule": problem.rule or None,
                "row": problem.row,
                "message": str(problem.message),
            }
            for problem in problems[:MOST_PROBLEMS]
        ],
    }
    if questions := [problem for problem in problems if isinstance(problem, OpenQuestion)]:
        body["questions"] = [
            {
                "key": question.key,
                "row": question.row,
                "message": str(question.message),
                "choices": [{"value": value, "label": str(label)} for value, label in question.choices],
            }
            for question in questions[:MOST_PROBLEMS]
        ]
    return HttpResponse(encode(body), content_type="application/json", status=status)


def handle_exception(error: Exception, context: Any) -> HttpResponse | None:
    """Return the response to a known error. Django logs any other, and calls a handler in `fallbacks`."""
    if isinstance(error, Refusal):
        return error_response(_status_of(error), error.problems)
    if isinstance(error, Http404):
        return error_response(HTTPStatus.NOT_FOUND, [Problem(NOT_FOUND)])
    if isinstance(error, PermissionDenied):
        return error_response(HTTPStatus.FORBIDDEN, [Problem(NOT_YOUR_ROLE)])
    if isinstance(error, exceptions.APIException):
        return _framework_error(error)
    if is_lock_timeout(error):
        response = error_response(HTTPStatus.SERVICE_UNAVAILABLE, [Problem(BUSY)])
        response["Retry-After"] = str(RETRY_AFTER_SECONDS)
        return response
    return None


def _status_of(refusal: Refusal) -> HTTPStatus:
    if isinstance(refusal, Forbidden):
        return HTTPStatus.FORBIDDEN
    if isinstance(refusal, Unavailable):
        return HTTPStatus.SERVICE_UNAVAILABLE
    return HTTPStatus.CONFLICT if isinstance(refusal, Conflict) else HTTPStatus.BAD_REQUEST


def _framework_error(error: exceptions.APIException) -> HttpResponse:
    detail = HOW_TO_AUTHENTICATE if isinstance(error, exceptions.NotAuthenticated) else error.detail
    response = error_response(error.status_code, list(_problems_in(detail)))
    if challenge := getattr(error, "auth_header", None):
        response["WWW-Authenticate"] = challenge
    if wait := getattr(error, "wait", None):
        response["Retry-After"] = str(math.ceil(wait))
    return response


def _problems_in(detail: Any, field: str = "") -> Iterator[Problem]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _problems_in(inner, field or name)
    elif isinstance(detail, list):
        for inner in detail:
            yield from _problems_in(inner, field)
    else:
        yield Problem(str(detail), field=field)
