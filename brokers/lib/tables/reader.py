"""This module opens a file and chooses its sheet. `Interpretation` then makes a table of that sheet."""

from collections.abc import Mapping, Sequence
from datetime import date

from brokers.lib.tables.columns import Column
from brokers.lib.tables.formats import sheets_of
from brokers.lib.tables.header import Header, find_header, incomplete
from brokers.lib.tables.interpretation import ANY_CURRENCY as ANY_CURRENCY
from brokers.lib.tables.interpretation import Interpretation, MoreDoubts, ReadOptions
from brokers.lib.tables.limits import UPLOAD_LIMITS, Limits
from brokers.lib.tables.messages import Message, Unreadable, as_message, excerpt, gettext_noop, listed
from brokers.lib.tables.questions import Answers, Choice, Memory, Question
from brokers.lib.tables.sheets import Sheet
from brokers.lib.tables.table import Table, TableProblem

_OTHER_SHEETS = gettext_noop("Se leyó la hoja «%(sheet)s». No se leyeron: %(items)s.")
_WHICH_SHEET = gettext_noop("Varias hojas tienen una tabla como la esperada: %(sheets)s. ¿Cuál se lee?")
SHEET = "sheet"


def read_table(
    source: bytes | str,
    columns: Sequence[Column],
    *,
    locale: str | None,
    currency: str | None = None,
    limits: Limits = UPLOAD_LIMITS,
    sheet: str | None = None,
    answers: Mapping[str, str] | None = None,
    memory: Memory | None = None,
    today: date | None = None,
    more_doubts: MoreDoubts | None = None,
) -> Table:
    """Read a file's bytes, or pasted text. Bad input raises nothing: it gives a table with problems.

    `locale` settles the number format only where the file cannot. With None, a comma-separated file is
    read as plain and any other's doubtful cells are problems. `answers` are keyed as `Question.key` is.
    Give `today` for a table whose dates are in the past, to help tell the day from the month.
    """
    known = Answers(answers or {}, source, memory)
    empty = Table(values={column.name: [] for column in columns})
    try:
        sheets, notes = sheets_of(source, columns, limits)
        found = _sheets_with_the_table(sheets, columns, sheet or known.given.get(SHEET))
        if len(found) > 1:
            names = [each.name for each, _header in found]
            choices = [Choice(name, as_message(excerpt(name))) for name in names]
            empty.questions = [Question(SHEET, Message(_WHICH_SHEET, sheets=listed(names)), choices)]
            empty.problems = [TableProblem(empty.questions[0].message, question=empty.questions[0])]
            return empty
        chosen, header = found[0]
        if others := [other.name for other in sheets if other is not chosen and other.rows]:
            notes.append(Message(_OTHER_SHEETS, items=listed(others), sheet=excerpt(chosen.name)))
        if SHEET in known.given:
            known.in_force[SHEET] = chosen.name
        options = ReadOptions(locale, currency, limits, today, more_doubts)
        return Interpretation(chosen, header, columns, known, options).read(notes)
    except Unreadable as error:
        empty.problems = [TableProblem(error.message)]
        return empty


def _sheets_with_the_table(
    sheets: list[Sheet], columns: Sequence[Column], name: str | None
) -> list[tuple[Sheet, Header]]:
    """Return the sheets that hold such a table or, if none does, the one that comes closest."""
    if not any(sheet.rows for sheet in sheets):
        raise Unreadable(gettext_noop("El archivo está vacío."))
    wanted = [sheet for sheet in sheets if (sheet.name == name if name else not sheet.is_hidden)]
    if not wanted and name:
        raise Unreadable(gettext_noop("El archivo no tiene una hoja «%(sheet)s»."), sheet=excerpt(name))
    headed = [(sheet, find_header(sheet.rows, columns, sheet)) for sheet in wanted or sheets]
    complete = [(sheet, header) for sheet, header in headed if header.is_complete]
    if not complete:
        closest = max(headed, key=lambda found: (found[1].merit, len(found[1].cells)))
        if not closest[1].cells:
            raise incomplete(closest[1], columns)
        return [closest]
    with_data = [(sheet, header) for sheet, header in complete if len(sheet.rows) > header.row_index + 1]
    return with_data or complete[:1]
