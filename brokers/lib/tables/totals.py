"""This module recognises rows of totals and averages, so that they are not read as data.

It weighs three signs: a label (`total_labels`), figures that add up (`row_sums`), and a missing name. A
*name* is whatever tells the rows apart, such as a reference or a client. No sign is proof alone: a client may
be called Total, and an order of 1000 may follow two of 500.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from brokers.lib.tables.columns import Column, Kind, plain_text
from brokers.lib.tables.contents import is_blank_or_dash
from brokers.lib.tables.grid import Grid
from brokers.lib.tables.messages import Message, gettext_noop, listed
from brokers.lib.tables.row_sums import RowSums
from brokers.lib.tables.total_labels import (
    COMPANY_NAME,
    POSSIBLE_LABEL,
    SUM_LABEL,
    SUMMARY_LABEL,
    indexes_of_labels,
    is_label,
    label_that_may_be_a_name,
)

_FOOT_ROWS = 10
_LAST_ROWS_EXAMINED = 3
_MOST_CELLS_IN_REMARK = 2
_COUNT_OF_ROWS = re.compile(r"[0-9]+(?: \w+)?|-+")
_FOOTNOTE = re.compile(r"\(?\*|(?:nota|notas|fuente|elaborado|preparado|cifras|montos|importes|note)\b.* ")

_SKIPPED = gettext_noop("Se omitió la fila %(row)s, que es de totales.")
_SKIPPED_BUT_WRONG = gettext_noop(
    "Se omitió la fila %(row)s, que es de totales. Su total no coincide con la suma de las filas: "
    "compruebe que no falte ninguna."
)
_REMARKS = gettext_noop("Se omitieron las notas al pie, en estas filas: %(rows)s.")
_DOUBTFUL = gettext_noop("La fila %(row)s parece de totales o de promedios. ¿Se omite?")


class Foot(NamedTuple):
    """The foot is the rows of totals and footnotes that end a table."""

    start: int
    """This is the index of the first row that is not data."""
    notes: list[Message]
    is_checked: bool = False
    """True if a total at the foot is the sum of all the rows, which proves that none of them is another."""


class Totals:
    """This class finds the rows that sum up others.

    A sure total at the foot is skipped with a note. Any other is put to the user, since skipping a real order
    is as bad as entering a total.
    """

    def __init__(
        self, grid: Grid, placed: Sequence[tuple[Column, int]], values: Mapping[str, list[Any]]
    ) -> None:
        """Take each column that is read with its position in the grid, and its values by its name."""
        self._grid, self._placed = grid, placed
        numeric = [(column, position) for column, position in placed if column.is_numeric]
        self._sums = RowSums([(column, values[column.name]) for column, _position in numeric])
        self._first_figure = min((position for _column, position in numeric), default=len(grid.columns))
        self._text_columns = [
            (column, position)
            for column, position in placed
            if not column.is_numeric and column.kind not in (Kind.CURRENCY, Kind.BOOLEAN)
        ]

    def foot(self) -> Foot:
        """Find the totals, and any remarks after them, at the end of the table."""
        numbers = self._grid.row_numbers
        start, notes, is_checked = len(numbers), {}, False
        for index in reversed(range(max(0, len(numbers) - _FOOT_ROWS), len(numbers))):
            if template := self._skipping_note(index):
                start, notes[numbers[index]] = index, Message(template, row=numbers[index])
                is_checked = self._sums.sums_all_above(index)
            elif not self._is_remark(index) or notes:
                break
            elif index and self._is_footnote(index):
                start = index
        remarks = [number for number in numbers[start:] if number not in notes]
        remark_notes = [Message(_REMARKS, rows=listed(remarks))] if remarks else []
        return Foot(start, [*reversed(notes.values()), *remark_notes], is_checked)

    def doubtful_rows(self, foot: Foot) -> Iterator[tuple[int, Message]]:
        """Yield the rows that could be totals, subtotals or averages, and would otherwise become orders."""
        columns = self._grid.columns if self._sums.figures else []
        labelled = {index for cells in columns for index in indexes_of_labels(cells) if index < foot.start}
        doubtful = set(filter(self._may_be_labelled_total, labelled))
        if self._sums.quantities and not foot.is_checked:
            doubtful |= self._unlabelled_totals(foot.start, doubtful)
        elif foot.start == len(self._grid.row_numbers) and self._is_bare_sum(foot.start - 1):
            doubtful.add(foot.start - 1)
        numbers = [self._grid.row_numbers[index] for index in sorted(doubtful)]
        return ((number, Message(_DOUBTFUL, row=number)) for number in numbers)

    def is_closing_sum(self, index: int) -> bool:
        """Return whether this is the last row, is the only one without a name, and sums two or more."""
        is_last = index == len(self._grid.row_numbers) - 1
        return is_last and index > 1 and self._nameless_rows == [index] and self._sums.sums_all_above(index)

    def label_of(self, index: int) -> str:
        return label_that_may_be_a_name(self._grid.row(index))

    # The foot, which is skipped without asking

    def _skipping_note(self, index: int) -> str:
        """Return the note with which a row of totals is skipped, or "" unless it surely is one."""
        sums = self._sums
        if self._has_only_label(SUMMARY_LABEL if sums.figures else SUM_LABEL, index):
            if sums.sums_all_above(index) or sums.has_nothing_to_add(index):
                return _SKIPPED
            if sums.lacks_a_figure(index) and self._has_only_label(SUM_LABEL, index):
                return _SKIPPED_BUT_WRONG
        elif self._has_only_label(POSSIBLE_LABEL, index) and sums.sums_all_above(index):
            return _SKIPPED if self._cannot_be_a_client(index) else ""
        return _SKIPPED if self._is_bare_sum(index) and self._all_above_have_text(index) else ""

    def _has_only_label(self, pattern: re.Pattern[str], index: int) -> bool:
        """Return whether the row has such a label, and no other text but a count such as `2 órdenes`."""
        row = self._grid.row(index)
        return any(is_label(cell, pattern) for cell in row) and all(
            is_blank_or_dash(row[position])
            or is_label(row[position], pattern)
            or column.is_incidental
            or (column.kind is Kind.TEXT and _COUNT_OF_ROWS.fullmatch(str(row[position]).strip()))
            for column, position in self._text_columns
        )

    def _cannot_be_a_client(self, index: int) -> bool:
        """Return whether a row such as `Total Andina`, which sums those above, is surely their total."""
        sums = self._sums
        if COMPANY_NAME.fullmatch(self.label_of(index)):
            return False
        is_beyond_chance = index > (1 if sums.prices else 2) and sums.has_summary_price(index)
        return is_beyond_chance or sums.lacks_the_only_price(index) or not sums.quantities

    def _is_bare_sum(self, index: int) -> bool:
        """Return whether the row has no text, lacks a figure, and sums those above."""
        if index < 2 or not self._sums.lacks_a_figure(index) or self._is_market_order(index):
            return False
        row = self._grid.row(index)
        has_no_text = all(is_blank_or_dash(row[position]) for _column, position in self._text_columns)
        return has_no_text and self._sums.sums_all_above(index)

    def _all_above_have_text(self, index: int) -> bool:
        """Return whether some column of text is filled in every row above this one."""
        columns = (self._grid.columns[position] for _column, position in self._text_columns)
        return any(not any(map(is_blank_or_dash, cells[:index])) for cells in columns)

    def _is_remark(self, index: int) -> bool:
        filled = sum(not is_blank_or_dash(cell) for cell in self._grid.row(index))
        return filled <= _MOST_CELLS_IN_REMARK and all(column[index] is None for column in self._sums.figures)

    def _is_footnote(self, index: int) -> bool:
        texts = [str(cell).strip() for cell in self._grid.row(index) if not is_blank_or_dash(cell)]
        return len(texts) == 1 and bool(_FOOTNOTE.match(plain_text(texts[0][:200])))

    # Rows with a label, which are asked about

    def _may_be_labelled_total(self, index: int) -> bool:
        """Return whether a row that has a label is worth a question. A client called Total may not be."""
        sums = self._sums
        labels = [position for position, cell in enumerate(self._grid.row(index)) if is_label(cell)]
        start, lacks_a_figure = sums.start_of_group(index), sums.lacks_a_figure(index)
        if not self._has_only_label(POSSIBLE_LABEL, index):
            if start is None:
                return False
            is_average = index - start > 1 and not lacks_a_figure and sums.has_summary_price(index, start)
            return is_average or self._repeats_row_above(index, labels)
        if start is not None:
            return True
        label = self.label_of(index)
        if COMPANY_NAME.fullmatch(label) or (label.endswith("total") and not lacks_a_figure):
            return False
        is_among_names = any(at < self._first_figure or at in self._name_columns for at in labels)
        return is_among_names or lacks_a_figure or not sums.prices

    def _repeats_row_above(self, index: int, labels: Sequence[int]) -> bool:
        """Return whether the row's other texts are those above it, as when a subtotal names its client."""
        row, above = self._grid.row(index), self._grid.row(index - 1)
        return all(
            position in labels or is_blank_or_dash(row[position]) or row[position] == above[position]
            for _column, position in self._text_columns
        )

    # Rows without a label, which are asked about

    def _unlabelled_totals(self, end: int, labelled: set[int]) -> set[int]:
        """Return the rows before `end` whose figures look like totals: of a group, last or first."""
        while end - 1 in labelled:
            end -= 1
        found = self._subtotals(end)
        for index in range(max(1, end - _LAST_ROWS_EXAMINED), end):
            earlier = [each for each in found | labelled if each < index]
            if self._may_be_grand_total(index, earlier, is_last=index == end - 1):
                found.add(index)
        if end > 2 and self._nameless_rows[:1] == [0] and self._sums.first_row_sums_the_rest(end):
            found.add(0)
        return found

    def _subtotals(self, end: int) -> set[int]:
        """Return the rows without a name or a price that sum their group, if most such rows do."""
        suspects = [index for index in self._nameless_rows or self._rows_without_price() if index < end]
        starts = dict(zip(suspects, (0, *(index + 1 for index in suspects)), strict=False))
        found = {
            index
            for index, start in starts.items()
            if self._sums.sums_from(start, index) and not self._is_market_order(index)
        }
        all_have_names = self._name_columns and not self._nameless_rows
        if all_have_names and len(found) < 2:
            return set()
        has_group = any(index - starts[index] > 1 for index in found)
        return found if has_group and 2 * len(found) >= len(suspects) else set()

    def _rows_without_price(self) -> list[int]:
        if len(self._sums.prices) != 1 or all(self._sums.prices[0]):
            return []
        cells = next(self._grid.columns[position] for column, position in self._placed if column.percent)
        return [index for index, cell in enumerate(cells) if is_blank_or_dash(cell)]

    def _may_be_grand_total(self, index: int, earlier: list[int], *, is_last: bool) -> bool:
        """Return whether a row near the end sums up the orders above. `earlier` are the totals among them."""
        sums, count = self._sums, index - len(earlier)
        if not count or self._is_market_order(index):
            return False
        pairs = sums.quantities_and_sums_above(index, earlier)
        is_sum = any(value == total for value, total in pairs)
        if index not in self._nameless_rows[-_LAST_ROWS_EXAMINED:]:
            adds_up = is_sum and count > 1 and sums.has_summary_price(index, without=earlier)
            return adds_up and self._is_unlikely_order(index, count, is_last=is_last)
        if is_sum and count > 1:
            return True
        are_names_usual = len(self._nameless_rows) <= len(earlier) + _LAST_ROWS_EXAMINED
        if not are_names_usual or not sums.has_summary_price(index, without=earlier):
            return False
        if count == 1:
            return is_sum
        is_mean = any(abs(value * count - total) <= count for value, total in pairs)
        # A total typed by hand goes out of date, but it still stands out.
        return is_mean or (is_last and not sums.lacks_a_figure(index) and sums.exceeds_all_above(index))

    def _is_unlikely_order(self, index: int, count: int, *, is_last: bool) -> bool:
        """Return whether a row that sums `count` orders would hardly do so by chance, were it an order."""
        names = [self._grid.columns[position][index] for position in self._name_columns]
        if not names or any(map(is_blank_or_dash, names)):
            return True
        if not is_last:
            return False
        if any(len(set(prices[:index])) > 1 and prices[index] for prices in self._sums.prices):
            # Its price is the average of prices that differ.
            return count > 2 or not self._is_named_like_the_rest(index)
        quantities_differ = any(len(set(column[:index])) > 1 for column in self._sums.quantities)
        return count > 3 or (count == 3 and quantities_differ)

    def _is_market_order(self, index: int) -> bool:
        """Return whether the row says `mercado` for its price, which no total does."""
        cells = ((column, self._grid.columns[position][index]) for column, position in self._placed)
        return any(column.empty_words and column.is_empty_word(str(cell)) for column, cell in cells)

    # Names

    def _is_named_like_the_rest(self, index: int) -> bool:
        """Return whether the row continues a series of references or documents, as `c` does `a` and `b`."""
        columns = (self._grid.columns[position][: index + 1] for position in self._name_columns)
        return any(len({re.sub(r"\w", "x", str(cell)) for cell in cells}) == 1 for cells in columns)

    @cached_property
    def _name_columns(self) -> list[int]:
        """Return the positions of the columns that tell the rows apart, whether or not they are read."""
        read = {position for _column, position in self._placed}
        positions = [at for column, at in self._text_columns if not (column.choices or column.is_incidental)]
        positions += [at for at in range(self._first_figure) if at not in read]
        columns = {at: self._grid.columns[at] for at in positions}
        half_filled = [at for at, cells in columns.items() if cells and 2 * cells.count("") <= len(cells)]
        varying = [at for at in half_filled if len(set(columns[at][:50]) - {""}) > 1]
        return varying or half_filled

    @cached_property
    def _nameless_rows(self) -> list[int]:
        return sorted(self._grid.blank_in(self._name_columns)) if self._name_columns else []
