"""This module reads OpenDocument spreadsheets."""

import re

from brokers.lib.tables.formats.archive import PROTECTED, Archive, Attributes, walk
from brokers.lib.tables.formats.cell_formats import CellFormat
from brokers.lib.tables.messages import Unreadable
from brokers.lib.tables.sheets import BROKEN, UNCALCULATED, Cell, Merge, WorkbookBuilder

_MANIFEST = "META-INF/manifest.xml"
_MOST_SPACES = 20


def read_ods(archive: Archive, builder: WorkbookBuilder) -> None:
    if _MANIFEST in archive and b"encryption-data" in archive.read(_MANIFEST):
        raise Unreadable(PROTECTED)
    _ContentReader(builder).read(archive.read("content.xml"))


def _count(attributes: Attributes, name: str) -> int:
    count = int(attributes.get(name, 1))
    if count < 1:
        raise ValueError("not a count")
    return count


class _ContentReader:
    def __init__(self, builder: WorkbookBuilder) -> None:
        self._builder = builder
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._row: Attributes = {}
        self._cell: Attributes = {}
        self._row_number = 1
        self._position = 0
        self._pending: list[str] = []
        self._paragraphs: list[str] = []

    def read(self, document: bytes) -> None:
        on_start = {
            "style": self._start_style,
            "table-properties": self._note_if_hidden,
            "table": self._start_sheet,
            "table-row": self._start_row,
            "table-cell": self._start_cell,
            "covered-table-cell": self._start_cell,
            "p": lambda _found: self._pending.clear(),
            "s": lambda found: self._pending.append(" " * min(_count(found, "text:c"), _MOST_SPACES)),
            "tab": lambda _found: self._pending.append("\t"),
            "line-break": lambda _found: self._pending.append("\n"),
        }
        on_end = {
            "table-row": self._end_row,
            "table-cell": self._end_cell,
            "covered-table-cell": self._end_cell,
            "p": lambda: self._paragraphs.append("".join(self._pending)),
            # A comment or a drawing comes before the cell's own text, and is no part of it.
            **dict.fromkeys(("annotation", "frame", "custom-shape"), self._paragraphs.clear),
        }
        walk(document, on_start, on_end, self._pending.append)

    def _start_style(self, attributes: Attributes) -> None:
        self._style = attributes.get("style:name", "")

    def _note_if_hidden(self, attributes: Attributes) -> None:
        if attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def _start_sheet(self, attributes: Attributes) -> None:
        is_hidden = attributes.get("table:style-name") in self._hidden_styles
        self._builder.start_sheet(attributes.get("table:name", ""), is_hidden=is_hidden)
        self._row_number = 1

    def _start_row(self, attributes: Attributes) -> None:
        self._row, self._position = attributes, 0

    def _end_row(self) -> None:
        repeats = _count(self._row, "table:number-rows-repeated")
        is_hidden = self._row.get("table:visibility", "visible") != "visible"
        self._builder.end_row(self._row_number, is_hidden=is_hidden, repeats=repeats)
        self._row_number += repeats

    def _start_cell(self, attributes: Attributes) -> None:
        self._cell = attributes
        self._paragraphs.clear()

    def _end_cell(self) -> None:
        repeats = _count(self._cell, "table:number-columns-repeated")
        self._builder.put(self._position, self._value(), repeats)
        if "table:number-rows-spanned" in self._cell:
            last_row = self._row_number + _count(self._cell, "table:number-rows-spanned") - 1
            last_column = self._position + _count(self._cell, "table:number-columns-spanned") - 1
            self._builder.merge(Merge(self._row_number, last_row, self._position, last_column))
        self._position += repeats

    def _value(self) -> Cell:
        cell, shown = self._cell, "\n".join(self._paragraphs)
        kind = cell.get("office:value-type")
        if cell.get("calcext:value-type") == "error":
            return shown or BROKEN
        if kind in ("float", "percentage", "currency"):
            width = len(shown) if re.fullmatch("0[0-9]{1,30}", shown) else 0
            meaning = CellFormat(False, kind == "percentage", cell.get("office:currency", ""), width)
            return meaning.cell(float(cell["office:value"]))
        if kind == "date":
            return cell["office:date-value"]
        if kind == "boolean":
            return cell["office:boolean-value"]
        if "table:formula" in cell and kind is None and not self._paragraphs:
            return UNCALCULATED
        return shown or cell.get("office:string-value", "")
