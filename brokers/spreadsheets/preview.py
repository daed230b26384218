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
from brokers.lib.refusals import OpenQuestion, Problem
from brokers.lib.tables import Column, Table, TableProblem
from brokers.lib.tables.contents import written
from brokers.lib.tables.currency_marks import CurrencyCheck
from brokers.lib.tables.file_columns import NOT_READ, FileColumn, readings_of
from brokers.lib.tables.messages import Unreadable
from brokers.lib.tables.questions import Choice
from brokers.lib.tables.table import LeftOut
from brokers.lib.tables.units import own_scale
from brokers.lib.text import Text
from brokers.models import Market

MOST_FAULTY_ROWS = 1000
MOST_SOUND_ROWS = 100
MOST_COLUMNS = 60
MOST_QUESTIONS = 100


def problems_of(table: Table) -> list[Problem]:
    """Return the table's problems in the form that a service reports them."""
    return [_as_problem(found) for found in table.problems]


def _as_problem(found: TableProblem) -> Problem:
    message = found.message.render(gettext)
    if found.question is None:
        return Problem(message, field=found.column, row=found.row)
    choices = tuple(map(_shown_choice, found.question.choices))
    return OpenQuestion(message, field=found.column, row=found.row, key=found.question.key, choices=choices)


def _shown_choice(choice: Choice) -> tuple[str, str]:
    return choice.value, choice.label.render(gettext)


def currency_problems(table: Table, index: int, expected: str) -> list[Problem]:
    """Return a problem if a table read with ANY_CURRENCY names another currency for this row."""
    named = [(name, mark) for name, marks in table.marks.items() for mark in marks[index]]
    for name, mark in named:
        try:
            CurrencyCheck(expected).code_of(mark)
        except Unreadable as error:
            return [Problem(error.message.render(gettext), field=name, row=table.row_numbers[index])]
    return []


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
    is_left_out: bool = False
    is_in_doubt: bool = False


class ShownColumn(NamedTuple):
    key: str
    heading: str
    is_numeric: bool
    taken_for: str
    """This is empty while the column is asked about."""
    is_read: bool
    choices: list[tuple[str, str]]


class ShownQuestion(NamedTuple):
    key: str
    message: str
    choices: list[tuple[str, str]]
    answer: str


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

    @property
    def can_be_changed(self) -> bool:
        return bool(self.table.file_columns or self.table.questions)

    @cached_property
    def questions(self) -> list[ShownQuestion]:
        """Return the open questions, and the answered ones that no other control of the page can change."""
        shown = (each for each in self.table.questions if not each.answer or not each.key.startswith("row:"))
        return [
            ShownQuestion(
                each.key, each.message.render(gettext), [*map(_shown_choice, each.choices)], each.answer
            )
            for each in islice(shown, MOST_QUESTIONS)
        ]

    @property
    def has_open_questions(self) -> bool:
        return any(not question.answer for question in self.table.questions)

    @cached_property
    def errors(self) -> list[Problem]:
        """Return the problems that no answer solves."""
        return [problem for problem in self.problems if not isinstance(problem, OpenQuestion)]

    @cached_property
    def _file_columns(self) -> list[FileColumn]:
        asked = {question.key for question in self.table.questions}
        found = self.table.file_columns
        needed = [each for each in found if each.meaning or each.answer or each.key in asked]
        others = [each for each in found if each not in needed and (each.samples or each.heading.text)]
        return sorted([*needed, *others][:MOST_COLUMNS], key=lambda each: each.position)

    @cached_property
    def shown_columns(self) -> list[ShownColumn]:
        readings = (reading for column in self.columns for reading in readings_of(column))
        choices = [_shown_choice(choice) for choice in (NOT_READ, *(each.choice for each in readings))]
        asked = {question.key for question in self.table.questions}
        return [
            ShownColumn(
                each.key,
                each.name,
                each.meaning.is_numeric if each.meaning else each.share_of_figures == 1,
                ""
                if each.key in asked
                else _shown_choice(each.reading.choice if each.reading else NOT_READ)[1],
                each.meaning is not None,
                choices,
            )
            for each in self._file_columns
        ]

    @cached_property
    def _numbers(self) -> Sequence[int]:
        """Return the numbers of the rows that are read, each once."""
        return self.table.file_columns[0].grid.row_numbers if self.table.file_columns else ()

    @property
    def row_count(self) -> int:
        return len(self._numbers)

    @cached_property
    def problems_by_row(self) -> dict[int, list[Problem]]:
        numbers, by_row = set(self._numbers), defaultdict(list)
        for problem in self.errors:
            if problem.row is not None and problem.row in numbers:
                by_row[problem.row].append(problem)
        return dict(by_row)

    @property
    def general_problems(self) -> list[Problem]:
        return [problem for problem in self.errors if problem.row not in self.problems_by_row][
            :MOST_SOUND_ROWS
        ]

    @cached_property
    def rows(self) -> list[ShownRow]:
        """Return the rows to show, faulty ones first, so that none hides at the foot of a long file."""
        numbered, in_doubt = list(enumerate(self._numbers)), self.table.doubtful_rows
        faulty = (row for row in numbered if row[1] in self.problems_by_row)
        doubtful = (row for row in numbered if row[1] in in_doubt and row[1] not in self.problems_by_row)
        sound = (row for row in numbered if row[1] not in self.problems_by_row and row[1] not in in_doubt)
        rest = [
            *(self._row(*row)._replace(is_in_doubt=True) for row in islice(doubtful, MOST_SOUND_ROWS)),
            *(self._row(*row) for row in islice(sound, MOST_SOUND_ROWS)),
            *(self._left_out(*row) for row in islice(self.table.left_out.items(), MOST_SOUND_ROWS)),
        ]
        return [
            *(self._row(*row) for row in islice(faulty, MOST_FAULTY_ROWS)),
            *sorted(rest, key=lambda row: row.number),
        ]

    @property
    def rows_not_shown(self) -> int:
        return self.row_count + len(self.table.left_out) - len(self.rows)

    def _row(self, index: int, number: int) -> ShownRow:
        problems = self.problems_by_row.get(number, [])
        at_fault = {problem.field for problem in problems}
        # Where a row has several bids, the reader knows which one's cell it refused.
        refused = {each.meaning.name for each in self._file_columns if each.meaning and number in each.faults}
        cells = []
        for each, shown in zip(self._file_columns, self.shown_columns, strict=True):
            is_faulty = bool(each.meaning and each.meaning.name in at_fault)
            is_faulty = is_faulty and (
                number in each.faults or not (each.meaning and each.meaning.name in refused)
            )
            is_as_written = is_faulty or not shown.taken_for
            text = written(each.cells[index]) if is_as_written else self._text(each, index)
            cells.append(ShownCell(text, shown.is_numeric, is_faulty))
        return ShownRow(number, cells, problems, self.remarks.get(number, ""))

    def _left_out(self, number: int, row: LeftOut) -> ShownRow:
        pairs = zip(self._file_columns, self.shown_columns, strict=True)
        cells = [
            ShownCell(written(row.cells[each.position]), shown.is_numeric, False) for each, shown in pairs
        ]
        return ShownRow(number, cells, [], row.reason.render(gettext), is_left_out=True)

    def _text(self, each: FileColumn, index: int) -> str:
        cell = each.cells[index]
        if each.meaning is None or each.values[index] is None or each.meaning.choices or own_scale(cell) > 1:
            return written(cell)
        value: Any = each.values[index]
        if isinstance(value, bool):
            return gettext("Sí") if value else gettext("No")
        if isinstance(value, int | Decimal):
            return formats.number(value, self.market)
        return formats.day(value) if isinstance(value, date) else str(value)
