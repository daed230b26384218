"""This module reads Excel 2003's XML spreadsheets, which back offices often name `.xls`."""

from functools import lru_cache

from brokers.lib.tables.formats.archive import Attributes, local_name, walk
from brokers.lib.tables.formats.cell_formats import named_format
from brokers.lib.tables.limits import ROWS_AROUND_DATA
from brokers.lib.tables.sheets import BROKEN, UNCALCULATED, Cell, Merge, StoredDate, WorkbookBuilder

_TRUE = ("1", "true")


def read_excel_xml(text: str, builder: WorkbookBuilder) -> None:
    builder.limits.check_rows(text.count("</Data></Cell></Row>") - ROWS_AROUND_DATA)
    _WorkbookReader(builder).read(text.strip())


def _unprefixed(attributes: Attributes) -> Attributes:
    return {local_name(name): value for name, value in attributes.items()}


def _count(attributes: Attributes, name: str, default: int = 0) -> int:
    count = int(attributes.get(name, default))
    if count < 0:
        raise ValueError("not a count")
    return count


class _WorkbookReader:
    def __init__(self, builder: WorkbookBuilder) -> None:
        self._builder = builder
        self._styles: dict[str, Attributes] = {}
        self._style: Attributes = {}
        self._table: Attributes = {}
        self._row: Attributes = {}
        self._cell: Attributes = {}
        self._column_styles: list[str] = []
        self._row_number = self._position = 0
        self._pending: list[str] = []
        self._kind = ""
        self._text: str | None = None
        self._is_partly_struck = self._is_in_comment = False
        self._read_number = lru_cache(maxsize=65536)(self._number)

    def read(self, document: str) -> None:
        on_start = {
            "Style": self._start_style,
            "Font": lambda found: self._style.update(_unprefixed(found)),
            "NumberFormat": lambda found: self._style.update({"Format": ""} | _unprefixed(found)),
            "Worksheet": self._start_sheet,
            "Visible": lambda _found: self._pending.clear(),
            "Table": self._start_table,
            "Column": self._add_columns,
            "Row": self._start_row,
            "Cell": self._start_cell,
            "Comment": self._start_comment,
            "Data": self._start_data,
            "S": self._strike,
        }
        on_end = {
            "Visible": self._end_visibility,
            "Row": self._end_row,
            "Cell": self._end_cell,
            "Comment": self._end_comment,
            "Data": self._end_data,
        }
        walk(document, on_start, on_end, self._pending.append)

    def _start_style(self, attributes: Attributes) -> None:
        stated = _unprefixed(attributes)
        parent = self._styles.get(stated.get("Parent", ""), {})
        inherited = {name: parent[name] for name in ("Format", "StrikeThrough") if name in parent}
        self._style = self._styles[stated.get("ID", "")] = inherited

    def _start_sheet(self, attributes: Attributes) -> None:
        self._builder.start_sheet(_unprefixed(attributes).get("Name", ""), is_hidden=False)
        self._style, self._row_number, self._column_styles = {}, 0, []

    def _end_visibility(self) -> None:
        if "Hidden" in "".join(self._pending):
            self._builder.sheets[-1].is_hidden = True

    def _start_table(self, attributes: Attributes) -> None:
        self._table = _unprefixed(attributes)

    def _add_columns(self, attributes: Attributes) -> None:
        column, styles = _unprefixed(attributes), self._column_styles
        first = _count(column, "Index", len(styles) + 1) - 1
        last = first + _count(column, "Span")
        self._builder.count_empty_cells(last + 1)
        styles += [""] * (first - len(styles)) + [column.get("StyleID", "")] * (last - first + 1)
        if column.get("Hidden") in _TRUE or column.get("Width") == "0":
            self._builder.hide_columns(first, last)

    def _start_row(self, attributes: Attributes) -> None:
        self._row, self._position = _unprefixed(attributes), 0
        self._row_number = _count(self._row, "Index", self._row_number + 1)

    def _end_row(self) -> None:
        is_hidden = self._row.get("Hidden") in _TRUE or self._row.get("Height") == "0"
        self._builder.end_row(self._row_number, is_hidden=is_hidden)
        self._row_number += _count(self._row, "Span")

    def _start_cell(self, attributes: Attributes) -> None:
        self._cell, self._text, self._is_partly_struck = _unprefixed(attributes), None, False
        self._position = _count(self._cell, "Index", self._position + 1) - 1

    def _start_comment(self, _attributes: Attributes) -> None:
        self._is_in_comment = True

    def _end_comment(self) -> None:
        self._is_in_comment = False

    def _start_data(self, attributes: Attributes) -> None:
        self._pending.clear()
        if not self._is_in_comment:
            self._kind = _unprefixed(attributes).get("Type", "")

    def _end_data(self) -> None:
        if not self._is_in_comment:
            self._text = "".join(self._pending)

    def _strike(self, _attributes: Attributes) -> None:
        self._is_partly_struck |= not self._is_in_comment

    def _end_cell(self) -> None:
        cell, position = self._cell, self._position
        name = (
            cell.get("StyleID")
            or self._row.get("StyleID")
            or "".join(self._column_styles[position : position + 1])
        )
        style = self._styles.get(name or self._table.get("StyleID", "Default"), {})
        is_struck = self._is_partly_struck or style.get("StrikeThrough") in _TRUE
        self._builder.put(position, self._value(style.get("Format", "")), is_struck=is_struck)
        across, down = _count(cell, "MergeAcross"), _count(cell, "MergeDown")
        if across or down:
            self._builder.merge(Merge(self._row_number, self._row_number + down, position, position + across))
        self._position += across + 1

    def _value(self, code: str) -> Cell:
        text = self._text
        if text is None or (not text.strip() and self._kind != "String"):
            return UNCALCULATED if "Formula" in self._cell else ""
        if self._kind == "Number":
            return self._read_number(text, code)
        if self._kind == "DateTime":
            return StoredDate(text.strip().partition("T")[0])
        if self._kind == "Boolean":
            return "TRUE" if text.strip() in _TRUE else "FALSE"
        return BROKEN if self._kind == "Error" and not text.startswith("#") else text

    def _number(self, text: str, code: str) -> Cell:
        return named_format(code).cell_from_text(text)
