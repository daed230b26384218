"""A measure knows the units in which a column's figures may be written, and converts them exactly.

The base class has one unit and converts only scales. A caller that knows more, such as what a bond's nominal
value is, subclasses it.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from brokers.lib.tables.clues import Caption, Clues
from brokers.lib.tables.columns import word_set
from brokers.lib.tables.messages import Message, gettext_noop

AS_WRITTEN = "as_written"
COUPON_WORDS = word_set("cupon coupon facial")
# A column such as `Tasa máxima` only repeats the aviso if all its rows agree. Otherwise it may hold bids.
BENCHMARK_WORDS = COUPON_WORDS | word_set(
    "maxima maximo max minima minimo min tope base referencial referencia corte mercado indicativa indicativo"
)
RATE_WORDS = word_set("tasa tasas rate rendimiento rend yield ytm tir tea tna interes cupon coupon")
PRICE_WORDS = word_set("precio precios price px")
SPREAD_WORDS = word_set("margen spread sobretasa diferencial margin")
LOT_WORDS = word_set("lote lotes lot lots")
BASIS_POINT_WORDS = word_set("pb pbs bp bps basicos basis")
_ROUNDING = Decimal("0.51")


class Unit(NamedTuple):
    name: str
    label: Message
    factor: Fraction | None = Fraction(1)
    """One of this unit is so many of the column's own. None means that it depends on the row."""


class Figures(NamedTuple):
    """These are a column's figures, with everything that the file says about them."""

    clues: Clues
    """These come from the heading, the rows above and below it, and the words of the cells' format."""
    values: Sequence[Any] = ()
    in_cells: Clues = Clues()
    """These are the currency and percent signs of the cells themselves."""
    captions: Sequence[Caption] = ()
    beside: Mapping[str, "Figures"] = {}
    """These are the row's other figures, by meaning. Those declared earlier are already converted."""


class UnreadCells(NamedTuple):
    """These are some cells of a column that is not read."""

    clues: Clues
    readings: Mapping[int, set[Decimal]]
    """This maps a row's index to what its cell may come to, in whole units."""

    @property
    def is_constant(self) -> bool:
        return bool(set.intersection(*self.readings.values())) if self.readings else True


class Measure:
    is_amount = False
    """Amounts may be written in thousands or millions, which prices never are."""
    trusts_scales = False
    """If true, a clear scale is applied without asking."""

    @cached_property
    def units(self) -> Mapping[str, Unit]:
        """Return the units by name, the column's own first."""
        return {AS_WRITTEN: Unit(AS_WRITTEN, Message(gettext_noop("tal como está")))}

    def preference(self, clues: Clues) -> int:
        """Score a heading, to choose among columns that could all have this meaning. The highest wins.

        A score below zero means a kind of figure that this table does not take, such as a rate in place of a
        price.
        """
        return 0 if clues.words & BENCHMARK_WORDS else 1

    def refusal(self, clues: Clues, heading: str) -> Message | None:
        """Return why a column with this heading cannot be read without the user's answer, or None."""
        return None

    def possible_units(self, figures: Figures) -> list[str]:
        """Return the units that the figures could be in, the likeliest first, or none if it is unknown."""
        return [] if figures.clues.words & (LOT_WORDS | BASIS_POINT_WORDS) else [AS_WRITTEN]

    def is_plausible(self, value: Any) -> bool:
        """Return whether a converted figure can be believed without asking."""
        return True

    def convert(self, unit: str, figures: Figures, index: int) -> Fraction:
        """Return one figure in the column's own unit, or raise Unreadable."""
        return Fraction(figures.values[index]) * (self.units[unit].factor or 1)

    def explains(self, unread: UnreadCells, figures: Figures) -> bool:
        """Return whether an unread column can be worked out from these figures, and so adds nothing."""
        if not self.is_amount:
            words, own = unread.clues.words, figures.clues.words
            is_other_kind = bool(words & RATE_WORDS) != bool(own & RATE_WORDS)
            is_quote = bool(words & (RATE_WORDS | PRICE_WORDS))
            return is_quote and (is_other_kind or (unread.is_constant and bool(words & BENCHMARK_WORDS)))
        prices = figures.beside["price"].values if "price" in figures.beside else None
        return (
            prices is not None
            and any(
                all(
                    not (prices[index] and figures.values[index])
                    or any(
                        abs(each - prices[index] * figures.values[index] / per) <= _ROUNDING for each in found
                    )
                    for index, found in unread.readings.items()
                )
                for per in (1, 100)
            )
            and any(prices[index] for index in unread.readings)
        )


class Amounts(Measure):
    """This measure is for figures that may be written in thousands or millions."""

    is_amount = True

    def __init__(self, *, trusts_scales: bool = False) -> None:
        self.trusts_scales = trusts_scales

    def preference(self, clues: Clues) -> int:
        return 1


PLAIN_FIGURES, PLAIN_AMOUNTS = Measure(), Amounts()
