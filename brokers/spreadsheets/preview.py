"""A preview shows how a file was understood, before anything is written."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from django.utils.translation import gettext

from brokers.domain import formats
from brokers.lib.refusals import Problem
from brokers.lib.tables import Column, Table
from brokers.lib.tables.messages import excerpt
from brokers.lib.text import Text
from brokers.models import Market

MOST_FAULTY_ROWS = 1000
MOST_SOUND_ROWS = 100


def problems_of(table: Table) -> list[Problem]:
    """Return the table's problems in the form that a service reports them."""
    return [
        Problem(found.message.render(gettext), field=found.column, row=found.row) for found in table.problems
    ]


def notes_of(table: Table) -> list[str]:
    return [note.render(gettext) for note in table.notes]


class ShownCell(NamedTuple):
    text: str
    is_numeric: bool
    is_faulty: bool


class ShownRow(NamedTuple):
    number: int
    cells: list[ShownCell]
    problems: list[Problem]
    remark: Text


@dataclass
class Preview:
    market: Market
    table: Table
    columns: Sequence[Column]
    problems: Sequence[Problem]
    """These include the reader's. `row` is the number in the sheet, and `field` a column's name."""
    totals: Sequence[tuple[Text, str]] = ()
    remarks: Mapping[int, Text] = field(default_factory=dict)
    """A remark says what will happen to the valid row with that number."""
    notes: Sequence[Text] = ()
    """These are shown after the reader's own notes."""

    @property
    def all_notes(self) -> list[Text]:
        return [*notes_of(self.table), *self.notes]

    @cached_property
    def shown_columns(self) -> list[Column]:
        return [column for column in self.columns if column.name in self.table.cells]

    @cached_property
    def problems_by_row(self) -> dict[int, list[Problem]]:
        numbers, by_row = set(self.table.row_numbers), defaultdict(list)
        for problem in self.problems:
            if problem.row is not None and problem.row in numbers:
                by_row[problem.row].append(problem)
        return dict(by_row)

    @property
    def general_problems(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.row not in self.problems_by_row][
            :MOST_SOUND_ROWS
        ]

    @cached_property
    def rows(self) -> list[ShownRow]:
        """Return the rows to show, faulty ones first, so that none hides at the foot of a long file."""
        numbered = list(enumerate(self.table.row_numbers))
        faulty = (row for row in numbered if row[1] in self.problems_by_row)
        sound = (row for row in numbered if row[1] not in self.problems_by_row)
        shown = [*islice(faulty, MOST_FAULTY_ROWS), *islice(sound, MOST_SOUND_ROWS)]
        return [self._row(index, number) for index, number in shown]

    @property
    def rows_not_shown(self) -> int:
        return len(self.table.row_numbers) - len(self.rows)

    def _row(self, index: int, number: int) -> ShownRow:
        problems = self.problems_by_row.get(number, [])
        at_fault = {problem.field for problem in problems}
        cells = [
            ShownCell(
                self._text(column, index, column.name in at_fault), column.is_numeric, column.name in at_fault
            )
            for column in self.shown_columns
        ]
        return ShownRow(number, cells, problems, self.remarks.get(number, ""))

    def _text(self, column: Column, index: int, is_faulty: bool) -> str:
        value: Any = self.table.values[column.name][index]
        if is_faulty or value is None or column.choices:
            return excerpt(self.table.cells[column.name][index])
        if isinstance(value, bool):
            return gettext("Sí") if value else gettext("No")
        if isinstance(value, int | Decimal):
            return formats.number(value, self.market)
        return formats.day(value) if isinstance(value, date) else str(value)
