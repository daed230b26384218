"""This module turns the file's columns into the table's: parts are joined, and each bid gets a row."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from brokers.lib.tables.column_matching import ColumnMatching
from brokers.lib.tables.columns import Column, Kind, words_of
from brokers.lib.tables.contents import is_blank_or_dash
from brokers.lib.tables.file_columns import FileColumn
from brokers.lib.tables.limits import Limits
from brokers.lib.tables.messages import Message, excerpt, gettext_noop, listed
from brokers.lib.tables.sheets import Cell
from brokers.lib.tables.table import Table, TableProblem
from brokers.lib.tables.values import EMPTY_VALUES

_MISSING = gettext_noop("Falta el valor.")
_REPEATED = gettext_noop("«%(text)s» se repite: ya está en la fila %(row)s.")
_TOO_LONG = gettext_noop("El texto pasa de %(limit)s caracteres.")
_OTHER_DIGIT = gettext_noop("«%(text)s» ya tiene un dígito verificador, y no es «%(digit)s».")
_JOINED = gettext_noop("Se unieron estas columnas: %(items)s.")
_SEVERAL_BIDS = gettext_noop("Cada postura de una fila es una orden aparte, y sus cantidades se suman.")


class _Merged(NamedTuple):
    values: list[Any]
    cells: list[Cell]
    headings: list[str] | None = None


class TableFiller:
    """This class fills the table's values from the file's columns, once those are read and converted."""

    def __init__(
        self, matching: ColumnMatching, table: Table, prices: dict[FileColumn, Any], limits: Limits
    ) -> None:
        """Take in `prices` the value of each heading that is itself a price or a rate."""
        self.matching, self.table, self.prices = matching, table, prices
        self.limits = limits
        self.numbers = list(table.row_numbers)

    def fill(self) -> None:
        table, columns = self.table, self.matching.columns
        for column in columns:
            if read := self.matching.read_as(column):
                table.headings[column.name] = read[0].name
                self._store(column, _merged(read[:1] if column.is_numeric else read))
        for whole in columns:
            parts = [column for column in columns if column.part_of == whole.name]
            if any(part.name in table.values for part in parts):
                self._join(whole, parts)
        for column in columns:
            if column.name in table.values and not column.is_numeric:
                self._require(column)
        if len(self.matching.bids) > 1 or self.prices:
            self._one_row_for_each_bid()
        for column in columns:
            if column.unique and column.name in table.values:
                self._refuse_repetitions(column)
            table.values.setdefault(column.name, [EMPTY_VALUES.get(column.kind)] * len(table.row_numbers))

    def _store(self, column: Column, merged: _Merged) -> None:
        self.table.values[column.name], self.table.cells[column.name] = merged.values, merged.cells
        if merged.headings:
            self.table.sources[column.name] = merged.headings

    def _join(self, whole: Column, declared: Sequence[Column]) -> None:
        table, parts = self.table, [part for part in declared if part.name in self.table.values]
        if whole.name not in table.values and whole.kind is Kind.IDENTITY:
            return
        starts = table.values.get(whole.name, [""] * len(self.numbers))
        rows = zip(starts, *(table.values[part.name] for part in parts), strict=True)
        values: list[Any] = []
        for index, (start, *texts) in enumerate(rows):
            if start is None or None in texts:
                values.append(None)
            elif whole.kind is Kind.IDENTITY:
                values.append(self._with_digit(start, texts[0], index, parts[0]))
            else:
                # A full name beside a first name is already complete. It may be a company's, beside its
                # contact's.
                is_whole = start and (parts[0] is declared[0] or _has_words(start, texts))
                values.append(start if is_whole else " ".join(filter(None, (start, *texts))))
            if len(values[-1] or "") > whole.longest:
                self._fault(index, parts[-1], Message(_TOO_LONG, limit=whole.longest))
        table.values[whole.name], table.cells[whole.name] = values, [value or "" for value in values]
        headings = [table.headings[each.name] for each in (whole, *parts) if each.name in table.headings]
        table.headings.setdefault(whole.name, headings[0])
        if len(headings) > 1:
            table.notes.append(Message(_JOINED, items=listed(headings)))

    def _with_digit(self, number: str, digit: str, index: int, part: Column) -> str:
        if number and digit and "-" not in number:
            return f"{number}-{digit}"
        if number and digit and not number.endswith(f"-{digit}"):
            self._fault(index, part, Message(_OTHER_DIGIT, text=excerpt(number), digit=excerpt(digit)))
        return number

    def _require(self, column: Column) -> None:
        values = self.table.values[column.name]
        if column.needs_value and not self.matching.is_plain(column):
            for index in (index for index, value in enumerate(values) if value == ""):
                self._fault(index, column, Message(_MISSING))

    def _fault(self, index: int, column: Column, message: Message) -> None:
        self.table.problems.append(self.table.problem_at(index, column.name, message))

    def _one_row_for_each_bid(self) -> None:
        table, bids = self.table, self.matching.bids
        repeating = [column for column in self.matching.columns if column.repeats]
        quantity = repeating[-1]
        kept = [
            (index, number)
            for index in range(len(self.numbers))
            for number, bid in enumerate(bids)
            if any(not is_blank_or_dash(each.bid_cells[index]) for each in bid.values())
        ]
        self.limits.check_rows(len(kept))
        by_name: list[dict[str, list[Any]]] = [table.values, table.cells, table.sources]
        for held in by_name:
            for name, items in held.items():
                held[name] = [items[index] for index, _number in kept]
        table.row_numbers = [self.numbers[index] for index, _number in kept]
        for column in repeating:
            if column.name in bids[0]:
                pairs = [(bids[number][column.name], index) for index, number in kept]
                table.values[column.name] = [each.converted[index] for each, index in pairs]
                table.cells[column.name] = [each.cells[index] for each, index in pairs]
                table.sources[column.name] = [each.name for each, _index in pairs]
            elif self.prices:
                headed = [bids[number][quantity.name] for _index, number in kept]
                table.values[column.name] = [self.prices.get(each) for each in headed]
                table.cells[column.name] = [each.price for each in headed]
        self._check_bids(kept, quantity)
        table.notes.append(Message(_SEVERAL_BIDS))

    def _check_bids(self, kept: Sequence[tuple[int, int]], quantity: Column) -> None:
        table = self.table
        unique = [
            column.name for column in self.matching.columns if column.unique and column.name in table.values
        ]
        for place, (index, number) in enumerate(kept):
            found = self.matching.bids[number].get(quantity.name)
            if found and is_blank_or_dash(found.bid_cells[index]):
                self._fault(place, quantity, Message(_MISSING))
            if place and kept[place - 1][0] == index:
                for name in (name for name in unique if table.values[name][place]):
                    table.values[name][place] += f"-{number + 1}"

    def _refuse_repetitions(self, column: Column) -> None:
        values, numbers = self.table.values[column.name], self.table.row_numbers
        if len(set(values)) < len(values):
            first: dict[Any, int] = {}
            for index, value in enumerate(values):
                if value not in (None, "") and first.setdefault(value, index) != index:
                    self._fault(
                        index, column, Message(_REPEATED, text=excerpt(value), row=numbers[first[value]])
                    )


def _has_words(name: str, parts: Sequence[str]) -> bool:
    words = words_of(" ".join(parts))
    return set(words) <= set(words_of(name)) and len(words_of(name)) > len(words)


def _merged(read: Sequence[FileColumn]) -> _Merged:
    """Take each row's value from the first of these columns that has one."""
    if len(read) == 1:
        return _Merged(read[0].converted, read[0].cells)
    chosen = [
        (next((each for each in read if not is_blank_or_dash(each.cells[index])), read[0]), index)
        for index in range(len(read[0].cells))
    ]
    return _Merged(
        [each.converted[index] for each, index in chosen],
        [each.cells[index] for each, index in chosen],
        [each.name for each, _index in chosen],
    )


def problems_in(each: FileColumn) -> list[TableProblem]:
    if not each.faults or not each.meaning:
        return []
    return [
        TableProblem(each.faults[number], number, each.meaning.name, each.name, excerpt(cell))
        for number, cell in zip(each.grid.row_numbers, each.cells, strict=True)
        if number in each.faults
    ]
