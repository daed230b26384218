"""Text that is put into a language only when someone reads it."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from django.conf import settings
from django.utils import translation
from django.utils.functional import lazy
from django_stubs_ext import StrOrPromise

Text: TypeAlias = StrOrPromise


def _interpolate(template: Text, values: Mapping[str, Any]) -> str:
    return str(template) % values


_lazy_interpolate = lazy(_interpolate, str)


def fill(template: Text, /, **values: Any) -> Text:
    """`template % values`, kept lazy."""
    return _lazy_interpolate(template, values)


def in_every_language(text: Text) -> dict[str, str]:
    """For text that is stored now and read later, by someone whose language we do not know yet."""
    versions = {}
    for code, _name in settings.LANGUAGES:
        with translation.override(code):
            versions[code] = str(text)
    return versions


def in_active_language(versions: Mapping[str, str]) -> str:
    return versions.get((translation.get_language() or "")[:2]) or versions.get(settings.LANGUAGE_CODE, "")
