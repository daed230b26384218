"""These are the parts of a document's snapshot. It holds finished Spanish text, so it always prints alike."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.utils import translation

from brokers.lib.text import Text


def in_spanish() -> AbstractContextManager[None]:
    return translation.override(settings.LANGUAGE_CODE)


@dataclass(frozen=True)
class Table:
    headings: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    text_columns: int = 1  # The columns after these hold figures.

    @classmethod
    def of(cls, rows: Sequence[Mapping[Any, Text]], text_columns: int = 1) -> "Table":
        """Build a table from one or more rows that are keyed by heading."""
        return cls(list(rows[0]), [list(row.values()) for row in rows], text_columns)


@dataclass(frozen=True)
class Part:
    """A part is one titled section of a document."""

    title: Text
    facts: Iterable[tuple[Text, Text]] = ()
    paragraphs: Iterable[Text] = ()
    chart: str = ""  # This is SVG that the portal drew itself, never a user's text.
    table: Table | None = None

    def as_json(self) -> dict[str, Any]:
        table = self.table and {
            "headings": list(map(str, self.table.headings)),
            "rows": [list(map(str, row)) for row in self.table.rows],
            "text_columns": self.table.text_columns,
        }
        return {
            "title": str(self.title),
            "facts": [[str(label), str(value)] for label, value in self.facts],
            "paragraphs": list(map(str, self.paragraphs)),
            "chart": str(self.chart),
            "table": table,
        }


def document_snapshot(
    title: Text,
    subtitle: Text,
    parts: Iterable[Part],
    *,
    lead: Text = "",
    signatures: Iterable[Text] = (),
    opening: Iterable[Text] = (),
) -> dict[str, Any]:
    """Return the JSON from which a PDF is rendered. Call this inside `in_spanish()`, for its texts.

    The `opening` is the paragraphs of legal text that come first. The `lead` is one highlighted sentence.
    """
    return {
        "layout": 1,
        "title": str(title),
        "subtitle": str(subtitle),
        "opening": [str(paragraph) for paragraph in opening if paragraph],
        "lead": str(lead),
        "parts": [part.as_json() for part in parts],
        "signatures": list(map(str, signatures)),
    }
