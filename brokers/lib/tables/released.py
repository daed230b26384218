"""Release 1.0 offered these two functions. The reader now asks instead, but programs may still call them."""

from collections.abc import Sequence

from brokers.lib.tables.clues import clues_in
from brokers.lib.tables.columns import Column
from brokers.lib.tables.currency_marks import CurrencyCheck
from brokers.lib.tables.header import Header
from brokers.lib.tables.headings import names_in
from brokers.lib.tables.messages import Unreadable, excerpt, gettext_noop, listed

_OTHER_UNITS = {"pb", "pbs", "bp", "bps", "basicos", "basis", "lotes", "lots"}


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
    clues = clues_in(heading)
    if clues.scales or clues.words & _OTHER_UNITS:
        raise Unreadable(
            gettext_noop("«%(text)s» anuncia cifras en otra escala. Escríbalas completas, en unidades."),
            text=excerpt(heading),
        )
    for mark in sorted(clues.marks):
        currency.code_of(mark)
