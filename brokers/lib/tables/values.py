"""This module converts columns of cells into typed values. A cell that repeats is read only once."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, cast

from brokers.lib.numbers import MAXIMUM_DIGITS
from brokers.lib.tables import cells as cell_readers
from brokers.lib.tables.columns import Column, Kind
from brokers.lib.tables.currency_marks import CurrencyCheck
from brokers.lib.tables.float_noise import without_noise
from brokers.lib.tables.messages import Message, Unreadable, excerpt, gettext_noop
from brokers.lib.tables.number_format import NumberFormat, Sample
from brokers.lib.tables.sheets import Cell, StoredNumber
from brokers.lib.tables.spellings import spelling_of

EMPTY_VALUES: dict[Kind, Any] = {Kind.TEXT: "", Kind.IDENTITY: "", Kind.CURRENCY: "", Kind.BOOLEAN: False}
Faults = dict[int, Message]
"""Faults are keyed by the row's index."""


class ValueReader:
    def __init__(
        self,
        columns: Iterable[tuple[Column, Sequence[Cell]]],
        *,
        locale: str | None,
        delimiter: str,
        currency: CurrencyCheck,
    ) -> None:
        self._currency = currency
        self._notes: dict[str, Message] = {}
        self._percent_uses: dict[str, set[bool]] = {}
        self._samples = {
            (column.name, sample.text): sample
            for column, cells in columns
            if column.is_numeric and not _only_digits(cells)
            for cell in dict.fromkeys(cells)
            if (sample := _sample(column, cell))
        }
        self._format = NumberFormat(self._samples.values(), locale, delimiter)

    @property
    def notes(self) -> list[Message]:
        return [*self._format.notes, *self._notes.values()]

    def read_column(self, column: Column, cells: Sequence[Cell]) -> tuple[list[Any], Faults]:
        if (quickly := _read_if_plain(column, cells)) is not None:
            return quickly, {}
        known: dict[Cell, Any] = dict.fromkeys(cells)
        refused: dict[Cell, Message] = {}
        read = self._reader_for(column)
        for cell in known:
            try:
                known[cell] = read(cell)
            except Unreadable as error:
                refused[cell] = error.message
        faults = (
            {index: refused[cell] for index, cell in enumerate(cells) if cell in refused} if refused else {}
        )
        return list(map(known.__getitem__, cells)), faults

    def _reader_for(self, column: Column) -> Callable[[Cell], Any]:
        readers: dict[Kind, Callable[[str], Any]] = {
            Kind.TEXT: partial(cell_readers.read_text, column=column),
            Kind.IDENTITY: partial(cell_readers.read_identity, column=column),
            Kind.BOOLEAN: partial(cell_readers.read_flag, column=column),
            Kind.DATE: partial(cell_readers.read_date, is_month_first=column.is_month_first),
            Kind.CURRENCY: self._currency.code_of,
        }
        read_text = readers.get(column.kind, partial(self._written_number, column))

        def read(cell: Cell) -> Any:
            if column.is_numeric and isinstance(cell, StoredNumber):
                cell_readers.refuse_rounded(cell)
                return self._checked(column, cell, cell.value, cell.percent, cell.currency)
            text = cell_readers.text_of(cell)
            if column.kind is Kind.IDENTITY:
                cell_readers.refuse_date(cell, text)
            if text and not (text[0].isalpha() and column.is_empty_word(text)):
                return read_text(text)
            if column.needs_value:
                raise Unreadable(gettext_noop("Falta el valor."))
            return EMPTY_VALUES.get(column.kind)

        return read

    def _written_number(self, column: Column, text: str) -> Decimal | int:
        if _is_digits(text):
            return self._checked(column, text, Decimal(text), False, "")
        sample = self._samples.get((column.name, text)) or Sample(column, text, spelling_of(text))
        written = self._format.read(sample)
        number = without_noise(written)
        if number != written and "noise" not in self._notes:
            self._notes["noise"] = Message(
                gettext_noop(
                    "Se quitaron los residuos de cálculo de la hoja: «%(text)s» se leyó como %(value)s."
                ),
                text=text,
                value=f"{number:f}".replace(".", self._format.separator),
            )
        return self._checked(column, text, number, sample.spelling.percent, sample.spelling.currency)

    def _checked(
        self, column: Column, cell: Cell, number: Decimal, is_percent: bool, currency: str
    ) -> Decimal | int:
        if currency:
            self._currency.code_of(currency)
        if column.percent:
            self._watch_percentages(column, is_percent)
        elif is_percent:
            raise Unreadable(
                gettext_noop("«%(text)s» es un porcentaje, y aquí no se admite."), text=excerpt(cell)
            )
        if column.positive and number <= 0:
            raise Unreadable(gettext_noop("«%(text)s» debe ser mayor que cero."), text=excerpt(cell))
        if column.kind is Kind.DECIMAL:
            return number
        if number != int(number):
            if column.may_have_fraction:
                return number
            raise Unreadable(gettext_noop("«%(text)s» no es un número entero."), text=excerpt(cell))
        return int(number)

    def _watch_percentages(self, column: Column, is_percent: bool) -> None:
        uses = self._percent_uses.setdefault(column.name, set())
        if uses == {not is_percent}:
            self._notes["percent"] = Message(
                gettext_noop(
                    "Solo algunas cifras llevan el signo de porcentaje. Las demás se leyeron tal como "
                    "están, sin multiplicarlas por cien."
                )
            )
        uses.add(is_percent)


def _is_digits(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= MAXIMUM_DIGITS


def _sample(column: Column, cell: Cell) -> Sample | None:
    """Return a cell's evidence about the number format, or None. Errors are reported when it is read."""
    if isinstance(cell, StoredNumber) or _is_digits(cell):
        return None
    try:
        text = cell_readers.text_of(cell)
        return Sample(column, text, spelling_of(text))
    except Unreadable:
        return None


def joined(cells: Sequence[Cell], separator: str = "") -> str | None:
    """Join a column into one string, which is fast to search. Return None if it has stored numbers."""
    try:
        return separator.join(cast(Sequence[str], cells))
    except TypeError:
        return None


def all_text(cells: Sequence[Cell]) -> str:
    """Join a column's text cells into one string, a line each, leaving out its stored numbers."""
    whole = joined(cells, "\n")
    return "\n".join(cell for cell in cells if isinstance(cell, str)) if whole is None else whole


def _only_digits(cells: Sequence[Cell]) -> bool:
    whole = joined(cells)
    return whole is not None and whole.isascii() and whole.encode().isdigit()


def _read_if_plain(column: Column, cells: Sequence[Cell]) -> list[Any] | None:
    """Read a column in one pass if nothing in it needs cleaning, or else return None.

    This is the fast path for ids and quantities, which seldom repeat.
    """
    texts = cast(Sequence[str], cells)
    if column.kind is Kind.INTEGER and _only_digits(cells):
        if all(texts) and max(map(len, texts)) <= MAXIMUM_DIGITS:
            numbers = list(map(int, texts))
            return numbers if all(numbers) else None
    elif column.kind is Kind.TEXT and not column.choices and not column.empty_words:
        whole = joined(cells)
        is_plain = whole and whole.isascii() and whole.isprintable() and not any(c in whole for c in "#'=:")
        if is_plain and max(map(len, texts)) <= column.longest:
            values = list(map(str.strip, texts))
            return values if all(values) or not column.needs_value else None
    return None
