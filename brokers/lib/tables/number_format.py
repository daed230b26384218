"""This module decides which decimal separator a file uses, from all its numbers together.

`6,25` can be read in only one way, so it settles an ambiguous `1.500` elsewhere in the file. Without such a
cell, the locale decides.
"""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from brokers.lib.numbers import PLAIN, symbols_of
from brokers.lib.tables.columns import Column, Kind
from brokers.lib.tables.messages import Message, Unreadable, excerpt, gettext_noop
from brokers.lib.tables.spellings import COMMA, POINT, Spelling

_ASSUMED = {
    POINT: gettext_noop(
        "El archivo no permite saber su formato numérico. Se usó el punto decimal: "
        "«%(text)s» se leyó como %(value)s."
    ),
    COMMA: gettext_noop(
        "El archivo no permite saber su formato numérico. Se usó la coma decimal: "
        "«%(text)s» se leyó como %(value)s."
    ),
}


class Sample(NamedTuple):
    column: Column
    text: str
    spelling: Spelling


class NumberFormat:
    def __init__(self, samples: Iterable[Sample], locale: str | None, delimiter: str) -> None:
        votes: Counter[str] = Counter()
        examples: dict[str, str] = {}
        self._proven_in: set[tuple[str, str]] = set()
        self._doubtful: Sample | None = None
        for sample in samples:
            if separator := sample.spelling.proves:
                votes[separator] += 1
                examples.setdefault(separator, sample.text)
                self._proven_in.add((sample.column.name, separator))
            elif not self._doubtful and sample.spelling.is_ambiguous:
                self._doubtful = sample
        self._locale = locale or (PLAIN if delimiter == COMMA else None)
        usual = symbols_of(self._locale).decimal if self._locale else ""
        # A file that mixes both is refused. The majority only chooses which cells to mark.
        self.separator = max(votes, key=lambda mark: (votes[mark], mark == usual), default=usual)
        self._example = examples.get(self.separator, "")

    @property
    def notes(self) -> list[Message]:
        if self._example or not self._doubtful or not self.separator:
            return []
        try:
            self._refuse_if_unsettled(self._doubtful)
        except Unreadable:
            return []  # The cell is refused, so no note may say how it was read.
        value = self._doubtful.spelling.readings[self.separator]
        return [Message(_ASSUMED[self.separator], text=self._doubtful.text, value=self._unmistakable(value))]

    def read(self, sample: Sample) -> Decimal:
        readings = sample.spelling.readings
        if sample.spelling.is_ambiguous:
            self._refuse_if_unsettled(sample)
        elif not self.separator:
            return readings[POINT]
        if self.separator not in readings:
            raise Unreadable(
                gettext_noop(
                    "«%(text)s» no sigue el formato numérico de «%(witness)s», en este mismo archivo. "
                    "Use un solo separador decimal."
                ),
                text=excerpt(sample.text),
                witness=excerpt(self._example),
            )
        return readings[self.separator]

    def _refuse_if_unsettled(self, sample: Sample) -> None:
        column, text, spelling = sample
        fraction, thousands = map(self._unmistakable, sorted(spelling.readings.values(), key=abs))
        readings = {"text": excerpt(text), "fraction": fraction, "thousands": thousands}
        is_whole = column.kind is Kind.INTEGER
        is_not_plain = self._locale == PLAIN and not self._example and COMMA in text and not is_whole
        if not self.separator or is_not_plain:
            raise Unreadable(
                gettext_noop(
                    "«%(text)s» puede ser %(fraction)s o %(thousands)s, y el archivo no permite saberlo. "
                    "Indique su formato con --locale."
                ),
                **readings,
            )
        # Hardly anyone writes a quantity of five as 5.000, so only its own column can prove that.
        reads_as_fraction = abs(spelling.readings[self.separator]) == min(
            map(abs, spelling.readings.values())
        )
        if is_whole and reads_as_fraction and (column.name, self.separator) not in self._proven_in:
            raise Unreadable(
                gettext_noop(
                    "«%(text)s» se leería como %(fraction)s y no como %(thousands)s. "
                    "Escriba un número entero, sin separadores."
                ),
                **readings,
            )

    def _unmistakable(self, value: Decimal) -> str:
        """Write a value for a message, never with three decimals, which could be read as thousands."""
        text = f"{value.normalize():f}"
        if len(text.partition(POINT)[2]) == 3:
            text += "0"
        return text.replace(POINT, self.separator or POINT)
