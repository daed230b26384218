"""How a caller says what it expects of a table."""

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
    """A document or account number: text that keeps its zeros and hyphens, and loses dots and spaces."""
    CURRENCY = auto()
    """Read as its ISO code, and checked against the file's currency."""


@dataclass(frozen=True)
class Column:
    name: str
    """The key of its values, and a heading that is always understood."""
    heading: str
    """What templates call it. It wins over a synonym where a file has both."""
    kind: Kind = Kind.TEXT
    synonyms: tuple[str, ...] = ()
    required: bool = False
    """The file must have the column, and each row a value unless `may_be_empty`."""
    may_be_empty: bool = False
    empty_words: tuple[str, ...] = ()
    """Words that stand for no value, such as `mercado` for a price."""
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For text: each value allowed, with the other ways to write it. Users are shown the first."""
    unique: bool = False
    positive: bool = False
    percent: bool = False
    """Whether `6.25%` is allowed. It is read as 6.25."""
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
    """In lower case, without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text[:_LONGEST_NAME]).casefold()
    return re.findall(r"[^\W_]+", re.sub(r"[\u0300-\u036f]", "", letters))


def fold(text: str) -> str:
    """One spelling for `N.º de Documento`, `nro_documento` and `NÚMERO DOCUMENTO`."""
    words = words_of(text.replace("º", ""))
    if len(words) > 1:
        words = ["numero" if word in _NUMBER_WORDS else word for word in words if word not in _FILLER_WORDS]
    return "".join(words)
