"""Reading a file gives a `Table`, with its values, problems and notes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from brokers.lib.tables.file_columns import FileColumn
from brokers.lib.tables.messages import Gettext, Message, excerpt, gettext_noop
from brokers.lib.tables.questions import Question
from brokers.lib.tables.sheets import Cell

_IN_ROW = gettext_noop("Fila %(row)s: %(cause)s")
_IN_CELL = gettext_noop("Fila %(row)s, columna «%(heading)s»: %(cause)s")


class TableProblem(NamedTuple):
    message: Message
    row: int | None = None
    """Rows are numbered as in the user's spreadsheet. None means that the whole file is at fault."""
    column: str = ""
    """This is the declared `Column.name`."""
    heading: str = ""
    """This is what the file calls the column."""
    text: str = ""
    question: Question | None = None
    """If set, answering it solves the problem."""

    def render(self, gettext: Gettext = str) -> str:
        """Return the place and the cause in one sentence."""
        cause = self.message.render(gettext)
        if self.row is None or self.question:
            return cause
        template = _IN_CELL if self.heading else _IN_ROW
        return Message(template, row=self.row, heading=self.heading, cause=cause).render(gettext)


class LeftOut(NamedTuple):
    """This row of the file gives no data."""

    cells: Sequence[Cell]
    reason: Message


class Row(NamedTuple):
    number: int
    values: dict[str, Any]
    texts: dict[str, str]
    problems: list[TableProblem]


@dataclass
class Table:
    """A table keeps its values by column, for speed. Do not act on any of them while it has problems."""

    row_numbers: Sequence[int] = ()
    """A row with several bids is here once for each. There are none until the table `is_settled`."""
    values: dict[str, list[Any]] = field(default_factory=dict)
    """Every declared column is here. A faulty or empty cell is None, or as `EMPTY_VALUES` says if empty."""
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    """These are the raw cells of the declared columns that the file has."""
    headings: dict[str, str] = field(default_factory=dict)
    problems: list[TableProblem] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    """Notes say what was skipped or assumed. Always show them to the user."""
    questions: list[Question] = field(default_factory=list)
    """Those that are still open are among the problems too."""
    answers: dict[str, str] = field(default_factory=dict)
    """These answers were used, whether given now or remembered."""
    file_columns: list[FileColumn] = field(default_factory=list)
    left_out: dict[int, LeftOut] = field(default_factory=dict)
    sources: dict[str, list[str]] = field(default_factory=dict)
    """Where several columns share a meaning, as DNI and RUC do, this has the heading used in each row."""
    marks: dict[str, list[tuple[str, ...]]] = field(default_factory=dict)
    """With `ANY_CURRENCY`, this has the currencies that the file names for each row of a column."""
    captions: list[str] = field(default_factory=list)
    """These are the titles and footnotes."""
    signature: str = ""
    """This is the same for files with the same set of headings."""
    to_remember: dict[str, str] | None = None
    """If the file is accepted and this is set, store it under the signature."""

    @property
    def is_settled(self) -> bool:
        """Return whether every column has its meaning, without which no row is worth checking."""
        has_all = not any(problem.row is None and problem.question is None for problem in self.problems)
        return has_all and all(question.answer or question.rows for question in self.questions)

    @property
    def doubtful_rows(self) -> set[int]:
        """Return the numbers of the rows that wait for an answer."""
        return {row for question in self.questions if not question.answer for row in question.rows}

    def heading_at(self, index: int, column: str) -> str:
        return self.sources[column][index] if column in self.sources else self.headings.get(column, "")

    def rows(self) -> Iterator[Row]:
        problems = defaultdict(list)
        for problem in self.problems:
            asked_about = problem.question.rows if problem.question else ()
            for row in asked_about or [problem.row or 0]:
                problems[row].append(problem)
        for index, number in enumerate(self.row_numbers):
            values = {name: column[index] for name, column in self.values.items()}
            texts = {name: str(column[index]) for name, column in self.cells.items()}
            yield Row(number, values, texts, problems.get(number, []))

    def problem_at(self, index: int, column: str, message: Message) -> TableProblem:
        """Return a problem for one cell. `index` counts rows from 0, as in `values`."""
        text = excerpt(self.cells[column][index]) if column in self.cells else ""
        return TableProblem(
            message, self.row_numbers[index], column, self.heading_at(index, column) or column, text
        )
