"""This module does the arithmetic that tells whether a row is the sum or the average of rows above it."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import Any

from brokers.lib.tables.columns import Column, Kind


class RowSums:
    """This class holds a table's columns of figures. A row is given by its index, and a blank is None."""

    def __init__(self, columns: Sequence[tuple[Column, list[Any]]]) -> None:
        self.figures = [values for _column, values in columns]
        self.quantities = [values for column, values in columns if column.kind is Kind.INTEGER]
        self.prices = [values for column, values in columns if column.percent]

    def lacks_a_figure(self, index: int) -> bool:
        """Return whether the row lacks a figure that an order has. With several bids, any one will do."""
        if len(self.quantities) > 1:
            return all(column[index] is None for column in self.prices or self.quantities)
        return not self.figures or any(column[index] is None for column in self.figures)

    def lacks_the_only_price(self, index: int) -> bool:
        return len(self.prices) == 1 and self.prices[0][index] is None

    def has_nothing_to_add(self, index: int) -> bool:
        return all(column[index] is None for column in self._addable)

    def sums_all_above(self, index: int) -> bool:
        given = [column for column in self._addable if column[index] is not None]
        return any(column[index] == sum(filter(None, column[:index])) for column in given)

    def sums_from(self, start: int, index: int) -> bool:
        """Return whether the row sums those above it, from the row `start` on."""
        pairs = zip(self.quantities, self._running_sums, strict=True)
        return any(column[index] and column[index] == sums[index] - sums[start] for column, sums in pairs)

    def first_row_sums_the_rest(self, end: int) -> bool:
        return any(sums[end] == 2 * sums[1] > 0 for sums in self._running_sums)

    def start_of_group(self, index: int) -> int | None:
        """Return the index from which the rows above add up to this one, or None if they never do."""
        for column, sums, starts in zip(
            self.quantities, self._running_sums, self._starts_by_sum, strict=True
        ):
            if column[index] and (start := starts.get(sums[index] - column[index])) is not None:
                return start if start < index else None
        return None

    def quantities_and_sums_above(self, index: int, without: Collection[int]) -> list[tuple[Any, Any]]:
        """Return each quantity of the row, with the sum of those above it but for the rows `without`."""
        return [
            (column[index], sums[index] - sum(column[each] or 0 for each in without))
            for column, sums in zip(self.quantities, self._running_sums, strict=True)
            if column[index]
        ]

    def exceeds_all_above(self, index: int) -> bool:
        return any(
            (column[index] or 0) > max(filter(None, column[:index]), default=0) for column in self.quantities
        )

    def has_summary_price(self, index: int, start: int = 0, without: Collection[int] = ()) -> bool:
        """Return whether the row has no price, or the sum or an average of those from `start` on."""
        skipped = set(without)
        for prices, quantities in zip(self.prices, self.quantities, strict=False):
            rows = [(prices[at], quantities[at] or 0) for at in range(start, index) if at not in skipped]
            rows = [row for row in rows if row[0] is not None]
            if (price := prices[index]) is None or not rows:
                continue
            total, weight = sum(each for each, _size in rows), sum(size for _each, size in rows) or 1
            weighted_mean = sum(each * size for each, size in rows) / Decimal(weight)
            # An average is rounded, to the decimals that it shows and at least to two.
            tolerance = Decimal("0.51").scaleb(min(price.normalize().as_tuple().exponent, -2))
            return any(abs(price - each) <= tolerance for each in (total / len(rows), weighted_mean, total))
        return True

    @property
    def _addable(self) -> list[list[Any]]:
        """Return the quantities if the table has any, since prices add up by chance."""
        return self.quantities or self.figures

    @cached_property
    def _running_sums(self) -> list[list[Any]]:
        """Return, for each column of quantities, the sum of the rows before each index."""
        return [list(accumulate((value or 0 for value in column), initial=0)) for column in self.quantities]

    @cached_property
    def _starts_by_sum(self) -> list[dict[Any, int]]:
        return [{total: index for index, total in enumerate(sums)} for sums in self._running_sums]
