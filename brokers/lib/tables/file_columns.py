"""A `FileColumn` is one column of the user's file, with its heading, its cells and how it is read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from brokers.lib.tables import contents
from brokers.lib.tables.clues import MILLION, THOUSAND, Clues, clues_in
from brokers.lib.tables.columns import Column, Kind
from brokers.lib.tables.currency_marks import MARK_PATTERN
from brokers.lib.tables.grid import Grid, NumberStyle
from brokers.lib.tables.headings import Fit, Heading
from brokers.lib.tables.measures import PLAIN_AMOUNTS, PLAIN_FIGURES, Measure
from brokers.lib.tables.messages import Message, as_message, excerpt, gettext_noop
from brokers.lib.tables.questions import IGNORE, Choice
from brokers.lib.tables.sheets import Cell, StoredNumber
from brokers.lib.tables.values import all_text, joined

DAY_FIRST, MONTH_FIRST = "day_first", "month_first"
NOT_READ = Choice(IGNORE, Message(gettext_noop("No se lee")))
_DATE_ORDERS = {DAY_FIRST: gettext_noop("día/mes/año"), MONTH_FIRST: gettext_noop("mes/día/año")}
_SCALE_NAMES = {1: "", THOUSAND: ":thousands", MILLION: ":millions"}
_SCALE_LABELS = {THOUSAND: gettext_noop("%(what)s, en miles"), MILLION: gettext_noop("%(what)s, en millones")}
_LETTER, _LETTER_OF_A_SCALE = re.compile(r"[^\W\d_]"), re.compile("[mkMK]")
_NOTHING = re.compile(rf"\s*(?:{MARK_PATTERN} *)?(?:[-–—]+|0+(?:[.,]0+)? ?%?)\s*")
_NOT_OF_A_BARE_FIGURE = re.compile(r"[^0-9.,' \n]")


def measure_of(column: Column) -> Measure:
    return column.measure or (PLAIN_AMOUNTS if column.kind is Kind.INTEGER else PLAIN_FIGURES)


class Reading(NamedTuple):
    """A reading is one way to understand a file's column: its meaning, and any unit and scale."""

    meaning: Column
    unit: str = ""
    scale: int = 1

    @property
    def choice(self) -> Choice:
        column, label = self.meaning, as_message(self.meaning.heading)
        if not self.unit:
            return Choice(column.name, label)
        if column.kind is Kind.DATE:
            unit, has_others = Message(_DATE_ORDERS[self.unit]), True
        else:
            units = measure_of(column).units
            unit, has_others = units[self.unit].label, len(units) > 1
        if has_others:
            label = Message("%(meaning)s: %(unit)s", meaning=label, unit=unit)
        if self.scale > 1:
            label = Message(_SCALE_LABELS[self.scale], what=label)
        return Choice(f"{column.name}:{self.unit}{_SCALE_NAMES[self.scale]}", label)


def readings_of(column: Column) -> Iterator[Reading]:
    """Yield every way in which a file's column may have this meaning."""
    if column.is_numeric:
        measure = measure_of(column)
        scales = _SCALE_NAMES if measure.is_amount else [1]
        yield from (Reading(column, unit, scale) for unit in measure.units for scale in scales)
    elif column.kind is Kind.DATE:
        yield from (Reading(column, order) for order in _DATE_ORDERS)
    else:
        yield Reading(column)


def letters_of(position: int) -> str:
    """Return a column's name in a spreadsheet: A for 0, and AA for 26."""
    return (letters_of(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


@dataclass(eq=False)
class FileColumn:
    grid: Grid
    position: int
    heading: Heading
    above: str = ""
    """The cell above the heading says this, which may or may not be about the column."""
    price: Cell = ""
    """The heading is this price or rate, and the cells are the quantities at it."""
    candidate: Column | None = None
    """The heading or the cells suggest this meaning, as surely as `fit` says."""
    fit: Fit = Fit.NONE
    meaning: Column | None = None
    """The column is read with this meaning."""
    unit: str = ""
    scale: int = 1
    answer: str = ""
    values: list[Any] = field(default_factory=list)
    """These are the cells as read, before any conversion."""
    bid_cells: list[Cell] = field(default_factory=list)
    """In a row with several bids, these are the cells with those of the bids not made left blank."""
    converted: list[Any] = field(default_factory=list)
    faults: dict[int, Message] = field(default_factory=dict)
    """Faults are keyed by the row's number."""

    @property
    def key(self) -> str:
        return f"column:{letters_of(self.position)}"

    @property
    def name(self) -> str:
        """Return what a message calls the column: its heading, or else its letter."""
        return excerpt(self.heading.text) or letters_of(self.position)

    @property
    def cells(self) -> list[Cell]:
        return self.grid.columns[self.position]

    @property
    def is_hidden(self) -> bool:
        return self.position in self.grid.hidden_columns

    @property
    def reading(self) -> Reading | None:
        return Reading(self.meaning, self.unit, self.scale) if self.meaning else None

    @cached_property
    def samples(self) -> list[Cell]:
        return [self.cells[index] for index in contents.sample_indexes(self.cells)]

    @cached_property
    def share_of_figures(self) -> float:
        return sum(map(contents.is_figure, self.samples)) / (len(self.samples) or 1)

    def share_readable_as(self, column: Column) -> float:
        return sum(contents.is_readable_as(cell, column) for cell in self.samples) / (len(self.samples) or 1)

    @cached_property
    def styles(self) -> set[NumberStyle]:
        return self.grid.number_formats(self.position)

    @cached_property
    def texts_with_signs(self) -> list[str]:
        """Return the distinct text cells that have more than digits and separators, such as `S/ 5 mil`."""
        whole = joined(self.cells, "\n")
        if whole is not None and not _NOT_OF_A_BARE_FIGURE.search(whole):
            return []
        texts = {cell for cell in self.cells if isinstance(cell, str)}
        return [text for text in texts if _NOT_OF_A_BARE_FIGURE.search(text)]

    @cached_property
    def scaled_texts(self) -> list[str]:
        """Return the distinct cells that have their own scale, such as `5 MM`."""
        if not _LETTER_OF_A_SCALE.search("".join(self.texts_with_signs)):
            return []
        return [text for text in self.texts_with_signs if contents.split_scale(text)[1]]

    def distinct_texts(self, having: re.Pattern[str]) -> list[str]:
        """Return the distinct text cells whose lower-case form contains the pattern."""
        if not having.search(self._all_text):
            return []
        return [cell for cell in set(self.cells) if isinstance(cell, str) and having.search(cell.lower())]

    @cached_property
    def _all_text(self) -> str:
        whole = all_text(self.cells)
        return whole.lower() if _LETTER.search(whole) else ""

    def is_zero(self, index: int) -> bool:
        """Return whether a cell says outright that there is nothing, with a dash or a zero."""
        cell = self.cells[index]
        if isinstance(cell, StoredNumber):
            return not cell.value
        return bool(_NOTHING.fullmatch(cell))

    def clear_cached_properties(self) -> None:
        """Drop what was worked out from the cells, after rows are removed."""
        for name in ("samples", "share_of_figures", "styles", "texts_with_signs", "scaled_texts", "in_cells"):
            self.__dict__.pop(name, None)

    @cached_property
    def in_cells(self) -> Clues:
        """Return the currency and percent signs that the cells show."""
        # Cells that differ only in their digits carry the same signs.
        shapes = set(re.sub("[0-9][0-9.,]*", "1", "\0".join(self.texts_with_signs)).split("\0"))
        spellings = [spelling for shape in shapes if (spelling := contents.spelling_in(shape[:100]))]
        signs: Sequence[Any] = [*spellings, *self.styles]
        marks = frozenset(each.currency for each in signs if each.currency)
        return Clues(marks=marks, is_percent=any(each.percent for each in signs))

    @cached_property
    def clues(self) -> Clues:
        """Return what the heading says, with any unit that the cells' format prints."""
        clues = self.heading.clues
        if self.price:
            clues = clues_in(f"{self.above} {self.heading.text.replace(str(self.price), ' ')}")
        return clues | Clues(frozenset().union(*(clues_in(style.label).words for style in self.styles)))
