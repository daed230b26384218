"""This module works out which declared columns a heading could name, and how surely.

A heading is read word by word. `Monto demandado (S/)` names the quantity because `monto` is one of its
keywords and every other word is known to change nothing. `Monto por cuotas` is only a guess, to be asked.
"""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from brokers.lib.tables import vocabulary
from brokers.lib.tables.clues import Clues, clues_in, words_and_clues
from brokers.lib.tables.columns import Column, fold
from brokers.lib.tables.currency_marks import MARK_AMONG_WORDS
from brokers.lib.tables.sheets import Cell, StoredNumber

LONGEST_HEADING = 120
_REMARK = re.compile(r"\(.*?\)|\[.*?\]")
_ORDINAL = re.compile(r"([1-9]|[12][0-9])(?:ra|era|ro|er|da|do|ta|to|a|o|st|nd|rd|th)?")
_ORDINALS = (
    "primera primer primero first i",
    "segunda segundo second ii",
    "tercera tercer tercero third iii",
    "cuarta cuarto fourth iv",
    "quinta quinto fifth",
)
_ORDINAL_WORDS = {word: number for number, words in enumerate(_ORDINALS, 1) for word in words.split()}
_FIGURE_IN_HEADING = re.compile(r"[0-9]+(?:[.,][0-9]+)*(?: [0-9]+/[0-9]+)? ?%?")


class Fit(IntEnum):
    """A fit says how surely a heading names a declared column. Higher is surer."""

    NONE = 0
    GUESSED = 1
    """The heading has a keyword, and also a word that is unknown or alarming."""
    LOOSE = 2
    """The heading is one of the column's `loose_names`, which count only if the cells suit."""
    WORDED = 3
    """The heading has a keyword, and all its other words are known."""
    NAMED = 4
    """The heading is one of the column's synonyms."""
    OWN = 5
    """The heading is the column's own name or heading."""


class Heading(NamedTuple):
    text: str
    words: tuple[str, ...]
    """These are the words outside brackets, without any currency, scale or ordinal."""
    ordinal: int
    """This is the 2 of `Tasa 2`, or zero."""
    clues: Clues
    folded: str


@lru_cache(maxsize=4096)
def heading_of(text: str) -> Heading:
    text = text[:LONGEST_HEADING]
    outside = words_and_clues(_REMARK.sub(" ", text))[0]
    ordinals = [number for word in outside if (number := _ordinal(word))]
    words = tuple(word for word in outside if not _ordinal(word))
    in_brackets = re.search(r"\(([1-9])\)", text)
    ordinal = ordinals[0] if ordinals else int(in_brackets[1]) if in_brackets else 0
    return Heading(text, words if len(ordinals) < 2 else outside, ordinal, clues_in(text), fold(text))


def _ordinal(word: str) -> int:
    found = _ORDINAL.fullmatch(word)
    return int(found[1]) if found else _ORDINAL_WORDS.get(word, 0)


@lru_cache(maxsize=1024)
def _names_in(heading: str) -> frozenset[str]:
    """Return a heading's normalised names, with and without a remark or unit such as `(S/)`."""
    return frozenset({fold(heading), fold(MARK_AMONG_WORDS.sub(" ", _REMARK.sub(" ", heading)))})


def names_in(cell: Cell) -> frozenset[str]:
    return _names_in(cell[:LONGEST_HEADING]) if isinstance(cell, str) and cell else frozenset()


def _fit_of(heading: Heading, names: frozenset[str], column: Column) -> Fit:
    if heading.folded in column.all_names:
        return Fit.OWN if heading.folded in column.own_names else Fit.NAMED
    if names & column.all_names:
        fit = Fit.OWN if names & column.own_names else Fit.NAMED
    elif names & column.all_loose_names:
        fit = Fit.LOOSE
    else:
        fit = _fit_by_words(heading, column)
    is_alarming = (
        fit and column.is_numeric and (heading.clues.words & vocabulary.ALARMING) - column.qualifiers
    )
    return Fit.GUESSED if is_alarming else fit


def _fit_by_words(heading: Heading, column: Column) -> Fit:
    words = set(heading.words)
    if "".join(heading.words) in column.all_names and column.is_numeric:
        return Fit.WORDED
    if words.isdisjoint(column.keywords):
        # A bare `S/` or `Miles de US$` is surely an amount, but it could be of anything.
        is_bare_amount = heading.clues.marks and column.measure and column.measure.is_amount
        return Fit.GUESSED if is_bare_amount and words <= vocabulary.FILLERS else Fit.NONE
    if heading.ordinal and not column.is_numeric:
        return Fit.GUESSED
    return Fit.GUESSED if words - column.keywords - column.qualifiers - vocabulary.FILLERS else Fit.WORDED


def fits_of(cell: Cell, columns: Sequence[Column]) -> list[tuple[Column, Fit]]:
    """Return the columns that a heading could name, the likeliest first."""
    if not isinstance(cell, str) or not any(map(str.isalpha, cell[:LONGEST_HEADING])):
        return []
    heading, names = heading_of(cell[:LONGEST_HEADING]), names_in(cell)
    fits = [(column, fit) for column in columns if (fit := _fit_of(heading, names, column))]
    first_word = heading.words[:1]
    return sorted(fits, key=lambda found: (-found[1], found[0].keywords.isdisjoint(first_word)))


def surely_named(cell: Cell, columns: Sequence[Column]) -> Column | None:
    """Return the declared column that the heading names beyond doubt, or None."""
    return next((column for column, fit in fits_of(cell, columns) if fit > Fit.LOOSE), None)


def price_in(cell: Cell, columns: Sequence[Column]) -> Cell:
    """Return the figure of a heading such as `6.25` or `Monto al 6.25%`, or "" if it is no such heading."""
    if isinstance(cell, StoredNumber):
        return cell
    figures = list(_FIGURE_IN_HEADING.finditer(cell[:LONGEST_HEADING]))
    if len(figures) != 1:
        return ""
    figure = figures[0][0].strip()
    words = clues_in(cell.replace(figure, " ")).words - vocabulary.FILLERS
    known = (column.keywords | column.qualifiers for column in columns if column.repeats)
    # A whole number among words is an ordinal or a scale, as in `Tasa 2` and `x1000`.
    is_something_else = figure.isdigit() and figure != cell.strip()
    return "" if is_something_else or words.difference(*known) else figure
