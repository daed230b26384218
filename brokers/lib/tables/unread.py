"""This module looks at the columns that are not read, and asks about any that could change a row.

A column of figures needs no question if its heading says that it is about something else, or if it follows
from the columns that are read: a running number, a copy, a running total, or the same order in another unit.
Unknown columns are asked about only in a table whose figures declare `keywords`, which tell the usual ones.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import Any

from brokers.lib.currencies import EXACT
from brokers.lib.tables import contents, vocabulary
from brokers.lib.tables.clues import clues_in
from brokers.lib.tables.column_matching import ColumnMatching, question_of_rivals
from brokers.lib.tables.columns import Column, Kind, fold, word_set
from brokers.lib.tables.currency_marks import MARK_PATTERN
from brokers.lib.tables.doubts import is_flag_of_status
from brokers.lib.tables.file_columns import NOT_READ, FileColumn, Reading, measure_of
from brokers.lib.tables.headings import Fit
from brokers.lib.tables.measures import LOT_WORDS, Figures, UnreadCells
from brokers.lib.tables.messages import Message, excerpt, gettext_noop
from brokers.lib.tables.questions import Question
from brokers.lib.tables.sheets import StoredDate

_UNKNOWN = gettext_noop("No se sabe qué es la columna «%(heading)s», que dice «%(text)s». ¿Cómo se lee?")
_SEVERAL_SUBJECTS = gettext_noop(
    "La columna «%(heading)s» no dice lo mismo en todas las filas («%(text)s», «%(other)s»). Si no se lee, "
    "todas entran por igual: omita las que no correspondan."
)
_UNITS_IN_CELLS = gettext_noop(
    "La columna «%(heading)s» parece indicar una unidad, «%(text)s», y no se lee. Elija la unidad en la "
    "columna de las cifras."
)
_A_CURRENCY = re.compile(r"[$€/]|usd|pen|dop|clp|eur|uf|d[oó]l|soles|pesos")
_ONLY_A_CURRENCY = re.compile(rf"(?:[Ee][Nn] )?({MARK_PATTERN})")
_YES_OR_NO = word_set("si no yes true false verdadero falso")


class UnreadColumns:
    def __init__(self, matching: ColumnMatching, figures: Mapping[FileColumn, Figures]) -> None:
        self.matching, self.figures, self.columns = matching, figures, matching.columns
        self._has_figures = any(column.is_numeric and column.keywords for column in self.columns)
        self._harmless: frozenset[str] = frozenset().union(*(column.neighbours for column in self.columns))
        self._is_of_bids = any(column.repeats for column in self.columns)

    def questions(self) -> Iterator[Question]:
        missing = self.matching.missing
        for each in self.matching.found:
            if each.meaning or each.answer or not (each.samples or each in self.matching.alone_in_rows):
                continue
            wanted = [column for column in missing if not each.samples or _could_be(each, column)]
            if wanted:
                yield self._what_is(each, wanted)
            elif each.candidate and each.candidate.is_numeric:
                yield from self._about_rival_column(each, each.candidate)
            elif question := self._about_unknown_column(each):
                yield question

    def _what_is(self, each: FileColumn, meanings: Sequence[Column]) -> Question:
        text = excerpt(each.samples[0]) if each.samples else self.matching.alone_in_rows[each]
        choices = [*(Reading(column).choice for column in meanings), NOT_READ]
        likeliest = each.candidate.name if each.candidate else ""
        return Question(each.key, Message(_UNKNOWN, heading=each.name, text=text), choices, column=likeliest)

    def _about_rival_column(self, each: FileColumn, meaning: Column) -> Iterator[Question]:
        """Yield the questions about an unread column whose heading suggests figures with this meaning."""
        read = self.matching.read_as(meaning)
        is_alone = each in self.matching.alone_in_rows
        has_no_figures = not any(contents.is_readable_as(cell, meaning) for cell in each.samples)
        if not is_alone and has_no_figures:
            yield from filter(None, [self._about_unknown_column(each)])
            return
        other_things = (vocabulary.OTHER_FIGURES | meaning.neighbours) - meaning.qualifiers
        is_a_fallback = each.fit == Fit.LOOSE and not meaning.repeats and not is_alone
        is_outranked = not meaning.keywords and bool(read) and read[0].fit > each.fit
        if is_a_fallback or is_outranked or each.clues.words & other_things:
            return
        if not is_alone and not self._fills_gaps(each, read) and self._follows(each, meaning):
            return
        if not read or each.fit == Fit.GUESSED or len(read) > 1:
            yield self._what_is(each, [meaning])
            return
        rivals = [*read, each]
        yield from (question_of_rivals(rival, rivals, meaning) for rival in rivals if not rival.answer)

    def _about_unknown_column(self, each: FileColumn) -> Question | None:
        """Return a question about a column with an unknown heading, or None if it can change no row."""
        words = each.heading.clues.words
        texts = list(dict.fromkeys(contents.text_in(cell) for cell in each.samples))
        if self._is_of_bids and words & vocabulary.SUBJECTS and (other := _another_subject(each)):
            message = Message(_SEVERAL_SUBJECTS, heading=each.name, text=excerpt(texts[0]), other=other)
            return Question(each.key, message, [NOT_READ])
        for column in self.columns:
            if not self.matching.read_as(column) and _hints_at(each, column):
                return self._what_is(each, [column])
        currency = next((column for column in self.columns if column.kind is Kind.CURRENCY), None)
        if currency and words.isdisjoint(vocabulary.HARMLESS) and (text := self._another_currency(each)):
            message = Message(_UNKNOWN, heading=each.name, text=excerpt(text))
            return Question(each.key, message, [Reading(currency).choice, NOT_READ])
        is_counter = each.heading.text == "#" or fold(each.heading.text) in vocabulary.BARE_COUNTERS
        is_harmless = words & (
            vocabulary.HARMLESS | vocabulary.REMARKS | vocabulary.SUBJECTS | self._harmless
        )
        # `Orden 2` and `Cuenta (S/)` may hold an order, for all their harmless words.
        is_sized = (
            each.heading.clues.marks
            or each.heading.clues.scales
            or (each.heading.ordinal and "orden" in words)
        )
        if is_sized and words.isdisjoint(vocabulary.OTHER_FIGURES | self._harmless):
            is_harmless = frozenset()
        if is_counter or is_harmless or not self._has_figures:
            return None
        if unit := next((text for text in texts if _is_unit(text, words)), None):
            return Question(
                each.key, Message(_UNITS_IN_CELLS, heading=each.name, text=excerpt(unit)), [NOT_READ]
            )
        if (
            self._is_of_bids
            and len(folded := set(map(fold, texts))) > 1
            and folded <= _YES_OR_NO
            and not is_flag_of_status(each)
        ):
            flags = [column for column in self.columns if column.kind is Kind.BOOLEAN]
            return self._what_is(each, [column for column in flags if not self.matching.read_as(column)])
        is_alone = each in self.matching.alone_in_rows
        if is_alone or (each.share_of_figures >= 0.5 and not self._follows(each, None)):
            kinds = (column for column in self.columns if column.is_numeric or column.kind is Kind.IDENTITY)
            return self._what_is(each, [column for column in kinds if is_alone or _could_be(each, column)])
        return None

    def _another_currency(self, each: FileColumn) -> str:
        """Return a cell, such as the remark `en dólares`, that only names another currency."""
        said = (_ONLY_A_CURRENCY.fullmatch(text.strip()) for text in each.distinct_texts(having=_A_CURRENCY))
        return next((found[0] for found in said if found and not self.matching.currency.allows(found[1])), "")

    @staticmethod
    def _fills_gaps(each: FileColumn, read: Sequence[FileColumn]) -> bool:
        """Return whether the column has a figure in some row where the one that is read has none."""
        if len(read) != 1 or None not in read[0].values:
            return False
        gaps = (index for index, cell in enumerate(read[0].cells) if contents.is_blank_or_dash(cell))
        return any(any(contents.possible_values(each.cells[index])) for index in gaps)

    def _follows(self, each: FileColumn, meaning: Column | None) -> bool:
        """Return whether a sample of the column's figures follows from the columns that are read."""
        sampled = {at: contents.possible_values(each.cells[at]) for at in contents.sample_indexes(each.cells)}
        written = {index: found for index, found in sampled.items() if found}
        if len(written) < len(sampled) and meaning and meaning.empty_words:
            words = (contents.text_in(each.cells[index]) for index in sampled.keys() - written.keys())
            if any(map(meaning.is_empty_word, words)):
                return False
        if all(found == {0} for found in written.values()) or (
            meaning is None and _is_running_number(written)
        ):
            return True
        scales = each.clues.scales or {1}
        if not self.matching.is_in_currency(each):
            return False
        for read in self.matching.bids[0].values():
            figures = self.figures[read]
            if read.meaning is None or (meaning and read.meaning is not meaning and meaning.repeats):
                continue
            is_same_unit = meaning is None or each.clues.scales == read.clues.scales
            if is_same_unit and len(self.matching.bids) == 1 and _matches(written, read.values):
                return True
            for scale in scales:
                whole = {
                    at: {EXACT.multiply(value, scale) for value in found} for at, found in written.items()
                }
                if self._is_explained_by(
                    read, figures, UnreadCells(each.clues | each.in_cells, whole), written
                ):
                    return True
        return (
            meaning is not None
            and not self.matching.read_as(meaning)
            and (
                measure_of(meaning).preference(each.clues) < 0
                and UnreadCells(each.clues, written).is_constant
            )
        )

    def _is_explained_by(
        self, read: FileColumn, figures: Figures, unread: UnreadCells, written: Mapping[int, set[Decimal]]
    ) -> bool:
        assert read.meaning is not None
        measure, siblings = measure_of(read.meaning), self.matching.read_as(read.meaning)
        if len(siblings) > 1:
            rows = zip(*(sibling.values for sibling in siblings), strict=True)
            return read is siblings[0] and _matches(written, [sum(filter(None, row)) for row in rows])
        if measure.is_amount:
            if len(written) > 2 and _matches(written, list(accumulate(value or 0 for value in read.values))):
                return True
            if unread.clues.is_percent and _is_share_of_total(written, read.values):
                return True
        return measure.explains(unread, figures)


def _could_be(each: FileColumn, column: Column) -> bool:
    return each.candidate is column or each.share_readable_as(column) >= 0.5


def _hints_at(each: FileColumn, column: Column) -> bool:
    """Return whether the column's cells suggest this meaning, although its heading does not name it."""
    words = each.heading.clues.words
    if column.identifying_words:
        texts = each.distinct_texts(
            having=re.compile("|".join(word[:5] for word in column.identifying_words))
        )
        return any(fold(text) in column.identifying_words for text in texts)
    if column.part_of and column.kind is Kind.IDENTITY:
        # A check digit often has no heading of its own.
        before = each.grid.columns[each.position - 1] if each.position else []
        is_digit = all(len(contents.text_in(cell)) == 1 for cell in each.samples)
        is_bare = not words or each.candidate is not None
        return is_digit and is_bare and any(contents.is_document(cell) for cell in before[:5])
    if column.kind is Kind.IDENTITY and each.candidate is column and words.isdisjoint(vocabulary.HARMLESS):
        return not any(isinstance(cell, StoredDate) for cell in each.samples) and _could_be(each, column)
    return False


def _another_subject(each: FileColumn) -> str:
    first = fold(str(each.samples[0]))
    others = (cell for cell in dict.fromkeys(each.cells) if not contents.is_blank_or_dash(cell))
    return next((excerpt(cell) for cell in others if fold(str(cell)) != first), "")


def _is_unit(text: str, heading_words: frozenset[str]) -> bool:
    clues = clues_in(text)
    if clues.words - vocabulary.FILLERS <= LOT_WORDS and (clues.words & LOT_WORDS or len(clues.scales) == 1):
        return len(text) > 1 and not text.isdigit()
    return not heading_words.isdisjoint(vocabulary.UNIT_HEADINGS) and heading_words <= (
        vocabulary.UNIT_HEADINGS | vocabulary.FILLERS
    )


def _matches(written: Mapping[int, set[Decimal]], values: Sequence[Any]) -> bool:
    return all((values[index] or 0) in found for index, found in written.items())


def _is_running_number(written: Mapping[int, set[Decimal]]) -> bool:
    starts = {min(found) - index for index, found in written.items()}
    return len(starts) == 1 and (starts <= {0, 1} or len(written) > 2)


def _is_share_of_total(written: Mapping[int, set[Decimal]], values: Sequence[Any]) -> bool:
    total = sum(filter(None, values)) or 1
    return all(
        any(abs(each - Decimal(100 * (values[index] or 0)) / total) <= Decimal("0.51") for each in found)
        for index, found in written.items()
    )
