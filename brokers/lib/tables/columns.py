"""A caller declares the columns that it expects of a table with `Column` and `Kind`."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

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
    def choice_by_spelling(self) -> dict[str, str]:
        return {fold(word): value for value, words in self.choices.items() for word in (value, *words)}

    @property
    def choice_labels(self) -> list[str]:
        return [(*words, value)[0] for value, words in self.choices.items()]

    def is_empty_word(self, text: str) -> bool:
        return any(fold(text) == fold(word) for word in self.empty_words)


def words_of(text: str) -> list[str]:
    """Split text into lower-case words, without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text[:_LONGEST_NAME]).casefold()
    return re.findall(r"[^\W_]+", re.sub(r"[\u0300-\u036f]", "", letters))


def fold(text: str) -> str:
    """Normalise a name, so that `N.º de Documento`, `nro_documento` and `NÚMERO DOCUMENTO` compare equal."""
    words = words_of(text.replace("º", ""))
    if len(words) > 1:
        words = ["numero" if word in _NUMBER_WORDS else word for word in words if word not in _FILLER_WORDS]
    return "".join(words)
