"""This module recognises rows of totals, so that they are not read as data."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from brokers.lib.tables.columns import Column, Kind, words_of
from brokers.lib.tables.grid import Grid
from brokers.lib.tables.messages import Message, gettext_noop, listed
from brokers.lib.tables.sheets import Cell, is_blank
from brokers.lib.tables.values import joined

_FOOT_ROWS = 10
_MOST_CELLS_IN_REMARK = 2
_HINT = re.compile("total|sum", re.IGNORECASE)
_LABEL = re.compile(
    r"(?:(?:gran|grand|sub|suma|monto|cantidad|demanda) ?)?(?:total|totales|totals|suma|sumas|sum)"
    r"(?: (?:general|de|la|las|ordenes|orders|demanda|demandado|solicitado|cantidad|monto|nominal))*"
)
_LABEL_AND_MORE = re.compile(rf"{_LABEL.pattern}|(?:sub ?)?total(?:es)? .*")
_COUNT = re.compile(r"[0-9]+(?: \w+)?|-+")

_SKIPPED = gettext_noop("Se omitió la fila %(row)s, que es de totales.")
_SKIPPED_BUT_WRONG = gettext_noop(
    "Se omitió la fila %(row)s, que es de totales. Su total no coincide con la suma de las filas: "
    "compruebe que no falte ninguna."
)
_REMARKS = gettext_noop("Se omitieron las notas que siguen a los totales, en estas filas: %(rows)s.")
_DOUBTFUL = gettext_noop(
    "Parece una fila de totales. Si lo es, elimínela; si no, cámbiela de lugar o dele otra referencia."
)


class Foot(NamedTuple):
    start: int
    """This is the index of the first row that is not data."""
    notes: list[Message]


class Totals:
    def __init__(
        self, grid: Grid, placed: Sequence[tuple[Column, int]], values: Mapping[str, list[Any]]
    ) -> None:
        self._grid = grid
        self._placed = placed
        self._numbers = [values[column.name] for column, _position in placed if column.is_numeric]
        self._others = [(column, position) for column, position in placed if not column.is_numeric]

    def foot(self) -> Foot:
        """Find the totals, and any remarks after them, at the end of the table."""
        numbers = self._grid.row_numbers
        start, notes = len(numbers), {}
        for index in reversed(range(max(0, len(numbers) - _FOOT_ROWS), len(numbers))):
            if template := self._skipping_note(index):
                start, notes[numbers[index]] = index, Message(template, row=numbers[index])
            elif notes or not self._is_remark(index):
                break
        remarks = [number for number in numbers[start:] if number not in notes]
        remark_notes = [Message(_REMARKS, rows=listed(remarks))] if remarks else []
        return Foot(start, [*reversed(notes.values()), *remark_notes])

    def doubtful_rows(self, foot: Foot) -> Iterator[tuple[int, Message]]:
        """Yield the rows that look like subtotals, which would otherwise be entered as market orders."""
        doubtful = {index for index in self._hinted() if index < foot.start and self._is_subtotal(index)}
        if foot.start == len(self._grid.row_numbers) and self._is_bare_sum(foot.start - 1):
            doubtful.add(foot.start - 1)
        return ((self._grid.row_numbers[index], Message(_DOUBTFUL)) for index in doubtful)

    def _skipping_note(self, index: int) -> str:
        if self._says(_LABEL_AND_MORE, index) and self._adds_up(index):
            return _SKIPPED
        if self._says(_LABEL, index) and self._lacks_a_number(index):
            has_figures = any(column[index] is not None for column in self._numbers)
            return _SKIPPED_BUT_WRONG if has_figures else _SKIPPED
        return _SKIPPED if self._is_bare_sum(index) and self._lacks_what_all_have(index) else ""

    def _says(self, label: re.Pattern[str], index: int) -> bool:
        """Return whether the row has this label and no other name, since a client may be called Total."""
        row = self._grid.row(index)
        return any(_matches(label, cell) for cell in row) and all(
            is_blank(row[position])
            or _matches(label, row[position])
            or (column.kind is Kind.TEXT and _COUNT.fullmatch(str(row[position]).strip()))
            for column, position in self._others
        )

    def _is_subtotal(self, index: int) -> bool:
        if not self._numbers or not self._says(_LABEL_AND_MORE, index):
            return False
        cells = [self._grid.columns[position][index] for _column, position in self._placed]
        return self._lacks_a_number(index) or any(_matches(_LABEL, cell) for cell in cells)

    def _lacks_a_number(self, index: int) -> bool:
        return not self._numbers or any(column[index] is None for column in self._numbers)

    def _adds_up(self, index: int) -> bool:
        """Return whether the row sums those above. Prefer quantities: prices add up by chance."""
        given = [column for column in self._numbers if column[index] is not None]
        whole = [column for column in given if isinstance(column[index], int)]
        return any(column[index] == sum(filter(None, column[:index])) for column in whole or given)

    def _is_bare_sum(self, index: int) -> bool:
        if index < 2 or not self._lacks_a_number(index):
            return False
        cells = [(column, self._grid.columns[position][index]) for column, position in self._placed]
        is_bare = all(
            is_blank(cell) or (column.is_numeric and not column.is_empty_word(str(cell)))
            for column, cell in cells
        )
        return is_bare and self._adds_up(index)

    def _lacks_what_all_have(self, index: int) -> bool:
        columns = (self._grid.columns[position] for _column, position in self._others)
        return any(not any(map(is_blank, cells[:index])) for cells in columns)

    def _is_remark(self, index: int) -> bool:
        filled = sum(not is_blank(cell) for cell in self._grid.row(index))
        return filled <= _MOST_CELLS_IN_REMARK and all(column[index] is None for column in self._numbers)

    def _hinted(self) -> Iterator[int]:
        for cells in self._grid.columns:
            whole = joined(cells)
            if whole is None or "total" in (whole := whole.lower()) or "sum" in whole:
                hints = {cell for cell in set(cells) if isinstance(cell, str) and _HINT.search(cell)}
                yield from (index for index, cell in enumerate(cells) if cell in hints)


def _matches(label: re.Pattern[str], cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_HINT.search(cell) and label.fullmatch(" ".join(words_of(cell))))
