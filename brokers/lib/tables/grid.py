"""A grid holds the rows under the header as columns. It knows which are hidden, struck or misshapen."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

from brokers.lib.tables.limits import Limits
from brokers.lib.tables.messages import Message, gettext_noop, listed
from brokers.lib.tables.sheets import Cell, Merge, Sheet, StoredNumber, is_blank

_TAIL_OF_NUMBER = re.compile(r"[0-9][0-9.]*%?")


class NumberStyle(NamedTuple):
    """This is what a cell's format says of its number. `StoredNumber` explains the fields."""

    label: str
    shown_in: int
    currency: str
    percent: bool


@dataclass
class Grid:
    row_numbers: list[int]
    columns: list[list[Cell]]
    header: Sequence[Cell]
    delimiter: str
    uneven: dict[int, Sequence[Cell]]
    """These rows of a text file, keyed by number, are longer or shorter than its header."""
    sheet: Sheet = field(default_factory=Sheet)

    @classmethod
    def under(cls, header_index: int, sheet: Sheet, limits: Limits) -> "Grid":
        header, rows = sheet.rows[header_index], sheet.rows[header_index + 1 :]
        numbers = sheet.row_numbers[header_index + 1 :]
        lengths = set(map(len, rows))
        width = max(lengths | {len(header)})
        limits.check_cells(width * (len(rows) + 1))
        if lengths <= {len(header)}:
            columns = [list(map(itemgetter(position), rows)) for position in range(width)]
            return cls(numbers, columns, header, sheet.delimiter, {}, sheet)
        columns = [list(column[1:]) for column in zip_longest(header, *rows, fillvalue="")]
        uneven = {number: row for number, row in zip(numbers, rows, strict=True) if len(row) != len(header)}
        return cls(numbers, columns, header, sheet.delimiter, uneven if sheet.delimiter else {}, sheet)

    @property
    def hidden_columns(self) -> set[int]:
        return self.sheet.hidden_columns

    @property
    def merges(self) -> list[Merge]:
        return self.sheet.merges

    def hidden_rows(self) -> list[int]:
        """Return the indexes of the rows that are hidden or filtered out."""
        return self._indexes_of(set(self.sheet.hidden_rows))

    def struck_rows(self, positions: Collection[int]) -> list[int]:
        """Return the indexes of the rows with a cell struck through in any of these columns."""
        struck = self.sheet.struck
        return self._indexes_of({number for number in struck if not struck[number].isdisjoint(positions)})

    def _indexes_of(self, numbers: set[int]) -> list[int]:
        if not numbers:
            return []
        return [index for index, number in enumerate(self.row_numbers) if number in numbers]

    def number_formats(self, position: int) -> set[NumberStyle]:
        """Return the distinct formats of the numbers that a workbook stores in this column."""
        if self.delimiter:
            return set()
        numbers = (cell for cell in self.columns[position] if isinstance(cell, StoredNumber))
        return set(map(NumberStyle._make, set(map(attrgetter(*NumberStyle._fields), numbers))))

    def widen_header(self, cells: Sequence[Cell]) -> None:
        """Allow for a header of several rows, whose last may be shorter than the others."""
        self.header = [*self.header, *cells[len(self.header) :]]
        self.columns += [[""] * len(self.row_numbers) for _cell in self.header[len(self.columns) :]]
        self.uneven = {number: row for number, row in self.uneven.items() if len(row) != len(self.header)}

    def heading(self, position: int) -> str:
        return str(self.header[position]).strip() if position < len(self.header) else ""

    def is_filled(self, position: int) -> bool:
        return not all(is_blank(cell) for cell in self.columns[position] if cell)

    def row(self, index: int) -> list[Cell]:
        return [column[index] for column in self.columns]

    def remove(self, indexes: Collection[int], also: Sequence[list[Any]] = ()) -> None:
        """Remove these rows from the grid, and from any other lists that run beside it."""
        if not indexes:
            return
        kept = [index for index in range(min(indexes), len(self.row_numbers)) if index not in indexes]
        for index in indexes:
            self.uneven.pop(self.row_numbers[index], None)
        start = min(indexes)
        columns: list[list[Any]] = [self.row_numbers, *self.columns, *also]
        for column in columns:
            column[start:] = [column[index] for index in kept]

    def blank_in(self, positions: Collection[int]) -> set[int]:
        """Return the indexes of the rows that have nothing in any of these columns."""
        blank: Collection[int] = range(len(self.row_numbers))
        for position in positions:
            cells = self.columns[position]
            if all(cells) and not any(map(str.isspace, map(str, cells))):
                return set()
            blank = [index for index in blank if is_blank(cells[index])]
        return set(blank)

    def overflowing_rows(self, numeric: Collection[int], named: Collection[int] = ()) -> Iterator[int]:
        """Yield the numbers of the rows that a stray delimiter has shifted, as in `a,SAB1,6,25,400`.

        The `named` positions have no heading in the header's last row, but are known to be columns.
        """
        width = len(self.header)
        neighbours = [position + 1 for position in numeric if position + 1 not in numeric]
        rows = {number: row for number, row in self.uneven.items() if len(row) > width}
        shifted = {number for number, row in rows.items() if not all(map(is_blank, row[width:]))}
        if self.delimiter == ",":
            for position in (position for position in neighbours if position < width):
                cells = zip(self.row_numbers, self.columns[position], strict=True)
                is_unnamed = not self.heading(position) and position not in named
                suspects = cells if is_unnamed else ((number, row[position]) for number, row in rows.items())
                shifted.update(number for number, cell in suspects if _TAIL_OF_NUMBER.fullmatch(str(cell)))
        yield from sorted(shifted)

    def short_row_notes(self, required: Collection[int]) -> list[Message]:
        last = max(required, default=-1)
        short = [number for number, row in self.uneven.items() if len(row) <= last]
        template = gettext_noop("Filas con menos celdas que el encabezado, leídas como vacías: %(rows)s.")
        return [Message(template, rows=listed(short))] if short else []

    def merged_into_above(self, position: int, merges: Sequence[Merge]) -> Iterator[int]:
        """Yield the indexes of the cells that look filled on screen, but whose value is in a row above."""
        reached = 0
        for merge in sorted(merge for merge in merges if merge.first_column <= position <= merge.last_column):
            start = max(reached, bisect_left(self.row_numbers, merge.first_row + 1))
            reached = max(reached, bisect_right(self.row_numbers, merge.last_row))
            yield from range(start, reached)
