"""This module settles the unit and scale of each column of figures, and converts it where that is exact."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from brokers.lib.currencies import EXACT
from brokers.lib.numbers import PLAIN, format_number
from brokers.lib.tables import contents
from brokers.lib.tables.clues import ANY_SCALE, THOUSAND, Caption, clues_in
from brokers.lib.tables.columns import Column, Kind, word_set
from brokers.lib.tables.file_columns import NOT_READ, FileColumn, Reading, measure_of
from brokers.lib.tables.measures import Figures
from brokers.lib.tables.messages import Message, Unreadable, gettext_noop
from brokers.lib.tables.questions import Question
from brokers.lib.tables.sheets import Cell, StoredNumber

_AMOUNT_WORDS = word_set("monto montos importe importes nominal nominales amount inversion efectivo valor")

_WHICH_UNIT = gettext_noop("No está claro en qué unidad está «%(heading)s», que dice «%(text)s». Elija una.")
_CONVERTED = gettext_noop(
    "«%(heading)s» se leyó como «%(reading)s» y se convirtió: en la fila %(row)s, «%(text)s» equivale a "
    "%(value)s (%(own)s)."
)
_SCALED = gettext_noop("«%(heading)s» está en otra escala: en la fila %(row)s, «%(text)s» es %(value)s.")
_NOT_WHOLE = gettext_noop("«%(text)s» no es un número entero.")
_NOT_EXACT = gettext_noop("«%(text)s» equivale a %(value)s (%(own)s), y debe dar un número entero.")


def own_scale(cell: Cell) -> int:
    """Return what a cell's own text or format multiplies its figure by, or zero if it says nothing."""
    if not isinstance(cell, StoredNumber):
        return contents.split_scale(cell)[1]
    scales = clues_in(cell.label).scales
    if cell.shown_in > 1:
        # The format hides zeros that the stored number has.
        return max(min(scales) // cell.shown_in, 1) if len(scales) == 1 else 1
    return min(scales) if len(scales) == 1 else 0


class Conversion:
    """A conversion takes one column of figures from the file's unit to the table's."""

    def __init__(
        self, found: FileColumn, column: Column, captions: Sequence[Caption], beside: Mapping[str, Figures]
    ) -> None:
        self.found, self.column, self.measure = found, column, measure_of(column)
        self.captions, self.beside = captions, beside
        self._own_scales = self._scales_of_cells()

    def figures(self, values: Sequence[Any]) -> Figures:
        return Figures(self.found.clues, values, self.found.in_cells, self.captions, self.beside)

    def settle(self) -> Question | None:
        """Take the likeliest unit and scale, and return a question unless they are certain."""
        found, measure = self.found, self.measure
        if found.unit:
            return None
        scales, is_clear = self._possible_scales()
        found.scale, own = scales[0], next(iter(measure.units))
        figures = self.figures(self._scaled())
        units = measure.possible_units(figures)
        found.unit = units[0] if units else own
        sampled = contents.sample_indexes(found.cells)
        indexes = [index for index in sampled if figures.values[index] is not None]
        if not indexes:
            return None
        first, *others = ([self._tried(unit, figures, at) for at in indexes] for unit in units or [own])
        is_clear = is_clear and bool(units) and all(other == first for other in others)
        if is_clear and first != [found.values[index] for index in indexes]:
            is_clear = all(value is None or measure.is_plausible(value) for value in first)
            scales, units = [*scales, 1], [*units, own]
        if is_clear:
            return None
        readings = [
            Reading(self.column, unit, scale if measure.is_amount else 1).choice
            for unit in units or measure.units
            for scale in scales
        ]
        choices = [*{choice.value: choice for choice in readings}.values(), NOT_READ]
        message = Message(_WHICH_UNIT, heading=found.name, text=self._shown(indexes[0]))
        return Question(found.key, message, choices, column=self.column.name)

    def convert(self, locale: str | None) -> Iterator[Message]:
        """Fill the column's `converted` and add to its faults. Yield a note that shows the conversion."""
        found, measure = self.found, self.measure
        figures, own = self.figures(self._scaled()), next(iter(measure.units.values()))
        is_same_unit = measure.units[found.unit].factor == 1
        is_whole = self.column.kind is Kind.INTEGER
        if is_same_unit and figures.values is found.values:
            found.converted = found.values
            if not is_whole or Decimal not in set(map(type, found.values)):
                return
        found.converted = [None] * len(found.values)
        for index, value in enumerate(figures.values):
            try:
                if value is not None:
                    exact = Fraction(value) if is_same_unit else measure.convert(found.unit, figures, index)
                    found.converted[index] = self._as_value(exact, index, locale)
            except Unreadable as error:
                found.faults[found.grid.row_numbers[index]] = error.message
        pairs = enumerate(zip(found.values, found.converted, strict=True))
        changed = next((index for index, (before, after) in pairs if after not in (None, before)), None)
        if changed is not None:
            yield Message(
                _SCALED if is_same_unit else _CONVERTED,
                heading=found.name,
                reading=Reading(self.column, found.unit, found.scale).choice.label,
                row=found.grid.row_numbers[changed],
                text=self._shown(changed),
                value=format_number(found.converted[changed], locale or PLAIN),
                own=own.label,
            )

    def _as_value(self, exact: Fraction, index: int, locale: str | None) -> int | Decimal:
        if self.column.kind is Kind.INTEGER and exact.denominator == 1:
            return exact.numerator
        number = EXACT.divide(exact.numerator, exact.denominator)
        if self.column.kind is not Kind.INTEGER:
            return number
        if exact == self.found.values[index]:
            raise Unreadable(_NOT_WHOLE, text=self._shown(index))
        rounded = number.quantize(Decimal("0.0001"), context=EXACT).normalize(EXACT)
        value = format_number(rounded, locale or PLAIN) + "…" * (rounded != number)
        own = next(iter(self.measure.units.values())).label
        raise Unreadable(_NOT_EXACT, text=self._shown(index), value=value, own=own)

    def _shown(self, index: int) -> str:
        return contents.written(self.found.cells[index])

    def _tried(self, unit: str, figures: Figures, index: int) -> Fraction | None:
        try:
            return self.measure.convert(unit, figures, index)
        except Unreadable:
            return None

    def _scales_of_cells(self) -> dict[Cell, int]:
        found = self.found
        if not self.measure.is_amount:
            return {}
        has_formats = any(style.label or style.shown_in > 1 for style in found.styles)
        cells = set(found.cells) if has_formats else found.scaled_texts
        return {cell: scale for cell in cells if (scale := own_scale(cell))}

    def _scaled(self) -> Sequence[Any]:
        found, own = self.found, self._own_scales
        if found.scale == 1 and not own:
            return found.values
        return [
            value if value is None else EXACT.multiply(value, own.get(cell, found.scale))
            for cell, value in zip(found.cells, found.values, strict=True)
        ]

    def _possible_scales(self) -> tuple[list[int], bool]:
        """Return the scales that the column could be in, and whether the first can be taken without asking.

        A cell that states its own scale, such as `5 MM`, keeps it.
        """
        found, measure = self.found, self.measure
        in_formats = [clues_in(style.label).scales for style in found.styles if style.shown_in == 1]
        stated = found.clues.scales.union(*(scales for scales in in_formats if len(scales) > 1))
        if not measure.is_amount:
            return [1], not stated and not any(in_formats)
        if not stated:
            stated = self._scales_of_captions()
        if stated:
            shown_in = {style.shown_in for style in found.styles} - {1}
            is_clear = len(stated) == 1 and measure.trusts_scales and shown_in <= stated
            return sorted(
                {*stated, *(() if is_clear else (1,))}, key=lambda each: (each == 1, each)
            ), is_clear
        own = set(self._own_scales.values()) - {1}
        if not own:
            return [1], True
        pairs = zip(found.cells, found.values, strict=True)
        # A bare 3 under `5 MM` is probably three million.
        has_small = any(value and value < THOUSAND and cell not in self._own_scales for cell, value in pairs)
        return ([1, *sorted(own)], False) if has_small else ([1], True)

    def _scales_of_captions(self) -> frozenset[int]:
        scaling = [caption for caption in self.captions if caption.clues.scales]
        scales: frozenset[int] = frozenset().union(*(caption.clues.scales for caption in scaling))
        is_about_amounts = self.found.price or not self.found.clues.words.isdisjoint(_AMOUNT_WORDS)
        is_sure = is_about_amounts and all(caption.states_scale for caption in scaling)
        return scales if is_sure or not scales else (scales | {1}) & ANY_SCALE
