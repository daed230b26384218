"""This module reads the cells of every column that has a meaning, as they are written."""

from dataclasses import replace
from typing import Any

from brokers.lib.tables import contents
from brokers.lib.tables.column_matching import ColumnMatching
from brokers.lib.tables.columns import Column, Kind
from brokers.lib.tables.currency_marks import CurrencyCheck
from brokers.lib.tables.file_columns import MONTH_FIRST, FileColumn, measure_of
from brokers.lib.tables.grid import Grid
from brokers.lib.tables.messages import Message, gettext_noop
from brokers.lib.tables.sheets import Cell
from brokers.lib.tables.values import ValueReader

_MERGED = gettext_noop("La celda está combinada con la de arriba. Sepárelas y dé a cada fila su valor.")


def read_cells(
    matching: ColumnMatching, grid: Grid, locale: str | None, currency: CurrencyCheck
) -> tuple[list[Message], dict[FileColumn, Any], list[tuple[FileColumn, Message]]]:
    """Fill each column's values and faults.

    Return the notes, the value of each heading that is a price, and the faults of such headings.
    """
    read = {
        each: (_as_read(each, each.meaning, matching), _cells(each, matching))
        for each in matching.found
        if each.meaning
    }
    priced = [each for each in read if each.price and each.meaning and each.meaning.repeats]
    price = next((column for column in matching.columns if column.repeats), None)
    headings = [(price, [each.price for each in priced])] if price and priced else []
    reader = ValueReader(
        [*read.values(), *headings], locale=locale, delimiter=grid.delimiter, currency=currency
    )
    for each, (column, cells) in read.items():
        each.values, faults = reader.read_column(column, cells)
        for index in grid.merged_into_above(each.position, grid.merges):
            if column.is_numeric or column.unique or not index:
                faults[index] = Message(_MERGED)
            elif index - 1 not in faults:
                # A client's name may be merged over the rows of its bids, so each row takes the value above.
                each.values[index], each.cells[index] = each.values[index - 1], each.cells[index - 1]
                faults.pop(index, None)
        each.faults = {grid.row_numbers[index]: message for index, message in faults.items()}
    prices, faults = reader.read_column(*headings[0]) if headings else ([], {})
    faulty = [(priced[index], message) for index, message in faults.items()]
    return reader.notes, dict(zip(priced, prices, strict=True)), faulty


def _as_read(each: FileColumn, column: Column, matching: ColumnMatching) -> Column:
    """Return a copy of the column that skips the checks which must wait for joining and converting."""
    return replace(
        column,
        required=column.required and matching.is_plain(column),
        may_have_fraction=column.kind is Kind.INTEGER,
        is_month_first=each.unit == MONTH_FIRST,
    )


def _cells(each: FileColumn, matching: ColumnMatching) -> list[Cell]:
    """Return the cells to read: without any scale such as `MM`, and blank where a dash means nothing."""
    assert each.meaning is not None
    column, cells = each.meaning, each.cells
    if column.repeats and matching.has_several_bids:
        quantity = next(([*bid.values()][-1] for bid in matching.bids if each in bid.values()), each)
        cells = each.bid_cells = [
            ""
            if contents.is_blank_or_dash(cell)
            or quantity.is_zero(index)
            or (each.is_zero(index) and contents.is_blank_or_dash(quantity.cells[index]))
            else cell
            for index, cell in enumerate(cells)
        ]
    elif column.kind in (Kind.IDENTITY, Kind.TEXT) and (column.part_of or len(matching.read_as(column)) > 1):
        cells = ["" if contents.is_blank_or_dash(cell) else cell for cell in cells]
    if column.is_numeric and measure_of(column).is_amount and each.scaled_texts:
        bare: dict[Cell, Cell] = {text: contents.split_scale(text)[0] for text in each.scaled_texts}
        cells = [bare.get(cell, cell) for cell in cells]
    return cells
