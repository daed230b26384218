"""This module finds the header row, and which of its cells names each declared column."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from brokers.lib.tables.columns import Column, fold, words_of
from brokers.lib.tables.currency_marks import MARK_AMONG_WORDS, CurrencyCheck
from brokers.lib.tables.limits import ROWS_ABOVE_HEADER
from brokers.lib.tables.messages import Unreadable, excerpt, gettext_noop, listed
from brokers.lib.tables.sheets import Cell

_WIDEST_HEADER = 1000
_LONGEST_HEADING = 120
_REMARK = re.compile(r"\(.*?\)|\[.*?\]")
_SCALE_WORDS = frozenset(
    {"mil", "miles", "millon", "millones", "thousand", "thousands", "million", "millions"}
    | {"k", "m", "mm", "mn", "000", "000s", "pb", "pbs", "bp", "bps", "basicos", "basis", "lotes", "lots"}
)


class Header(NamedTuple):
    row_index: int
    cells: Sequence[Cell]
    positions: dict[str, list[int]]
    """This maps each declared column to the positions of the cells that could name it."""
    missing: list[Column]

    @property
    def merit(self) -> tuple[bool, int]:
        """Return a score for comparing candidate rows: completeness first, and then the columns named."""
        return bool(self.positions) and not self.missing, len(self.positions)

    @property
    def is_complete(self) -> bool:
        return self.merit[0]


@lru_cache(maxsize=1024)
def _names_in(heading: str) -> frozenset[str]:
    """Return a heading's normalised names, with and without a remark or unit such as `(S/)`."""
    return frozenset({fold(heading), fold(MARK_AMONG_WORDS.sub(" ", _REMARK.sub(" ", heading)))})


def names_in(cell: Cell) -> frozenset[str]:
    return _names_in(cell[:_LONGEST_HEADING]) if isinstance(cell, str) and cell else frozenset()


def find_header(rows: Iterable[Sequence[Cell]], columns: Sequence[Column]) -> Header:
    """Return the first row that names every required column or, failing that, the one that comes closest."""
    best = Header(0, (), {}, [column for column in columns if column.required])
    for index, row in enumerate(islice(rows, ROWS_ABOVE_HEADER + 1)):
        positions = _positions(row, columns)
        missing = [column for column in columns if column.required and column.name not in positions]
        header = Header(index, row, positions, missing)
        if header.is_complete:
            return header
        if header.merit > best.merit:
            best = header
    return best


def _positions(row: Sequence[Cell], columns: Sequence[Column]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for position, cell in enumerate(row[:_WIDEST_HEADER]):
        names = names_in(cell)
        owners = [column for column in columns if names & column.own_names] or [
            column for column in columns if names & column.all_names
        ]
        if owners:
            positions.setdefault(owners[0].name, []).append(position)
    return positions


def incomplete(header: Header, columns: Sequence[Column]) -> Unreadable:
    """Return the error for a header that lacks required columns."""
    wanted = listed([f"{column.heading} ({column.name})" for column in header.missing or columns])
    if not header.positions:
        return Unreadable(
            gettext_noop("No se encontró la fila de encabezados. Debe nombrar estas columnas: %(wanted)s."),
            wanted=wanted,
        )
    return Unreadable(
        gettext_noop("Faltan estas columnas: %(wanted)s. Los encabezados del archivo son: %(found)s."),
        wanted=wanted,
        found=listed([cell for cell in header.cells if cell]),
    )


def choose_position(column: Column, header: Header, filled: Sequence[int]) -> int:
    """Choose among headings that fit one column, such as Cantidad and Monto.

    The only one with data wins, or else the one with the column's own name. Any other tie raises Unreadable.
    """
    rivals = header.positions[column.name]
    in_use = [position for position in rivals if position in filled] or rivals[:1]
    own = [position for position in in_use if names_in(header.cells[position]) & column.own_names]
    if len(own or in_use) > 1:
        raise Unreadable(
            gettext_noop("Varias columnas pueden ser «%(wanted)s»: %(found)s. Deje solo una."),
            wanted=column.heading,
            found=listed([header.cells[position] for position in in_use]),
        )
    return (own or in_use)[0]


def check_unit(heading: str, currency: CurrencyCheck) -> None:
    """Refuse a heading that announces another scale, such as thousands, or another currency."""
    heading = heading[:_LONGEST_HEADING]
    if _SCALE_WORDS.intersection(words_of(heading)):
        raise Unreadable(
            gettext_noop("«%(text)s» anuncia cifras en otra escala. Escríbalas completas, en unidades."),
            text=excerpt(heading),
        )
    for mark in MARK_AMONG_WORDS.findall(heading):
        currency.code_of(mark)
