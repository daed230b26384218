"""JSON is read and written here without passing any number through a float."""

import json
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import IO, Any, NoReturn

import orjson
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer

DEEPEST_NESTING = 16
LONGEST_NUMBER = 40
UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
BAD_CHARACTER = _("La solicitud contiene un carácter nulo o un texto Unicode incompleto.")
TOO_DEEP = _("El JSON tiene demasiados niveles de anidación.")
TOO_LONG = _("El JSON contiene un número demasiado grande o demasiado pequeño.")


class JsonNumber(Decimal):
    """This decimal prints without an exponent, as a form expects. Many encoders write 0.00001 as 1e-05."""

    def __str__(self) -> str:
        return format(self, "f")


def _fraction(text: str) -> JsonNumber:
    exponent = text.lower().partition("e")[2]
    if len(text) > LONGEST_NUMBER or abs(int(exponent or 0)) > LONGEST_NUMBER:
        raise ParseError(TOO_LONG)
    return JsonNumber(text)


def _integer(text: str) -> int:
    if len(text) > LONGEST_NUMBER:
        raise ParseError(TOO_LONG)
    return int(text)


def _constant(text: str) -> NoReturn:
    raise ParseError(_("%(text)s no es un número.") % {"text": text})


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise ParseError(_("El JSON repite un campo dentro de un mismo objeto."))
    return members


def _check(value: Any, depth: int = 0) -> None:
    if isinstance(value, str):
        if UNSTORABLE.search(value):
            raise ParseError(BAD_CHARACTER)
    elif isinstance(value, dict | list):
        if depth >= DEEPEST_NESTING:
            raise ParseError(TOO_DEEP)
        for member in [*value, *value.values()] if isinstance(value, dict) else value:
            _check(member, depth + 1)


_DECODER = json.JSONDecoder(
    parse_float=_fraction, parse_int=_integer, parse_constant=_constant, object_pairs_hook=_object
)


class ExactJsonParser(BaseParser):
    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            value = _DECODER.decode(stream.read().decode("utf-8-sig"))
        except UnicodeDecodeError as error:
            raise ParseError(_("El JSON debe estar codificado en UTF-8.")) from error
        except json.JSONDecodeError as error:
            message = _("El JSON está mal formado en la línea %(line)s, columna %(column)s.")
            raise ParseError(message % {"line": error.lineno, "column": error.colno}) from error
        except RecursionError as error:
            raise ParseError(TOO_DEEP) from error
        _check(value)
        return value


def _as_json(value: object) -> object:
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, Promise):
        return str(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def encode(value: Any) -> bytes:
    return orjson.dumps(value, default=_as_json, option=orjson.OPT_UTC_Z | orjson.OPT_NON_STR_KEYS)


class ExactJsonRenderer(BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset = None

    def render(
        self, data: Any, accepted_media_type: str | None = None, renderer_context: Any = None
    ) -> bytes:
        return b"" if data is None else encode(data)


class AlwaysJson(DefaultContentNegotiation):
    """A caller that accepts only a zip still gets its refusal as JSON."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type
