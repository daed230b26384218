"""A search ignores case and accents, and finds the same rows on SQLite and on PostgreSQL.

Write `name__unaccented__contains=text`, or call `containing`. Neither database needs an extension.
"""

import unicodedata
from collections.abc import Iterable
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import CharField, Q, TextField, Transform

MOST_WORDS = 12


@CharField.register_lookup
@TextField.register_lookup
class Unaccented(Transform):
    """This lower-cases a column and removes its accents, and does the same to the text compared with it."""

    lookup_name = "unaccented"
    function = "unaccented"
    bilateral = True

    def as_postgresql(self, compiler: Any, connection: BaseDatabaseWrapper, **options: Any) -> Any:
        letters = "normalize((%(expressions)s)::text, NFKD)"
        template = rf"lower(regexp_replace({letters}, '[\u0300-\u036f]', '', 'g'))"
        return self.as_sql(compiler, connection, template=template, **options)


def _unaccented(text: str | None) -> str | None:
    if text is None or text.isascii():
        return text and text.lower()
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f").lower()


def add_search_function(connection: BaseDatabaseWrapper, **_details: Any) -> None:
    """Give a new SQLite connection the function that `Unaccented` calls."""
    if connection.vendor == "sqlite":
        connection.connection.create_function(Unaccented.function, 1, _unaccented, deterministic=True)


def containing(columns: Iterable[str], text: str) -> Q:
    """Match the rows that have every word of the text, in any order, each in any of these columns."""
    lookups = [f"{column}__unaccented__contains" for column in columns]
    words = text.split(maxsplit=MOST_WORDS)
    return Q(*(Q(*((lookup, word) for lookup in lookups), _connector=Q.OR) for word in words))
