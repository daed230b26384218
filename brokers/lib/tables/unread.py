"""This module looks at the columns that are not read, and asks about any that could change a row.

A column needs no question if its heading says that it is about something else, or if its figures follow from
those that are read (`derived_columns`). Most unknown columns are asked about only in a table whose figures
declare `keywords`, since only such a table knows the headings that are usual in it.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from brokers.lib.tables import contents, vocabulary
from brokers.lib.tables.clues import clues_in
from brokers.lib.tables.column_matching import ColumnMatching, question_of_rivals
from brokers.lib.tables.columns import Column, Kind, fold, word_set
from brokers.lib.tables.currency_marks import MARK_PATTERN
from brokers.lib.tables.derived_columns import DerivedColumns
from brokers.lib.tables.doubts import is_flag_of_status
from brokers.lib.tables.file_columns import NOT_READ, FileColumn, Reading
from brokers.lib.tables.headings import Fit
from brokers.lib.tables.measures import LOT_WORDS, Figures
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
        self.matching, self.columns = matching, matching.columns
        self._derived = DerivedColumns(matching, figures)
        self._knows_usual_headings = any(column.is_numeric and column.keywords for column in self.columns)
        self._neighbours: frozenset[str] = frozenset().union(*(column.neighbours for column in self.columns))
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
            if question := self._about_unknown_column(each):
                yield question
            return
        other_things = (vocabulary.OTHER_FIGURES | meaning.neighbours) - meaning.qualifiers
        is_a_fallback = each.fit == Fit.LOOSE and not meaning.repeats and not is_alone
        is_outranked = not meaning.keywords and bool(read) and read[0].fit > each.fit
        if is_a_fallback or is_outranked or each.clues.words & other_things:
            return
        if not is_alone and not _fills_gaps(each, read) and self._derived.is_derived(each, meaning):
            return
        if not read or each.fit == Fit.GUESSED or len(read) > 1:
            yield self._what_is(each, [meaning])
            return
        rivals = [*read, each]
        yield from (question_of_rivals(rival, rivals, meaning) for rival in rivals if not rival.answer)

    def _about_unknown_column(self, each: FileColumn) -> Question | None:
        """Return a question about a column with an unknown heading, or None if it can change no row."""
        question = self._about_subjects(each) or self._about_hints(each) or self._about_currency(each)
        if question or not self._knows_usual_headings or self._has_harmless_heading(each):
            return question
        return _about_unit(each) or self._about_yes_or_no(each) or self._about_figures(each)

    def _about_subjects(self, each: FileColumn) -> Question | None:
        """Ask about a column such as `Serie` whose rows differ, since some may be for another offering."""
        if not self._is_of_bids or each.heading.clues.words.isdisjoint(vocabulary.SUBJECTS):
            return None
        if not each.samples or not (other := _another_subject(each)):
            return None
        first = excerpt(contents.text_in(each.samples[0]))
        message = Message(_SEVERAL_SUBJECTS, heading=each.name, text=first, other=other)
        return Question(each.key, message, [NOT_READ])

    def _about_hints(self, each: FileColumn) -> Question | None:
        for column in self.columns:
            if not self.matching.read_as(column) and _hints_at(each, column):
                return self._what_is(each, [column])
        return None

    def _about_currency(self, each: FileColumn) -> Question | None:
        """Ask about a cell, such as the remark `en dólares`, that only names another currency."""
        currency = next((column for column in self.columns if column.kind is Kind.CURRENCY), None)
        if currency is None or each.heading.clues.words & vocabulary.HARMLESS:
            return None
        for text in each.distinct_texts(having=_A_CURRENCY):
            found = _ONLY_A_CURRENCY.fullmatch(text.strip())
            if found and not self.matching.currency.allows(found[1]):
                message = Message(_UNKNOWN, heading=each.name, text=excerpt(found[0]))
                return Question(each.key, message, [Reading(currency).choice, NOT_READ])
        return None

    def _has_harmless_heading(self, each: FileColumn) -> bool:
        heading, clues = each.heading, each.heading.clues
        if heading.text == "#" or heading.folded in vocabulary.BARE_COUNTERS:
            return True
        if clues.words & (vocabulary.OTHER_FIGURES | self._neighbours):
            return True
        # `Orden 2` and `Cuenta (S/)` may hold an order, for all their harmless words.
        if clues.marks or clues.scales or (heading.ordinal and "orden" in clues.words):
            return False
        return bool(clues.words & (vocabulary.HARMLESS | vocabulary.REMARKS | vocabulary.SUBJECTS))

    def _about_yes_or_no(self, each: FileColumn) -> Question | None:
        """Ask about a column that says yes to some orders and no to others, as `Todo o nada` would."""
        words = {fold(contents.text_in(cell)) for cell in each.samples}
        if not (self._is_of_bids and len(words) > 1 and words <= _YES_OR_NO) or is_flag_of_status(each):
            return None
        flags = [column for column in self.columns if column.kind is Kind.BOOLEAN]
        return self._what_is(each, [column for column in flags if not self.matching.read_as(column)])

    def _about_figures(self, each: FileColumn) -> Question | None:
        meanings = [column for column in self.columns if column.is_numeric or column.kind is Kind.IDENTITY]
        if each in self.matching.alone_in_rows:
            return self._what_is(each, meanings)
        if each.share_of_figures < 0.5 or self._derived.is_derived(each, None):
            return None
        return self._what_is(each, [column for column in meanings if _could_be(each, column)])


def _about_unit(each: FileColumn) -> Question | None:
    """Ask about a column whose cells, such as `miles` or `lotes`, give the unit of another's figures."""
    for text in map(contents.text_in, each.samples):
        if text and _is_unit(text, each.heading.clues.words):
            message = Message(_UNITS_IN_CELLS, heading=each.name, text=excerpt(text))
            return Question(each.key, message, [NOT_READ])
    return None


def _fills_gaps(each: FileColumn, read: Sequence[FileColumn]) -> bool:
    """Return whether the column has a figure in some row where the one that is read has none."""
    if len(read) != 1 or None not in read[0].values:
        return False
    gaps = (index for index, cell in enumerate(read[0].cells) if contents.is_blank_or_dash(cell))
    return any(any(contents.possible_values(each.cells[index])) for index in gaps)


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
    """Return a cell that differs from the column's first, or ""."""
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
