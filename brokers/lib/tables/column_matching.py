"""This module gives each column of a file its meaning, and asks where two columns compete for one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from brokers.lib.tables import contents, vocabulary
from brokers.lib.tables.clues import Caption
from brokers.lib.tables.columns import Column, Kind, fold
from brokers.lib.tables.currency_marks import CurrencyCheck
from brokers.lib.tables.file_columns import NOT_READ, FileColumn, Reading, measure_of, readings_of
from brokers.lib.tables.headings import Fit, fits_of
from brokers.lib.tables.messages import Message, gettext_noop, listed
from brokers.lib.tables.questions import IGNORE, Answers, Question

Bid = dict[str, FileColumn]
"""These are the columns of one bid, by meaning. Most files have one bid in a row."""

_RIVALS = gettext_noop("Varias columnas pueden ser «%(wanted)s»: %(found)s. ¿Qué es «%(heading)s»?")
_UNPAIRED = gettext_noop(
    "Varias columnas se leen como «%(wanted)s»: %(found)s. Deje solo una o, si son varias posturas, dé a "
    "cada una su precio y su cantidad."
)


def question_of_rivals(asked: FileColumn, rivals: Sequence[FileColumn], meaning: Column) -> Question:
    found = listed([rival.name for rival in sorted(rivals, key=lambda rival: rival.position)])
    message = Message(_RIVALS, wanted=meaning.heading, found=found, heading=asked.name)
    return Question(asked.key, message, [Reading(meaning).choice, NOT_READ], column=meaning.name)


class ColumnMatching:
    """This class matches the file's columns to the declared ones, and groups those of each bid."""

    def __init__(
        self, found: Sequence[FileColumn], columns: Sequence[Column], currency: CurrencyCheck
    ) -> None:
        self.found, self.columns, self.currency = found, columns, currency
        self.alone_in_rows: dict[FileColumn, str] = {}
        """These unread columns have a figure, given here, in a row that has nothing that is read."""
        self.questions: dict[str, Question] = {}
        self.problems: list[Message] = []
        self.bids: list[Bid] = []

    def place(self, answers: Answers, captions: Sequence[Caption]) -> None:
        for each in self.found:
            each.candidate, each.fit = self._suggested_by(each)
        if not answers.are_none:
            self._apply(answers, captions)
        bid_columns = self._columns_of_several_bids()
        for column in self.columns:
            if column.is_numeric:
                self._place_figures(column, [each for each in bid_columns if each.candidate is column])
            else:
                self._place_texts(column)
        self._pair(is_by_ordinal=bool(bid_columns) and all(each.heading.ordinal for each in bid_columns))

    def read_as(self, column: Column) -> list[FileColumn]:
        return [each for each in self.found if each.meaning is column]

    @property
    def has_several_bids(self) -> bool:
        return len(self.bids) > 1 or any(each.price and each.meaning for each in self.found)

    def is_plain(self, column: Column) -> bool:
        """Return whether one column of the file holds all of this meaning, so that no cell may be blank."""
        if column.repeats:
            return not self.has_several_bids
        has_parts = any(each.meaning and each.meaning.part_of == column.name for each in self.found)
        return len(self.read_as(column)) == 1 and not has_parts

    def is_in_currency(self, each: FileColumn) -> bool:
        return all(map(self.currency.allows, each.clues.marks | each.in_cells.marks))

    @property
    def missing(self) -> list[Column]:
        present = {each.meaning.part_of or each.meaning.name for each in self.found if each.meaning}
        if any(each.price and each.meaning for each in self.found):
            present |= {column.name for column in self.columns if column.repeats}
        return [column for column in self.columns if column.required and column.name not in present]

    def _suggested_by(self, each: FileColumn) -> tuple[Column | None, Fit]:
        """Return the meaning that the column's heading or cells suggest, and how surely."""
        if each.price:
            return [column for column in self.columns if column.repeats][-1], Fit.WORDED
        fits = [
            (column, fit)
            for column, fit in fits_of(each.heading.text, self.columns)
            if fit >= Fit.NAMED
            or self._cells_suit(each, column, fit) >= 0
            or (column.required and fit > Fit.LOOSE)
        ]
        sure = [(column, fit) for column, fit in fits if fit > Fit.GUESSED]
        if sure:
            return max(sure, key=lambda found: self._cells_suit(each, *found))
        for column in self.columns:
            if _is_identified_by_cells(each, column):
                return column, Fit.LOOSE
        return fits[0] if fits else (None, Fit.NONE)

    @staticmethod
    def _cells_suit(each: FileColumn, column: Column, fit: Fit) -> int:
        """Return 1 if the cells are of the meaning's kind, -1 if they are not, and 0 if any would be."""
        if not each.samples:
            return -1 if fit == Fit.LOOSE else 0
        if column.kind is Kind.TEXT and not column.choices:
            return 0
        share = each.share_readable_as(column)
        if column.is_numeric:
            return 1 if share else -1
        return 1 if share == 1 or (column.kind is Kind.IDENTITY and share > 0.5 and fit > Fit.LOOSE) else -1

    def _apply(self, answers: Answers, captions: Sequence[Caption]) -> None:
        """Give each column the meaning that the user chose for it, now or for an earlier file."""
        readings = {
            reading.choice.value: reading
            for column in self.columns
            for reading in (*readings_of(column), Reading(column))
        }
        scales = sorted(scale for caption in captions for scale in caption.clues.scales)
        seen: Counter[str] = Counter()
        for each in self.found:
            name = fold(each.heading.text)
            seen[name] += 1
            # An answer holds for a later file only while that file says the same of the column.
            evidence = (each.clues | each.in_cells).describe() if each.share_of_figures else ""
            labels = sorted({style.label for style in each.styles})
            place = seen[name] if name else each.position
            reuse_key = repr((name, place, fold(each.above), evidence, labels, scales, each.is_hidden))
            each.answer = answers.answer_to(each.key, [IGNORE, *readings], reuse_key)
            if each.answer in readings:
                each.meaning, each.unit, each.scale = readings[each.answer]

    def _fitting(self, column: Column, *, better_than: Fit) -> list[FileColumn]:
        """Return the file's columns that fit this meaning so well, unless the user gave them another."""
        return [
            each
            for each in self.found
            if each.candidate is column
            and each.fit > better_than
            and (not each.answer or each.meaning is column)
        ]

    def _candidates(self, column: Column) -> list[FileColumn]:
        """Return the columns that surely have this meaning, leaving out empty ones if any has data."""
        sure = self._fitting(column, better_than=Fit.GUESSED)
        if column.is_numeric and not column.required:
            measure = measure_of(column)
            sure = [each for each in sure if each.fit >= Fit.NAMED or measure.preference(each.clues) >= 0]
        return [each for each in sure if each.samples] or sure[:1]

    def _columns_of_several_bids(self) -> list[FileColumn]:
        """Return the columns of a row with several bids, if their headings leave no doubt of it."""
        if priced := [each for each in self.found if each.price and each.answer != IGNORE]:
            return [each for each in priced if not each.answer or each.meaning is each.candidate]
        sides = [self._numbered_alike(column) for column in self.columns if column.repeats]
        if len(sides) < 2 or len({len(side) for side in sides}) > 1 or len(sides[0]) < 2:
            return []
        members = sorted((each for side in sides for each in side), key=lambda each: each.position)
        if len({each.above for each in members}) > 1 or any(each.is_hidden for each in members):
            return []
        ordinals = [sorted(each.heading.ordinal for each in side) for side in sides]
        is_numbered = ordinals[0] == ordinals[1] and len(set(ordinals[0])) == len(ordinals[0])
        alternates = all(left.candidate is not right.candidate for left, right in pairwise(members))
        is_repeated = all(len({each.clues.words for each in side}) == 1 for side in sides)
        return members if is_numbered or (alternates and is_repeated) else []

    def _numbered_alike(self, column: Column) -> list[FileColumn]:
        """Return the largest set of this meaning's columns whose headings differ only in their number."""
        sure = self._fitting(column, better_than=Fit.LOOSE)
        kinds: dict[frozenset[str], list[FileColumn]] = {}
        for each in sure:
            kind = each.clues.words & (column.keywords | column.qualifiers) - vocabulary.BID_WORDS
            kinds.setdefault(kind, []).append(each)
        return max(kinds.values(), key=len, default=[])

    def _place_figures(self, column: Column, bid_columns: list[FileColumn]) -> None:
        candidates = self._candidates(column)
        if any(each.price for each in self.found) and column.repeats and not bid_columns:
            candidates = []
        chosen = (
            bid_columns or sorted(candidates, key=lambda each: self._rank(each, column), reverse=True)[:1]
        )
        if not any(each.samples or each.answer for each in chosen) and self.read_as(column):
            return
        others = [each for each in self.read_as(column) if each not in chosen]
        for each in chosen:
            each.meaning = column
            if others and not bid_columns and not each.answer:
                self.questions[each.key] = question_of_rivals(each, [each, *others], column)

    def _rank(self, each: FileColumn, column: Column) -> tuple[bool, bool, int, bool, Fit]:
        has_figures = each.share_readable_as(column) > 0 and each.fit > Fit.LOOSE
        preference = measure_of(column).preference(each.clues)
        return has_figures, self.is_in_currency(each), preference, not each.is_hidden, each.fit

    def _place_texts(self, column: Column) -> None:
        """Read the best column, and with it any that is filled only where it is not, as DNI and RUC are."""
        chosen = self.read_as(column)
        rest = sorted(
            (each for each in self._candidates(column) if not each.answer), key=lambda each: -each.fit
        )
        taken: set[int] = set()
        counted = 0
        for each in rest:
            taken.update(*map(_filled_rows, chosen[counted:]))
            counted = len(chosen)
            if not chosen or (each.samples and taken.isdisjoint(_filled_rows(each))):
                each.meaning = column
                chosen.append(each)
            elif each.fit > Fit.LOOSE and self._competes(each, chosen, column):
                rivals = [*chosen, each]
                for rival in (rival for rival in rivals if not rival.answer):
                    self.questions[rival.key] = question_of_rivals(rival, rivals, column)

    @staticmethod
    def _competes(each: FileColumn, chosen: list[FileColumn], column: Column) -> bool:
        """Return whether the column could hold this meaning as well as those chosen, so the user must say."""
        if not each.samples or any(each.cells == other.cells for other in chosen):
            return False
        if each.fit >= chosen[0].fit or chosen[0].answer:
            return True
        return column.kind is Kind.IDENTITY and any(
            all(contents.is_blank_or_dash(other.cells[index]) for other in chosen)
            for index in contents.sample_indexes(each.cells)
        )

    def _pair(self, *, is_by_ordinal: bool) -> None:
        """Group the columns of figures into bids, and report any that are left without a partner."""
        sides = {column.name: self.read_as(column) for column in self.columns if column.is_numeric}
        sides = {name: side for name, side in sides.items() if side}
        count = max(map(len, sides.values()), default=1)
        for column in (column for column in self.columns if column.name in sides):
            side = sides[column.name]
            is_unpaired = len(side) != count if column.repeats else len(side) > 1
            if is_unpaired and not self.questions and not self.problems:
                longest = max(sides.values(), key=len)
                wanted = (longest[0].meaning or column).heading
                self.problems.append(
                    Message(_UNPAIRED, wanted=wanted, found=listed([each.name for each in longest]))
                )
            if is_by_ordinal and all(each.heading.ordinal for each in side):
                side.sort(key=lambda each: each.heading.ordinal)
        count = min(map(len, sides.values()), default=1)
        self.bids = [{name: side[number] for name, side in sides.items()} for number in range(count)]


def _filled_rows(each: FileColumn) -> Iterator[int]:
    return (index for index, cell in enumerate(each.cells) if not contents.is_blank_or_dash(cell))


def _is_identified_by_cells(each: FileColumn, column: Column) -> bool:
    """Return whether every cell is of this meaning, and some could be of no other, such as `Venta`."""
    if not each.samples or not (column.identifying_words or column.kind is Kind.CURRENCY):
        return False
    if each.share_readable_as(column) < 1:
        return False
    if column.kind is Kind.CURRENCY:
        # The currency of a client's account or of a fee need not be the order's.
        return each.heading.clues.words.isdisjoint(vocabulary.HARMLESS)
    return any(fold(str(cell)) in column.identifying_words for cell in each.samples)
