"""Lists come in pages of `{"next", "results"}`.

The cursor is encrypted, because a primary key would reveal the size of a sealed book.
"""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import orjson
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from django.db.models import F, Q, QuerySet
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from brokers.lib.evidence.canonical import canonical
from brokers.lib.refusals import Refusal
from brokers.lib.text import fill

USUAL_SIZE = 100
LARGEST_SIZE = 1000
# Padding hides how many digits a key has.
PADDED_TO = 64


@cache
def _cipher() -> AESSIV:
    return AESSIV(salted_hmac("api cursor", "key", algorithm="sha256").digest())


def _seal(position: Any, scope: bytes) -> str:
    text = canonical(position)
    padded = text + b" " * (-len(text) % PADDED_TO)
    return base64.urlsafe_b64encode(_cipher().encrypt(padded, [scope])).decode().rstrip("=")


def _unseal(cursor: str, scope: bytes) -> Any:
    try:
        return orjson.loads(_cipher().decrypt(base64.urlsafe_b64decode(cursor + "=="), [scope]))
    except (InvalidTag, ValueError) as error:
        message = _("El cursor no es válido. Use la dirección «next» de la página anterior.")
        raise Refusal(message, field="cursor") from error


def _page_size(request: Request) -> int:
    text = request.query_params.get("page_size") or str(USUAL_SIZE)
    if not (text.isdecimal() and len(text) <= len(str(LARGEST_SIZE)) and 1 <= int(text) <= LARGEST_SIZE):
        raise Refusal(fill(_("Indique un número de 1 a %(most)s."), most=LARGEST_SIZE), field="page_size")
    return int(text)


def _after(ordering: Sequence[str], position: Sequence[Any]) -> Q:
    later, tied = Q(), Q()
    for key, value in zip(ordering, position, strict=True):
        name = key.removeprefix("-")
        later |= tied & Q((f"{name}__{'lt' if key.startswith('-') else 'gt'}", value))
        tied &= Q((name, value))
    return later


def _slice_by_key(rows: QuerySet, ordering: Sequence[str], position: Any, size: int) -> tuple[list, Any]:
    keys = {f"page_key_{index}": F(key.removeprefix("-")) for index, key in enumerate(ordering)}
    remaining = rows if position is None else rows.filter(_after(ordering, position))
    found = list(remaining.annotate(**keys).order_by(*ordering)[: size + 1])
    values = [row if isinstance(row, Mapping) else vars(row) for row in found[size - 1 :]]
    return found[:size], [values[0][key] for key in keys] if len(found) > size else None


def _slice_by_offset(rows: Sequence, position: Any, size: int) -> tuple[list, Any]:
    start = position or 0
    found = list(rows[start : start + size + 1])
    return found[:size], start + size if len(found) > size else None


class CursorPages(BasePagination):
    """A queryset is paged by the view's `ordering`, so new rows shift nothing. A list is paged by offset."""

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        ordering = view.ordering if isinstance(queryset, QuerySet) else ()
        scope = canonical([request.path, ordering])
        cursor, size = request.query_params.get("cursor"), _page_size(request)
        position = _unseal(cursor, scope) if cursor else None
        if ordering:
            page, following = _slice_by_key(queryset, ordering, position, size)
        else:
            page, following = _slice_by_offset(queryset, position, size)
        self.next = None
        if following is not None:
            self.next = replace_query_param(request.build_absolute_uri(), "cursor", _seal(following, scope))
        return page

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"next": self.next, "results": data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        following = {"type": "string", "format": "uri", "nullable": True}
        return {
            "type": "object",
            "required": ["next", "results"],
            "properties": {"next": following, "results": schema},
        }

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        size = {"type": "integer", "minimum": 1, "maximum": LARGEST_SIZE, "default": USUAL_SIZE}
        return [
            {
                "name": "cursor",
                "in": "query",
                "description": "Given in `next`.",
                "schema": {"type": "string"},
            },
            {"name": "page_size", "in": "query", "schema": size},
        ]
