"""This module finds what a heading, a title or a cell's format says about the figures that it goes with."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from brokers.lib.tables.columns import plain_text
from brokers.lib.tables.currency_marks import MARK_AMONG_WORDS, MARK_PATTERN

THOUSAND, MILLION = 1000, 1_000_000
ANY_SCALE = frozenset({1, THOUSAND, MILLION})
_LONGEST_TEXT = 300

# Chile writes M$ for thousands where the others mean millions, and MN is also "moneda nacional".
_SCALES = (
    (r"mil(?:es de)? millones|mmm|billon(?:es)?|billions?|bn|cientos|decenas|hundreds|mn", ANY_SCALE),
    (r"millon(?:es)?|millions?|mills?|mlls?|mio|mln|mm|(?:1[., ]?)?000[.,' ]?000s?", frozenset({MILLION})),
    (r"miles|mil|thousands?|k|(?:1[., ]?)?000s?", frozenset({THOUSAND})),
    (r"m", frozenset({THOUSAND, MILLION})),
)
_SCALE = re.compile("|".join(rf"(?<![\w.,])({words})(?!\w|[.,][0-9])" for words, _scales in _SCALES))
_SCALE_WORD = r"(?:mil millones|millon(?:es)?|millions?|miles|mil|mm|m|k)"
# In `hasta S/ 50 millones` and `mínimo 1,000` the scale belongs to a figure, and not to the column.
_FIGURE = re.compile(
    rf"[0-9][0-9.,']* ?{_SCALE_WORD}\b|\b{_SCALE_WORD} +¤ *[1-9][0-9.,']+"
    r"|(?<![0-9.,])(?<!x)(?<!x )(?<!en )[1-9][0-9]*(?:[.,' ]?[0-9]{3})+|\bdd\W?mm\W?\w*|\bmm\W?dd\W?\w*"
)
_SCALE_BEFORE_MARK = re.compile(rf"(?i)(?<![^\W_])(mm|m|k)(?={MARK_PATTERN}(?![^\W_]))")
_SCALE_AFTER_MARK = re.compile(rf"(?i)(?<![^\W_])({MARK_PATTERN})(?=(?:mm|m|k|000)(?![^\W_]))")
_RUN_TOGETHER = re.compile(r"(?<=[a-záéíóú]{3})(?=[A-Z])|(?<=[^\W\d_]{3})(?=[0-9])|(?<=\b[xX])(?=1)")
_INITIALS = re.compile(r"\b(?:[^\W\d_]\.){2,}(?:[^\W\d_]\b)?|\b[^\W\d_]\.[^\W\d_]\b")
_STATED_SCALE = re.compile(
    r"\b(?:en|in) (?:miles|millones|thousands|millions|mm)\b"
    r"|\b(?:miles|millones|mm) +(?:de +)?¤|¤ +(?:000|mm)\b"
)
_STATED_CURRENCY = re.compile(
    rf"(?:\ben|\bin|\bmoneda|\bdivisa|\bcurrency|\b{_SCALE_WORD}(?: +de)?|\()[\s:]*¤(?! *[0-9])"
)
_EVERYDAY_WORDS = {"sol", "peso", "balboa", "$", "pen", "cad", "ars", "cop"}


@dataclass(frozen=True)
class Clues:
    """Clues are the words, scales, currencies and percent sign of a text such as `Monto (miles de S/)`."""

    words: frozenset[str] = frozenset()
    """These are the words that are neither a currency nor a scale."""
    scales: frozenset[int] = frozenset()
    """There is none if no scale is named, and more than one if it is unclear."""
    marks: frozenset[str] = frozenset()
    """These are the currencies, as written."""
    is_percent: bool = False

    def __or__(self, other: "Clues") -> "Clues":
        return Clues(
            self.words | other.words,
            self.scales | other.scales,
            self.marks | other.marks,
            self.is_percent or other.is_percent,
        )

    def describe(self) -> str:
        """Return the clues as text that can serve as a key, since equal clues give equal text."""
        return repr([sorted(self.words), sorted(self.scales), sorted(self.marks), self.is_percent])


def _without_marks(text: str) -> tuple[str, list[str]]:
    """Return the plain text with `¤` in place of each currency, and those currencies."""
    text = _INITIALS.sub(lambda found: found[0].replace(".", ""), text[:_LONGEST_TEXT])
    text = _RUN_TOGETHER.sub(" ", text.replace("_", " ").replace("º", " "))
    text = _SCALE_AFTER_MARK.sub(r"\1 ", _SCALE_BEFORE_MARK.sub(r"\1 ", text))
    marks = MARK_AMONG_WORDS.findall(text)
    return plain_text(MARK_AMONG_WORDS.sub(" ¤ ", text.replace("¤", " "))), marks


@lru_cache(maxsize=4096)
def words_and_clues(text: str) -> tuple[tuple[str, ...], Clues]:
    """Return the words in their order, without currencies and scales, and all the clues of the text."""
    plain, marks = _without_marks(text)
    plain = _FIGURE.sub(" 999 ", plain)
    scales: frozenset[int] = frozenset()
    for found in _SCALE.finditer(plain):
        scales |= _SCALES[(found.lastindex or 1) - 1][1]
    words = tuple(re.findall(r"[^\W_]+", _SCALE.sub(" ", plain)))
    return words, Clues(frozenset(words), scales, frozenset(marks), "%" in text)


def clues_in(text: str) -> Clues:
    return words_and_clues(text)[1]


class Caption(NamedTuple):
    """A caption is a title, a footnote or a sheet's name. It may speak of the figures or of anything else."""

    text: str
    row: int | None
    clues: Clues
    states_scale: bool
    """True for `Cifras en miles`, and false where a scale is only mentioned."""
    stated_marks: frozenset[str]
    """These are the currencies of phrases such as `en dólares` and `Moneda: USD`."""


def caption_of(text: str, row: int | None) -> Caption:
    plain, marks = _without_marks(text)
    stated = {marks[plain.count("¤", 0, found.end()) - 1] for found in _STATED_CURRENCY.finditer(plain)}
    clues = clues_in(text)
    mentioned = frozenset(mark for mark in marks if mark.lower() not in _EVERYDAY_WORDS or mark == "PEN")
    if "cambio" in clues.words:
        mentioned = frozenset()
    # A lone M or K in a title is more likely an initial than a scale.
    if not re.search(r"mil|thousand|\bmm\b|000|\b[mk] +¤|¤ +[mk]\b", plain):
        clues = replace(clues, scales=frozenset())
    states_scale = len(clues.scales) == 1 and bool(_STATED_SCALE.search(plain))
    return Caption(text, row, replace(clues, marks=mentioned), states_scale, frozenset(stated))


def phrase_in(captions: Iterable[Caption], pattern: str) -> str:
    """Return what the pattern's first group finds in the first caption that has it, in plain words."""
    matches = (re.search(pattern, " ".join(words_and_clues(caption.text)[0])) for caption in captions)
    return next((found[1] for found in matches if found), "")
