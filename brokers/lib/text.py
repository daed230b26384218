"""Text stays lazy, so that it is translated into the language of whoever reads it."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from django.conf import settings
from django.utils import translation
from django.utils.functional import lazy
from django.utils.text import format_lazy
from django_stubs_ext import StrOrPromise

Text: TypeAlias = StrOrPromise


def _interpolate(template: Text, values: Mapping[str, Any]) -> str:
    return str(template) % values


_lazy_interpolate = lazy(_interpolate, str)


def fill(template: Text, /, **values: Any) -> Text:
    """Return `template % values` as lazy text."""
    return _lazy_interpolate(template, values)


def join_lazily(texts: Iterable[Text], separator: str = " ") -> Text:
    parts = list(texts)
    return format_lazy(separator.join("{}" for _part in parts), *parts)


def in_every_language(text: Text) -> dict[str, str]:
    """Return the text in each language, to be stored for a reader whose language is not yet known."""
    versions = {}
    for code, _name in settings.LANGUAGES:
        with translation.override(code):
            versions[code] = str(text)
    return versions


def in_active_language(versions: Mapping[str, str]) -> str:
    return versions.get((translation.get_language() or "")[:2]) or versions.get(settings.LANGUAGE_CODE, "")
