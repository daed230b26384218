"""These functions tell what kind of thing a cell holds, without yet reading it."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

from brokers.lib.tables import cells as cell_readers
from brokers.lib.tables.clues import MILLION, THOUSAND
from brokers.lib.tables.columns import Column, Kind, fold
from brokers.lib.tables.currency_marks import codes_of
from brokers.lib.tables.messages import Unreadable, excerpt
from brokers.lib.tables.sheets import Cell, StoredNumber
from brokers.lib.tables.spellings import Spelling, spelling_of

MOST_SAMPLES = 120
DASHES = frozenset({"-", "--", "–", "—"})
_DOCUMENT = re.compile(
    r"(?=(?:\D*[0-9]){5})(?:[A-Z]{1,3} )?[0-9A-Z][-0-9A-Z.,/]*(?: [-0-9K.]+)*", re.IGNORECASE
)
_SCALED = re.compile(r"(.*[0-9]) ?(?:(mm|mill\.?|mill[oó]n|millones)|(mil|k))(?: de)?( \D+)?", re.IGNORECASE)


def text_in(cell: Cell) -> str:
    """Return the cell's tidy text, or its raw text if it cannot be read."""
    try:
        return cell_readers.text_of(cell)
    except Unreadable:
        return str(cell).strip()


def written(cell: Cell) -> str:
    """Return a cell as a message quotes it, with the scale or unit that its format prints."""
    if isinstance(cell, StoredNumber) and cell.shown_in == 1:
        return excerpt(f"{cell} {cell.label}")
    return excerpt(cell)


def is_blank_or_dash(cell: Cell) -> bool:
    """Return whether a cell is blank, or has only the dash that people type for nothing."""
    return isinstance(cell, str) and (not (text := cell.strip()) or text in DASHES)


def split_scale(text: str) -> tuple[str, int]:
    """Return `5 MM` as its figure and its scale. Other text comes back whole, with a scale of zero."""
    found = _SCALED.fullmatch(text.strip()[:60])
    return (found[1] + (found[4] or ""), MILLION if found[2] else THOUSAND) if found else (text, 0)


@lru_cache(maxsize=4096)
def spelling_in(cell: Cell) -> Spelling | None:
    """Return the ways to read a cell as a figure, or None if it is not one."""
    if isinstance(cell, StoredNumber):
        return Spelling(dict.fromkeys(".,", cell.value), cell.percent, cell.currency)
    try:
        return spelling_of(split_scale(text_in(cell))[0])
    except Unreadable:
        return None


def is_figure(cell: Cell) -> bool:
    return isinstance(cell, StoredNumber) or (len(cell) < 100 and spelling_in(cell) is not None)


def possible_values(cell: Cell) -> set[Decimal]:
    """Return what a figure comes to with a decimal point and with a decimal comma."""
    return set(spelling.readings.values()) if is_figure(cell) and (spelling := spelling_in(cell)) else set()


def is_document(cell: Cell) -> bool:
    text = text_in(cell)
    return len(text) <= 40 and bool(_DOCUMENT.fullmatch(text))


def is_readable_as(cell: Cell, column: Column) -> bool:
    text = text_in(cell)
    if column.is_numeric:
        return is_figure(cell) or column.is_empty_word(text)
    if column.kind is Kind.IDENTITY:
        return is_document(cell)
    if column.kind is Kind.CURRENCY:
        return bool(codes_of(text))
    try:
        if column.kind is Kind.DATE:
            cell_readers.read_date(text)
        elif column.kind is Kind.BOOLEAN:
            cell_readers.read_flag(text, column)
    except Unreadable:
        return False
    return column.kind is not Kind.TEXT or not column.choices or fold(text) in column.choice_by_spelling


def sample_indexes(cells: Sequence[Cell]) -> list[int]:
    """Return the indexes of some filled cells, spread over the whole column and including its last."""
    filled: Sequence[int] = range(len(cells))
    if not all(cells):
        filled = [index for index, cell in enumerate(cells) if cell]
    step = len(filled) // MOST_SAMPLES + 1
    chosen = [
        index for index in sorted({*filled[::step], *filled[-1:]}) if not is_blank_or_dash(cells[index])
    ]
    if step > 1 and len(chosen) < MOST_SAMPLES // 4:
        # A column of dashes may hide a few figures.
        return [index for index in filled if not is_blank_or_dash(cells[index])][:MOST_SAMPLES]
    return chosen
