"""This module reads a web page's tables, which is what many back offices save under the name `.xls`.

The page becomes one sheet, as in Excel: its tables one under another, and each line of text outside them as a
row. So a title that says "in thousands" is not lost. Nothing that the page links to is fetched.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from lxml import etree

from brokers.lib.tables.formats.decoding import NOT_A_TABLE
from brokers.lib.tables.formats.html_cells import value_of
from brokers.lib.tables.formats.html_styles import PLAIN, Look, StyleSheet
from brokers.lib.tables.limits import ROWS_AROUND_DATA
from brokers.lib.tables.messages import Unreadable, gettext_noop
from brokers.lib.tables.sheets import BROKEN, Cell, Merge, WorkbookBuilder

DEEPEST = 200
_WIDEST_SPAN, _TALLEST_SPAN = 1000, 65_534
_NOT_SHOWN = frozenset({"script", "style", "title", "xml", "noscript", "template", "button", "select"})
_BREAKS = frozenset({"br", "p", "div", "li", "hr", "caption", "center", "h1", "h2", "h3", "h4", "h5", "h6"})
_SAVED_BY_EXCEL = re.compile(r"<meta name=\"?Generator\"? content=\"Microsoft Excel", re.IGNORECASE)
_LINE_BREAK = "\0"
"""The parser never passes this character on, so it cannot be mistaken for the page's own white space."""
_INNER_TABLE = "\0table"
_CUT_SHORT = gettext_noop("La tabla HTML no termina: el archivo llegó incompleto. Descárguelo de nuevo.")

Attributes = Mapping[str, str]


def read_html(text: str, builder: WorkbookBuilder) -> None:
    lower = text.lower()
    if "<table" not in lower:
        raise Unreadable(NOT_A_TABLE)
    builder.limits.check_rows(lower.count("</tr>") - ROWS_AROUND_DATA)
    if lower.rfind("</table") < max(map(lower.rfind, ("<table", "<tr>", "<td"))):
        raise Unreadable(_CUT_SHORT)
    builder.start_sheet("HTML", is_hidden=False)
    page = _PageReader(builder, is_from_excel=bool(_SAVED_BY_EXCEL.search(text, 0, 5000)))
    parser = etree.HTMLParser(target=page, encoding="utf-8", no_network=True)
    # The parser drops whatever follows `</html>`, and some programs write a whole page for each table.
    etree.fromstring(re.sub(r"(?i)</(?:html|body)\s*>", "", text).encode(), parser)
    if parser.error_log.filter_from_fatals():
        raise ValueError("the parser gave up")


class _PlacedCell(NamedTuple):
    position: int
    value: Cell
    look: Look = PLAIN
    columns: int = 1
    rows: int = 1


class _Row(NamedTuple):
    cells: list[_PlacedCell]
    is_hidden: bool = False


@dataclass
class _Table:
    """This holds a table whose end tag has not come yet. The page itself counts as the outermost."""

    rows: list[_Row] = field(default_factory=list)
    row: _Row | None = None
    rows_begun: int = 0
    position: int = 0
    columns_declared: int = 0
    spanned_until: dict[int, int] = field(default_factory=dict)
    """This maps a position to the last row in which a cell from above covers it."""
    cell: tuple[Attributes, Look] | None = None
    pieces: list[str] = field(default_factory=list)
    is_text_struck: bool = False
    has_inner_rows: bool = False

    def take_text(self) -> str:
        text = "".join(self.pieces)
        self.pieces.clear()
        if _LINE_BREAK not in text:
            return " ".join(text.split())
        return "\n".join(filter(None, (" ".join(line.split()) for line in text.split(_LINE_BREAK))))


def _span(attributes: Attributes, name: str, most: int) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", attributes[name]) if name in attributes else None
    return min(max(int(digits[1]), 1), most) if digits else 1


def _with_gaps_marked(row: _Row) -> _Row:
    """Mark each cell that held a table, since an empty price would be read as a market order."""
    if all(cell.value is not _INNER_TABLE for cell in row.cells):
        return row
    gap = BROKEN if any(cell.value and cell.value is not _INNER_TABLE for cell in row.cells) else ""
    cells = [cell._replace(value=gap) if cell.value is _INNER_TABLE else cell for cell in row.cells]
    return row._replace(cells=cells)


class _PageReader:
    """This class receives lxml's events for a page. lxml supplies the end tags that the page leaves out."""

    def __init__(self, builder: WorkbookBuilder, *, is_from_excel: bool) -> None:
        self._builder = builder
        self._is_from_excel = is_from_excel
        self._styles = StyleSheet()
        self._looks = [PLAIN]
        self._tables = [_Table()]
        self._unshown: list[str] = []
        self._css: list[str] = []
        self._row_number = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        if len(self._looks) > DEEPEST:
            raise ValueError("nested too deeply")
        own = self._styles.look_of(tag, attributes)
        if own.is_hidden and tag == "span" and self._is_from_excel:
            own = PLAIN  # Excel hides the end of a text that does not fit its column.
        look, table = self._looks[-1].plus(own), self._tables[-1]
        self._looks.append(look)
        if self._unshown or tag in _NOT_SHOWN:
            self._start_unshown(tag, attributes)
        elif tag in ("td", "th"):
            self._end_cell(table)
            self._end_loose_text(table)
            if table.row is None:
                self._start_row(table, self._looks[-2])
            table.cell = attributes, look
        elif tag == "tr":
            self._start_row(table, look)
        elif tag == "table":
            self._end_loose_text(table)
            self._tables.append(_Table())
        elif tag == "col" or (tag == "colgroup" and "span" in attributes):
            self._add_columns(table, attributes, look)
        elif tag in _BREAKS:
            table.pieces.append(_LINE_BREAK)
        elif tag in ("sup", "sub"):
            self.data("^")  # A footnote's number must not become one more digit.
        elif tag == "input" and table.cell:
            self._add_input(attributes)

    def data(self, text: str) -> None:
        if self._unshown:
            if self._unshown[-1] == "style":
                self._css.append(text)
            return
        look, table = self._looks[-1], self._tables[-1]
        # A hidden cell is read, and said to be hidden. Text hidden in a visible cell is a key for sorting.
        if not look.is_hidden or (table.cell and table.cell[1].is_hidden):
            table.pieces.append(text)
            if look.is_struck and text.strip():
                table.is_text_struck = True

    def end(self, tag: str) -> None:
        self._looks.pop()
        table = self._tables[-1]
        if self._unshown:
            if self._unshown.pop() == "style":
                self._styles.add("".join(self._css))
                self._css.clear()
        elif tag in ("td", "th"):
            self._end_cell(table)
        elif tag == "tr":
            self._end_row(table)
        elif tag == "table":
            self._end_table()
        elif tag in _BREAKS:
            table.pieces.append(_LINE_BREAK)

    def close(self) -> None:
        self._end_row(self._tables[0])

    def _start_unshown(self, tag: str, attributes: Attributes) -> None:
        table = self._tables[-1]
        if tag == "select" and table.cell:
            table.cell = {**attributes, "x:err": ""}, table.cell[1]
        self._unshown.append(tag)

    def _add_input(self, attributes: Attributes) -> None:
        kind = attributes.get("type", "text").lower()
        if kind in ("checkbox", "radio"):
            self.data("x" if "checked" in attributes else "")
        elif kind not in ("hidden", "submit", "button", "image", "reset"):
            self.data(f"{_LINE_BREAK}{attributes.get('value', '')}{_LINE_BREAK}")

    def _add_columns(self, table: _Table, attributes: Attributes, look: Look) -> None:
        first = table.columns_declared
        table.columns_declared += _span(attributes, "span", _WIDEST_SPAN)
        if look.is_hidden or attributes.get("width") == "0":
            self._builder.hide_columns(first, table.columns_declared - 1)

    def _start_row(self, table: _Table, look: Look) -> None:
        self._end_row(table)
        table.row, table.position = _Row([], look.is_hidden), 0
        table.rows_begun += 1

    def _end_cell(self, table: _Table) -> None:
        if table.cell is None or table.row is None:
            return
        (attributes, look), table.cell = table.cell, None
        while table.spanned_until and table.spanned_until.get(table.position, 0) >= table.rows_begun:
            table.position += 1
        value = value_of(table.take_text(), attributes, look.number_format)
        if table.is_text_struck:
            look, table.is_text_struck = look._replace(is_struck=True), False
        columns, rows = (
            _span(attributes, "colspan", _WIDEST_SPAN),
            _span(attributes, "rowspan", _TALLEST_SPAN),
        )
        if rows > 1:
            self._builder.count_empty_cells(columns * rows)
            covered = range(table.position, table.position + columns)
            table.spanned_until.update(dict.fromkeys(covered, table.rows_begun + rows - 1))
        if table.has_inner_rows:
            value, table.has_inner_rows = value or _INNER_TABLE, False
        table.row.cells.append(_PlacedCell(table.position, value, look, columns, rows))
        table.position += columns

    def _end_row(self, table: _Table) -> None:
        self._end_cell(table)
        if table.row is not None:
            self._add_row(table, _with_gaps_marked(table.row))
            table.row = None
        self._end_loose_text(table)

    def _end_loose_text(self, table: _Table) -> None:
        if table.pieces and table.cell is None:
            table.is_text_struck = False
            for line in table.take_text().splitlines():
                self._add_row(table, _Row([_PlacedCell(0, line)]))

    def _end_table(self) -> None:
        inner = self._tables[-1]
        self._end_row(inner)
        self._tables.pop()
        outer = self._tables[-1]
        filled = [cell for row in inner.rows for cell in row.cells if cell.value]
        if outer.cell and len(filled) <= 1:
            # A table of one cell only frames its text.
            outer.pieces += [f"{_LINE_BREAK}{cell.value}{_LINE_BREAK}" for cell in filled]
            outer.is_text_struck |= any(cell.look.is_struck for cell in filled)
        elif inner.rows:
            titles = [_Row([_PlacedCell(0, line)]) for line in outer.take_text().splitlines()]
            outer.has_inner_rows = outer.cell is not None
            for row in (*titles, *inner.rows):
                self._add_row(outer, row)

    def _add_row(self, table: _Table, row: _Row) -> None:
        """Write a row to the sheet. Those of an inner table wait, until we know what that table is."""
        if len(self._tables) > 1 and table is not self._tables[1]:
            table.rows.append(row)
            self._builder.limits.check_rows(len(table.rows) - ROWS_AROUND_DATA)
            return
        builder = self._builder
        number = self._row_number = self._row_number + 1
        for position, value, look, columns, rows in row.cells:
            builder.put(position, value, is_struck=look.is_struck)
            if columns > 1 or rows > 1:
                builder.merge(Merge(number, number + rows - 1, position, position + columns - 1))
            if look.is_hidden and value and not row.is_hidden:
                builder.hide_columns(position, position)
        builder.end_row(number, is_hidden=row.is_hidden)
