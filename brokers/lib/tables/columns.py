"""A caller declares the columns that it expects of a table with `Column` and `Kind`."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from brokers.lib.tables.measures import Measure

_FILLER_WORDS = frozenset({"de", "del", "la", "el", "en", "of", "the", "in"})
_NUMBER_WORDS = frozenset({"n", "no", "nro", "num", "numero", "number"})
_LONGEST_NAME = 120


class Kind(Enum):
    TEXT = auto()
    INTEGER = auto()
    DECIMAL = auto()
    BOOLEAN = auto()
    DATE = auto()
    IDENTITY = auto()
    """A document or account number keeps its zeros and hyphens, and loses its dots and spaces."""
    CURRENCY = auto()
    """A currency is read as its ISO code, and checked against the file's currency."""


@dataclass(frozen=True)
class Column:
    """A caller declares one of these for each thing that it expects of a file, such as a price.

    Only `name` and `heading` are needed. This package calls a `Column` a meaning, to tell it from a
    `FileColumn`, which is a column of the user's file.
    """

    name: str
    """The name is the key in `Table.values`, and is also accepted as a heading."""
    heading: str
    """Templates use this heading. It wins over a synonym where a file has both."""
    kind: Kind = Kind.TEXT
    synonyms: tuple[str, ...] = ()
    required: bool = False
    """The file must have the column, and each row a value unless `may_be_empty`."""
    may_be_empty: bool = False
    empty_words: tuple[str, ...] = ()
    """These words stand for no value, such as `mercado` for a price."""
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """This maps each allowed text to its other spellings, of which users are shown the first."""
    unique: bool = False
    positive: bool = False
    percent: bool = False
    """If true, `6.25%` is allowed and read as 6.25."""
    longest: int = 200
    keywords: frozenset[str] = frozenset()
    """A heading with one of these words has this meaning if all its other words are known."""
    qualifiers: frozenset[str] = frozenset()
    """These words may go with a keyword without changing its meaning, as `ofertada` does with `tasa`."""
    neighbours: frozenset[str] = frozenset()
    """Columns with these words in their heading often stand beside this one, and need no question."""
    loose_names: tuple[str, ...] = ()
    """These headings count only if the cells suit the meaning, and no other column names it better."""
    identifying_words: frozenset[str] = frozenset()
    """Cells with these words give the meaning away, whatever their heading."""
    measure: "Measure | None" = None
    """The measure knows the units that the figures may be written in, and converts them."""
    repeats: bool = False
    """A row may hold this column several times, each time with the others that repeat, as bids do."""
    part_of: str = ""
    """This column's text is appended to that of the column so named, as a surname is to a name."""
    is_incidental: bool = False
    """A row that has nothing but this column is skipped."""
    may_have_fraction: bool = False
    """An INTEGER column then reads `1.5` as a Decimal, since converting its unit may make it whole."""
    is_month_first: bool = False

    @property
    def is_numeric(self) -> bool:
        return self.kind in (Kind.INTEGER, Kind.DECIMAL)

    @property
    def needs_value(self) -> bool:
        return self.required and not self.may_be_empty

    @cached_property
    def own_names(self) -> frozenset[str]:
        return frozenset(map(fold, (self.name, self.heading)))

    @cached_property
    def all_names(self) -> frozenset[str]:
        return self.own_names | frozenset(map(fold, self.synonyms))

    @cached_property
    def all_loose_names(self) -> frozenset[str]:
        return frozenset(map(fold, self.loose_names))

    @cached_property
    def choice_by_spelling(self) -> dict[str, str]:
        return {fold(word): value for value, words in self.choices.items() for word in (value, *words)}

    @property
    def choice_labels(self) -> list[str]:
        return [(*words, value)[0] for value, words in self.choices.items()]

    def is_empty_word(self, text: str) -> bool:
        return any(fold(text) == fold(word) for word in self.empty_words)


def word_set(text: str) -> frozenset[str]:
    """Split a list of words at its spaces. Write them in lower case and without accents."""
    return frozenset(text.split())


def names(text: str) -> tuple[str, ...]:
    """Return the names of a list that is written with commas."""
    return tuple(name.strip() for name in text.split(","))


def plain_text(text: str) -> str:
    """Return the text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    return re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())


def words_of(text: str) -> list[str]:
    """Split text into lower-case words, without accents or punctuation."""
    return re.findall(r"[^\W_]+", plain_text(text[:_LONGEST_NAME]))


def fold(text: str) -> str:
    """Normalise a name, so that `N.º de Documento`, `nro_documento` and `NÚMERO DOCUMENTO` compare equal."""
    words = words_of(text.replace("º", ""))
    if len(words) > 1:
        words = ["numero" if word in _NUMBER_WORDS else word for word in words if word not in _FILLER_WORDS]
    return "".join(words)
