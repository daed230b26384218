"""This module takes a file through every step from its bytes to a typed table."""

from collections.abc import Sequence
from typing import Any

from brokers.lib.tables.columns import Column
from brokers.lib.tables.currency_marks import CurrencyCheck
from brokers.lib.tables.formats import sheets_of
from brokers.lib.tables.grid import Grid
from brokers.lib.tables.header import Header, check_unit, choose_position, find_header, incomplete
from brokers.lib.tables.limits import UPLOAD_LIMITS, Limits
from brokers.lib.tables.messages import Message, Unreadable, excerpt, gettext_noop, listed
from brokers.lib.tables.sheets import Sheet
from brokers.lib.tables.table import Table, TableProblem
from brokers.lib.tables.totals import Totals
from brokers.lib.tables.values import EMPTY_VALUES, Faults, ValueReader

_OTHER_SHEETS = gettext_noop("Se leyó la hoja «%(sheet)s». No se leyeron: %(items)s.")
_TITLE_ROWS = gettext_noop("Se omitieron las filas que preceden a los encabezados: %(items)s.")
_IDLE_ROWS = gettext_noop("Se omitieron las filas que solo tienen datos en columnas no leídas: %(items)s.")
_HIDDEN_ROWS = gettext_noop("Se leyeron también las filas ocultas: %(items)s.")
_IGNORED_COLUMNS = gettext_noop("No se leyeron estas columnas: %(items)s.")
_MERGED = gettext_noop("La celda está combinada con la de arriba. Sepárelas y dé a cada fila su valor.")
_REPEATED = gettext_noop("«%(text)s» se repite: ya está en la fila %(row)s.")
_OVERFLOW = gettext_noop(
    "Tiene más celdas que el encabezado. Si un valor contiene «%(delimiter)s», escríbalo entre comillas."
)


def read_table(
    source: bytes | str,
    columns: Sequence[Column],
    *,
    locale: str | None,
    currency: str | None = None,
    limits: Limits = UPLOAD_LIMITS,
    sheet: str | None = None,
) -> Table:
    """Read a file's bytes, or pasted text. Bad input raises nothing: it gives a table with problems.

    `locale` settles the number format only where the file cannot. With None, a comma-separated file is
    read as plain and any other's doubtful cells are problems.
    """
    try:
        sheets, notes = sheets_of(source, columns, limits)
        chosen, header = _choose_sheet(sheets, columns, sheet)
        reading = _Reading(chosen, header, columns, limits)
        reading.table.notes += notes
        others = [other.name for other in sheets if other is not chosen and other.rows]
        reading.note(_OTHER_SHEETS, others, sheet=excerpt(chosen.name))
        return reading.read(locale, CurrencyCheck(currency))
    except Unreadable as error:
        return Table(values={column.name: [] for column in columns}, problems=[TableProblem(error.message)])


def _choose_sheet(sheets: list[Sheet], columns: Sequence[Column], name: str | None) -> tuple[Sheet, Header]:
    if not any(sheet.rows for sheet in sheets):
        raise Unreadable(gettext_noop("El archivo está vacío."))
    wanted = [sheet for sheet in sheets if (sheet.name == name if name else not sheet.is_hidden)]
    if not wanted and name:
        raise Unreadable(gettext_noop("El archivo no tiene una hoja «%(sheet)s»."), sheet=excerpt(name))
    headed = [(sheet, find_header(sheet.rows, columns)) for sheet in wanted or sheets]
    complete = [(sheet, header) for sheet, header in headed if header.is_complete]
    if not complete:
        raise incomplete(max((header for _sheet, header in headed), key=lambda found: found.merit), columns)
    with_data = [(sheet, header) for sheet, header in complete if len(sheet.rows) > header.row_index + 1]
    if len(with_data) > 1:
        raise Unreadable(
            gettext_noop("Varias hojas tienen una tabla como la esperada: %(sheets)s. Deje solo una."),
            sheets=listed([sheet.name for sheet, _header in with_data]),
        )
    return (with_data or complete)[0]


class _Reading:
    def __init__(self, sheet: Sheet, header: Header, columns: Sequence[Column], limits: Limits) -> None:
        self.sheet = sheet
        self.header = header
        self.columns = columns
        self.limits = limits
        self.grid = grid = Grid.under(header.row_index, sheet, limits)
        self.filled = [position for position in range(len(grid.columns)) if grid.is_filled(position)]
        self.placed = [
            (column, choose_position(column, header, self.filled))
            for column in columns
            if column.name in header.positions
        ]
        self.table = Table(
            grid.row_numbers,
            cells={column.name: grid.columns[position] for column, position in self.placed},
            headings={column.name: excerpt(grid.heading(position)) for column, position in self.placed},
        )

    def note(self, template: str, items: Sequence[object], **values: object) -> None:
        if items:
            self.table.notes.append(Message(template, items=listed(items), **values))

    def read(self, locale: str | None, currency: CurrencyCheck) -> Table:
        self._skip_what_is_not_data()
        self._check_units(currency)
        faults = self._read_values(locale, currency)
        self._cut_totals()
        self.limits.check_rows(len(self.grid.row_numbers))
        self._check_shape()
        table = self.table
        for column, position in self.placed:
            found = faults[column.name]
            found |= _repetitions(table.values[column.name], table.row_numbers) if column.unique else {}
            found |= dict.fromkeys(self.grid.merged_into_above(position, self.sheet.merges), Message(_MERGED))
            table.problems += [
                table.problem_at(index, column.name, message)
                for index, message in found.items()
                if index < len(table.row_numbers)
            ]
        table.problems.sort(key=lambda problem: problem.row or 0)
        for column in self.columns:
            if column.name not in table.values:
                table.values[column.name] = [EMPTY_VALUES.get(column.kind)] * len(table.row_numbers)
        return table

    def _skip_what_is_not_data(self) -> None:
        grid = self.grid
        self.note(_TITLE_ROWS, self.sheet.row_numbers[: self.header.row_index])
        taken = [position for _column, position in self.placed]
        ignored = [position for position in self.filled if position not in taken]
        self.note(_IGNORED_COLUMNS, [grid.heading(position) or f"#{position + 1}" for position in ignored])
        if ignored:
            idle = grid.blank_in(taken)
            self.note(_IDLE_ROWS, [grid.row_numbers[index] for index in sorted(idle)])
            grid.remove(idle)

    def _check_units(self, currency: CurrencyCheck) -> None:
        row = self.sheet.row_numbers[self.header.row_index]
        for column, position in self.placed:
            try:
                if column.is_numeric:
                    check_unit(self.grid.heading(position), currency)
            except Unreadable as error:
                heading = self.table.headings[column.name]
                self.table.problems.append(TableProblem(error.message, row, column.name, heading, heading))

    def _read_values(self, locale: str | None, currency: CurrencyCheck) -> dict[str, Faults]:
        columns = [(column, self.grid.columns[position]) for column, position in self.placed]
        reader = ValueReader(columns, locale=locale, delimiter=self.sheet.delimiter, currency=currency)
        faults = {}
        for column, cells in columns:
            self.table.values[column.name], faults[column.name] = reader.read_column(column, cells)
        self.table.notes += reader.notes
        return faults

    def _cut_totals(self) -> None:
        totals = Totals(self.grid, self.placed, self.table.values)
        foot = totals.foot()
        self.table.notes += foot.notes
        self.table.problems += [TableProblem(message, row) for row, message in totals.doubtful_rows(foot)]
        self.grid.remove(range(foot.start, len(self.grid.row_numbers)))
        for values in self.table.values.values():
            del values[foot.start :]

    def _check_shape(self) -> None:
        if self.sheet.delimiter:
            numeric = [position for column, position in self.placed if column.is_numeric]
            message = Message(_OVERFLOW, delimiter=self.sheet.delimiter.replace("\t", "⇥"))
            self.table.problems += [TableProblem(message, row) for row in self.grid.overflowing_rows(numeric)]
        optional = [position for column, position in self.placed if column.required and column.may_be_empty]
        self.table.notes += self.grid.short_row_notes(optional)
        if self.sheet.hidden_rows:
            self.note(_HIDDEN_ROWS, sorted(set(self.sheet.hidden_rows).intersection(self.grid.row_numbers)))


def _repetitions(values: Sequence[Any], row_numbers: Sequence[int]) -> Faults:
    faults: Faults = {}
    if len(set(values)) < len(values):
        first: dict[Any, int] = {}
        for index, value in enumerate(values):
            if value not in (None, "") and first.setdefault(value, index) != index:
                faults[index] = Message(_REPEATED, text=excerpt(value), row=row_numbers[first[value]])
    return faults
