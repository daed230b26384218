"""This module reads OpenDocument spreadsheets."""

import re
from functools import lru_cache

from brokers.lib.tables.formats.archive import PROTECTED, Archive, Attributes, walk
from brokers.lib.tables.formats.cell_formats import CellFormat
from brokers.lib.tables.formats.ods_styles import Styles
from brokers.lib.tables.messages import Unreadable
from brokers.lib.tables.sheets import (
    BROKEN,
    MOST_COLUMNS,
    UNCALCULATED,
    Cell,
    Merge,
    StoredDate,
    WorkbookBuilder,
)

_MANIFEST = "META-INF/manifest.xml"
_MOST_SPACES = 20
_ASIDES = ("annotation", "frame", "custom-shape", "rect", "ellipse", "line", "caption", "g")
"""A comment or a drawing sits inside a cell, and its text is no part of the cell's."""


def read_ods(archive: Archive, builder: WorkbookBuilder) -> None:
    if _MANIFEST in archive and b"encryption-data" in archive.read(_MANIFEST):
        raise Unreadable(PROTECTED)
    reader = _ContentReader(builder)
    if "styles.xml" in archive:
        reader.read_styles(archive.read("styles.xml"))
    reader.read(archive.read("content.xml"))


def _count(attributes: Attributes, name: str) -> int:
    count = int(attributes.get(name, 1))
    if count < 1:
        raise ValueError("not a count")
    return count


def _is_hidden(attributes: Attributes) -> bool:
    return attributes.get("table:visibility", "visible") != "visible"


class _ContentReader:
    def __init__(self, builder: WorkbookBuilder) -> None:
        self._builder = builder
        self._row: Attributes = {}
        self._cell: Attributes = {}
        self._row_number = 1
        self._position = 0
        self._pending: list[str] = []
        self._paragraphs: list[str] = []
        self._styles = Styles(self._pending)
        self._column_styles: list[str] = []
        self._is_partly_struck = False
        self._before_asides: list[tuple[int, bool]] = []
        self._read_number = lru_cache(maxsize=65536)(self._number)

    def read_styles(self, document: bytes) -> None:
        walk(document, self._styles.on_start, self._styles.on_end, self._pending.append)

    def read(self, document: bytes) -> None:
        on_start = {
            **self._styles.on_start,
            "table": self._start_sheet,
            "table-column": self._add_columns,
            "table-row": self._start_row,
            "table-cell": self._start_cell,
            "covered-table-cell": self._start_cell,
            "p": lambda _found: self._pending.clear(),
            "span": self._start_span,
            "s": lambda found: self._pending.append(" " * min(_count(found, "text:c"), _MOST_SPACES)),
            "tab": lambda _found: self._pending.append("\t"),
            "line-break": lambda _found: self._pending.append("\n"),
            **dict.fromkeys(_ASIDES, self._start_aside),
        }
        on_end = {
            **self._styles.on_end,
            "table-row": self._end_row,
            "table-cell": self._end_cell,
            "covered-table-cell": self._end_cell,
            "p": lambda: self._paragraphs.append("".join(self._pending)),
            **dict.fromkeys(_ASIDES, self._drop_aside),
        }
        walk(document, on_start, on_end, self._pending.append)

    def _start_sheet(self, attributes: Attributes) -> None:
        is_hidden = attributes.get("table:style-name") in self._styles.hidden_sheets
        self._builder.start_sheet(attributes.get("table:name", ""), is_hidden=is_hidden)
        self._row_number, self._column_styles = 1, []

    def _add_columns(self, attributes: Attributes) -> None:
        first = len(self._column_styles)
        repeats = min(_count(attributes, "table:number-columns-repeated"), MOST_COLUMNS - first)
        self._column_styles += [attributes.get("table:default-cell-style-name", "")] * repeats
        if _is_hidden(attributes):
            self._builder.hide_columns(first, first + repeats - 1)

    def _start_row(self, attributes: Attributes) -> None:
        self._row, self._position = attributes, 0

    def _end_row(self) -> None:
        repeats = _count(self._row, "table:number-rows-repeated")
        self._builder.end_row(self._row_number, is_hidden=_is_hidden(self._row), repeats=repeats)
        self._row_number += repeats

    def _start_cell(self, attributes: Attributes) -> None:
        self._cell, self._is_partly_struck = attributes, False
        self._paragraphs.clear()

    def _start_span(self, attributes: Attributes) -> None:
        self._is_partly_struck |= self._styles.of(attributes.get("text:style-name", ""))[1]

    def _start_aside(self, _attributes: Attributes) -> None:
        self._before_asides.append((len(self._paragraphs), self._is_partly_struck))

    def _drop_aside(self) -> None:
        paragraphs, self._is_partly_struck = self._before_asides.pop()
        del self._paragraphs[paragraphs:]

    def _end_cell(self) -> None:
        cell, position = self._cell, self._position
        repeats = _count(cell, "table:number-columns-repeated")
        style = cell.get("table:style-name") or self._row.get("table:default-cell-style-name")
        if not style:
            style = self._column_styles[position] if position < len(self._column_styles) else ""
        is_struck = self._is_partly_struck or self._styles.of(style)[1]
        self._builder.put(position, self._value(style), repeats, is_struck=is_struck)
        if "table:number-rows-spanned" in cell or "table:number-columns-spanned" in cell:
            last_row = self._row_number + _count(cell, "table:number-rows-spanned") - 1
            last_column = position + _count(cell, "table:number-columns-spanned") - 1
            self._builder.merge(Merge(self._row_number, last_row, position, last_column))
        self._position += repeats

    def _value(self, style: str) -> Cell:
        cell, shown = self._cell, "\n".join(self._paragraphs)
        kind = cell.get("office:value-type")
        if cell.get("calcext:value-type") == "error":
            return shown or BROKEN
        if kind in ("float", "percentage", "currency"):
            width = len(shown) if re.fullmatch("0[0-9]{1,30}", shown) else 0
            return self._read_number(
                cell["office:value"], style, kind, cell.get("office:currency", ""), width
            )
        if kind == "date":
            return StoredDate(cell["office:date-value"])
        if kind == "boolean":
            return cell["office:boolean-value"]
        if "table:formula" in cell and kind is None and not self._paragraphs:
            return UNCALCULATED
        return shown or cell.get("office:string-value", "")

    def _number(self, text: str, style: str, kind: str, currency: str, width: int) -> Cell:
        number, is_percent = float(text), kind == "percentage"
        shown = self._styles.of(style)[0].applying_to(number)
        label = shown.label.strip("% ") if is_percent else shown.label
        return CellFormat(False, is_percent, currency or shown.currency, width, label, shown.shown_in).cell(
            number
        )
