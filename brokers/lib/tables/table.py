"""Reading a file gives a `Table`, with its values, problems and notes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from brokers.lib.tables.messages import Gettext, Message, excerpt, gettext_noop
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

    def render(self, gettext: Gettext = str) -> str:
        """Return the place and the cause in one sentence."""
        cause = self.message.render(gettext)
        if self.row is None:
            return cause
        template = _IN_CELL if self.heading else _IN_ROW
        return Message(template, row=self.row, heading=self.heading, cause=cause).render(gettext)


class Row(NamedTuple):
    number: int
    values: dict[str, Any]
    texts: dict[str, str]
    problems: list[TableProblem]


@dataclass
class Table:
    """A table keeps its values by column, for speed. Do not act on any of them while it has problems."""

    row_numbers: Sequence[int] = ()
    values: dict[str, list[Any]] = field(default_factory=dict)
    """Every declared column is here. A faulty or empty cell is None, or as `EMPTY_VALUES` says if empty."""
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    """These are the raw cells of the declared columns that the file has."""
    headings: dict[str, str] = field(default_factory=dict)
    problems: list[TableProblem] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    """Notes say what was skipped or assumed. Always show them to the user."""

    def rows(self) -> Iterator[Row]:
        problems = defaultdict(list)
        for problem in self.problems:
            problems[problem.row].append(problem)
        for index, number in enumerate(self.row_numbers):
            values = {name: column[index] for name, column in self.values.items()}
            texts = {name: str(column[index]) for name, column in self.cells.items()}
            yield Row(number, values, texts, problems.get(number, []))

    def problem_at(self, index: int, column: str, message: Message) -> TableProblem:
        """Return a problem for one cell. `index` counts rows from 0, as in `values`."""
        text = excerpt(self.cells[column][index]) if column in self.cells else ""
        return TableProblem(message, self.row_numbers[index], column, self.headings.get(column, column), text)
