"""Every file format is first read into a `Sheet` of raw cells, before any meaning is given to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from brokers.lib.tables.limits import ROWS_AROUND_DATA, Limits

UNCALCULATED = "#FORMULA!"
"""This stands for a formula saved without its result."""
BROKEN = "#VALUE!"


class StoredNumber(NamedTuple):
    """A workbook stores this cell as a number, so its separators are not in doubt. 6.25% is held as 6.25."""

    value: Decimal
    percent: bool = False
    currency: str = ""
    """This is the symbol that the cell's format shows."""
    width: int = 0
    """The cell's format pads it with zeros to this width."""

    def __str__(self) -> str:
        return f"{self.value:f}".zfill(self.width) + "%" * self.percent


Cell = str | StoredNumber


class Merge(NamedTuple):
    """A merge joins cells over several rows. Rows count from 1 and columns from 0, both ends included."""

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


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


class WorkbookBuilder:
    """The builder collects sheets cell by cell, and refuses the workbook as soon as it passes a limit."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.sheets: list[Sheet] = []
        self._row: list[Cell] = []
        self._row_characters = 0
        self._cells = 0
        self._characters = 0

    def start_sheet(self, name: str, *, is_hidden: bool) -> None:
        self.sheets.append(Sheet(name, is_hidden=is_hidden))

    def put(self, position: int, cell: Cell, repeats: int = 1) -> None:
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
        self._row, self._row_characters = [], 0

    def merge(self, merge: Merge) -> None:
        if merge.last_row > merge.first_row:
            self.sheets[-1].merges.append(merge)
