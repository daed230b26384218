"""A column of figures adds nothing to a row if it follows from the columns that are read.

It may be a running number, a copy, a running total, a share of the total, the sum of a row's bids, or the
same order in another unit. Only a sample of its cells is checked.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import Any

from brokers.lib.currencies import EXACT
from brokers.lib.tables import contents
from brokers.lib.tables.column_matching import ColumnMatching
from brokers.lib.tables.columns import Column
from brokers.lib.tables.file_columns import FileColumn, measure_of
from brokers.lib.tables.measures import Figures, UnreadCells

Readings = Mapping[int, set[Decimal]]
"""This maps a row's index to what its cell may come to, with a decimal point or a decimal comma."""


class DerivedColumns:
    def __init__(self, matching: ColumnMatching, figures: Mapping[FileColumn, Figures]) -> None:
        """Take in `figures` the converted figures of each column that is read."""
        self.matching, self.figures = matching, figures

    def is_derived(self, unread: FileColumn, meaning: Column | None) -> bool:
        """Return whether the column adds nothing. `meaning` is the one that its heading suggests, if any."""
        sampled = {at: unread.cells[at] for at in contents.sample_indexes(unread.cells)}
        written = {at: values for at, cell in sampled.items() if (values := contents.possible_values(cell))}
        words = (contents.text_in(cell) for at, cell in sampled.items() if at not in written)
        if meaning and any(map(meaning.is_empty_word, words)):
            return False  # Such as `mercado`, which makes a market order.
        is_all_zeros = all(values == {0} for values in written.values())
        if is_all_zeros or (meaning is None and _is_running_number(written)):
            return True
        if not self.matching.is_in_currency(unread):
            return False
        if any(self._follows_from(read, unread, meaning, written) for read in self.matching.bids[0].values()):
            return True
        if meaning is None or self.matching.read_as(meaning):
            return False
        # A kind of figure that this table does not take only repeats the aviso, if all its rows agree.
        is_not_taken = measure_of(meaning).preference(unread.clues) < 0
        return is_not_taken and UnreadCells(unread.clues, written).is_constant

    def _follows_from(
        self, read: FileColumn, unread: FileColumn, meaning: Column | None, written: Readings
    ) -> bool:
        if read.meaning is None or (meaning and meaning.repeats and read.meaning is not meaning):
            return False
        is_same_scale = meaning is None or unread.clues.scales == read.clues.scales
        if is_same_scale and len(self.matching.bids) == 1 and _equals(written, read.values):
            return True
        bids = self.matching.read_as(read.meaning)
        if len(bids) > 1:
            rows = zip(*(bid.values for bid in bids), strict=True)
            return read is bids[0] and _equals(written, [sum(filter(None, row)) for row in rows])
        measure, clues = measure_of(read.meaning), unread.clues | unread.in_cells
        if measure.is_amount and _is_running_total(written, read.values):
            return True
        if measure.is_amount and clues.is_percent and _is_share_of_total(written, read.values):
            return True
        return any(
            measure.explains(UnreadCells(clues, _scaled(written, scale)), self.figures[read])
            for scale in unread.clues.scales or {1}
        )


def _scaled(written: Readings, scale: int) -> Readings:
    return {index: {EXACT.multiply(value, scale) for value in found} for index, found in written.items()}


def _equals(written: Readings, values: Sequence[Any]) -> bool:
    return all((values[index] or 0) in found for index, found in written.items())


def _is_running_number(written: Readings) -> bool:
    starts = {min(found) - index for index, found in written.items()}
    return len(starts) == 1 and (starts <= {0, 1} or len(written) > 2)


def _is_running_total(written: Readings, values: Sequence[Any]) -> bool:
    return len(written) > 2 and _equals(written, list(accumulate(value or 0 for value in values)))


def _is_share_of_total(written: Readings, values: Sequence[Any]) -> bool:
    """Return whether each figure is its row's percentage of the total, even if rounded to a whole number."""
    total = sum(filter(None, values)) or 1
    return all(
        any(abs(each - Decimal(100 * (values[index] or 0)) / total) <= Decimal("0.51") for each in found)
        for index, found in written.items()
    )
