"""Every file format is first read into a `Sheet` of raw cells, before any meaning is given to them."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from brokers.lib.tables.limits import ROWS_AROUND_DATA, Limits

UNCALCULATED = "#FORMULA!"
"""This stands for a formula saved without its result."""
BROKEN = "#VALUE!"
MOST_COLUMNS = 16_384


class StoredNumber(NamedTuple):
    """A workbook stores this cell as a number, so its separators are not in doubt. 6.25% is held as 6.25."""

    value: Decimal
    percent: bool = False
    currency: str = ""
    """This is the symbol that the cell's format shows."""
    width: int = 0
    """The cell's format pads it with zeros to this width."""
    label: str = ""
    """The format prints these words beside the figure, such as `MM`. The currency is not among them."""
    shown_in: int = 1
    """The format shows the value divided by this: 1000 where a stored 5000 looks like 5."""

    def __str__(self) -> str:
        return f"{self.value:f}".zfill(self.width) + "%" * self.percent


class StoredDate(str):
    """A workbook stores this cell as a date. The text is in ISO 8601."""

    __slots__ = ()


Cell = str | StoredNumber


class Merge(NamedTuple):
    """A merge joins a range of cells. Rows count from 1 and columns from 0, both ends included."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


@dataclass
class Sheet:
    name: str = ""
    rows: list[Sequence[Cell]] = field(default_factory=list)
    """Empty rows are left out."""
    row_numbers: list[int] = field(default_factory=list)
    delimiter: str = ""
    is_hidden: bool = False
    hidden_rows: list[int] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_columns: set[int] = field(default_factory=set)
    struck: dict[int, set[int]] = field(default_factory=dict)
    """This maps a row's number to the positions of its cells that are struck through, wholly or in part."""

    def spread_row(self, index: int) -> list[Cell]:
        """Return a row with the value of each merged range repeated in every cell that the range covers."""
        number, row = self.row_numbers[index], list(self.rows[index])
        reached = 0
        covering = [merge for merge in self.merges if merge.first_row <= number <= merge.last_row]
        for merge in sorted(covering, key=lambda merge: merge.first_column):
            start, end = max(reached, merge.first_column), min(merge.last_column + 1, MOST_COLUMNS)
            if start < end and (value := self._cell_at(merge.first_row, merge.first_column)):
                row += [""] * (end - len(row))
                row[start:end] = [value] * (end - start)
                reached = end
        return row

    def _cell_at(self, number: int, position: int) -> Cell:
        index = bisect_left(self.row_numbers, number)
        row = self.rows[index] if self.row_numbers[index : index + 1] == [number] else ()
        return row[position] if position < len(row) else ""


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


class WorkbookBuilder:
    """The builder collects sheets cell by cell, and refuses the workbook as soon as it passes a limit."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.sheets: list[Sheet] = []
        self._row: list[Cell] = []
        self._struck: set[int] = set()
        self._row_characters = 0
        self._cells = 0
        self._characters = 0

    def start_sheet(self, name: str, *, is_hidden: bool) -> None:
        self.sheets.append(Sheet(name, is_hidden=is_hidden))

    def put(self, position: int, cell: Cell, repeats: int = 1, *, is_struck: bool = False) -> None:
        if isinstance(cell, str):
            if not cell.strip():
                return
            self._row_characters += len(cell) * repeats
        row = self._row
        gap = position - len(row)
        if gap < 0:
            raise ValueError("cells out of order")
        if gap or repeats > 1:
            self.limits.check_cells(self._cells + position + repeats)
            row += [""] * gap + [cell] * repeats
        else:
            row.append(cell)
        if is_struck:
            self._struck.update(range(position, position + repeats))

    def end_row(self, number: int, *, is_hidden: bool, repeats: int = 1) -> None:
        if not self._row:
            return
        sheet = self.sheets[-1]
        if sheet.row_numbers and number <= sheet.row_numbers[-1]:
            raise ValueError("rows out of order")
        self._cells += len(self._row) * repeats
        self._characters += self._row_characters * repeats
        self.limits.check_rows(len(sheet.rows) + repeats - ROWS_AROUND_DATA)
        self.limits.check_cells(self._cells)
        self.limits.check_size(self._characters)
        sheet.rows += [self._row] * repeats
        sheet.row_numbers += range(number, number + repeats)
        if is_hidden:
            sheet.hidden_rows += range(number, number + repeats)
        if self._struck:
            sheet.struck.update(dict.fromkeys(range(number, number + repeats), self._struck))
            self._struck = set()
        self._row, self._row_characters = [], 0

    def hide_columns(self, first: int, last: int) -> None:
        positions = range(max(first, 0), min(last + 1, MOST_COLUMNS))
        self.count_empty_cells(len(positions))
        self.sheets[-1].hidden_columns.update(positions)

    def count_empty_cells(self, count: int) -> None:
        """Count against the limit the cells that a file describes without filling them."""
        self._cells += count
        self.limits.check_cells(self._cells)

    def merge(self, merge: Merge) -> None:
        if merge.last_row > merge.first_row or merge.last_column > merge.first_column:
            self.sheets[-1].merges.append(merge)
