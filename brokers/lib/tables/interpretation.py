"""This module takes one sheet through every step, from its header to a typed table."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from brokers.lib.tables import contents, currencies, dates, doubts
from brokers.lib.tables.cell_reading import read_cells
from brokers.lib.tables.clues import Caption, caption_of
from brokers.lib.tables.column_matching import ColumnMatching
from brokers.lib.tables.columns import Column, Kind, fold
from brokers.lib.tables.currency_marks import AnyCurrency, CurrencyCheck
from brokers.lib.tables.doubts import Doubt
from brokers.lib.tables.file_columns import FileColumn, measure_of
from brokers.lib.tables.grid import Grid
from brokers.lib.tables.header import WIDEST_HEADER, Header, incomplete
from brokers.lib.tables.headings import heading_of, price_in
from brokers.lib.tables.limits import Limits
from brokers.lib.tables.measures import Figures
from brokers.lib.tables.messages import Message, Unreadable, gettext_noop, listed
from brokers.lib.tables.questions import KEEP, SKIP, Answers, Question, digest_of
from brokers.lib.tables.records import TableFiller, problems_in
from brokers.lib.tables.rows import RowSkipper
from brokers.lib.tables.sheets import Cell, Sheet
from brokers.lib.tables.table import Table, TableProblem
from brokers.lib.tables.totals import Foot, Totals
from brokers.lib.tables.units import Conversion
from brokers.lib.tables.unread import UnreadColumns

ANY_CURRENCY = "*"
"""Pass this as the currency where each row may have its own. `Table.marks` then says which are named."""
MoreDoubts = Callable[[Sequence[FileColumn], Sequence[Caption]], Iterable[Doubt]]
_ROWS_WITH_FOOTNOTES = 10

_TITLE_ROWS = gettext_noop("Se omitieron las filas que preceden a los encabezados: %(items)s.")
_HIDDEN_ROWS = gettext_noop("Se leyeron también las filas ocultas: %(items)s.")
_HIDDEN_COLUMNS = gettext_noop("Se leyeron también las columnas ocultas: %(items)s.")
_IGNORED_COLUMNS = gettext_noop("No se leyeron estas columnas: %(items)s.")
_RECALLED = gettext_noop("Se usaron las respuestas que se dieron antes para estos encabezados.")
_NO_SUCH_PLACE = gettext_noop("El archivo no tiene «%(key)s».")
_OVERFLOW = gettext_noop(
    "Tiene más celdas que el encabezado. Si un valor contiene «%(delimiter)s», escríbalo entre comillas."
)


class ReadOptions(NamedTuple):
    """These are the caller's options, which `read_table` explains."""

    locale: str | None
    currency: str | None
    limits: Limits
    today: date | None
    more_doubts: MoreDoubts | None


class Interpretation:
    """This class reads one sheet. `read` runs the steps in order and returns the table."""

    def __init__(
        self, sheet: Sheet, header: Header, columns: Sequence[Column], answers: Answers, options: ReadOptions
    ) -> None:
        self.sheet, self.header, self.columns = sheet, header, columns
        self.answers, self.options = answers, options
        self.grid = Grid.under(header.row_index, sheet, options.limits)
        if header.height > 1:
            self.grid.widen_header(header.cells)
        self.header_row = sheet.row_numbers[header.row_index]
        self.found = self._file_columns()
        self.table = Table(self.grid.row_numbers, file_columns=self.found)
        self.matching = ColumnMatching(self.found, columns, self._currency_check())
        self.rows = RowSkipper(self.grid, self.matching, self.table)
        self.captions = self._captions()
        self.prices: dict[FileColumn, Any] = {}

    def read(self, notes: list[Message]) -> Table:
        table, answers = self.table, self.answers
        table.notes += notes
        table.signature = digest_of(
            sorted(fold(each.heading.text) for each in self.found if each.heading.text)
        )
        answers.recall(table.signature)
        self.matching.place(answers, self.captions)
        self._ask(self.matching.questions.values())
        self._note_the_layout()
        self._refuse_answers_to_nothing()
        self.rows.skip_rows_without_data()
        self.captions += [caption_of(text, number) for number, text in self.rows.titles.items()]
        self._ask(dates.settle_order(each, self.options.today) for each in self._read_with(Kind.DATE))
        self._sort_out_rows()
        self.options.limits.check_rows(len(self.grid.row_numbers))
        self._ask(UnreadColumns(self.matching, self._convert()).questions())
        self._check_shape()
        table.problems += [problem for each in self.found for problem in problems_in(each)]
        TableFiller(self.matching, table, self.prices, self.options.limits).fill()
        return self._finished()

    def _file_columns(self) -> list[FileColumn]:
        header, found = self.header, []
        if len(self.grid.columns) > WIDEST_HEADER:
            filled = [at for at in range(WIDEST_HEADER, len(self.grid.columns)) if self.grid.is_filled(at)]
            if filled:
                message = gettext_noop("El archivo tiene datos más allá de la columna %(limit)s.")
                raise Unreadable(message, limit=WIDEST_HEADER)
        cells = zip_longest(self.grid.columns[:WIDEST_HEADER], header.cells, header.above, fillvalue="")
        for position, (_cells, text, above) in enumerate(islice(cells, len(self.grid.columns))):
            each = FileColumn(self.grid, position, heading_of(str(text).strip()), str(above).strip())
            if position in header.price_positions:
                each.price = price_in(text, self.columns)
            if each.heading.text or self.grid.is_filled(position):
                found.append(each)
        return found

    def _captions(self) -> list[Caption]:
        """Return the sheet's name, the titles, and the last rows that have words but no figure."""
        sheet, first = self.sheet, self.header.row_index - self.header.height + 1
        rows: list[tuple[int | None, Sequence[Cell]]] = [(None, [sheet.name])]
        rows += zip(sheet.row_numbers[:first], sheet.rows[:first], strict=True)
        rows += [(self.header_row, [text]) for text in dict.fromkeys(self.header.above)]
        start = max(self.header.row_index + 1, len(sheet.rows) - _ROWS_WITH_FOOTNOTES)
        for number, row in zip(sheet.row_numbers[start:], sheet.rows[start:], strict=True):
            filled = [cell for cell in row if not contents.is_blank_or_dash(cell)]
            if len(filled) == 1 and not contents.is_figure(filled[0]):
                rows.append((number, filled))
        texts = (
            (number, " ".join(filter(None, (str(cell).strip() for cell in row)))) for number, row in rows
        )
        return [caption_of(text, number) for number, text in texts if text]

    def _currency_check(self) -> CurrencyCheck:
        currency = self.options.currency
        return AnyCurrency(None) if currency == ANY_CURRENCY else CurrencyCheck(currency)

    def _read_with(self, *kinds: Kind) -> list[FileColumn]:
        return [each for each in self.found if each.meaning and each.meaning.kind in kinds]

    def _ask(self, questions: Iterable[Question | None]) -> None:
        asked = {question.key for question in self.table.questions}
        for question in filter(None, questions):
            if question.key not in asked:
                asked.add(question.key)
                self.table.questions.append(question)

    def _note(self, template: str, items: Sequence[object]) -> None:
        if items:
            self.table.notes.append(Message(template, items=listed(items)))

    def _note_the_layout(self) -> None:
        self._note(_TITLE_ROWS, self.sheet.row_numbers[: self.header.row_index - self.header.height + 1])
        self._note(_IGNORED_COLUMNS, [each.name for each in self.found if not each.meaning and each.samples])
        self._note(_HIDDEN_COLUMNS, [each.name for each in self.found if each.meaning and each.is_hidden])

    def _refuse_answers_to_nothing(self) -> None:
        answers, columns = self.answers, {each.key for each in self.found}
        keys = [key for key in answers.given if key.startswith("column:") and key not in columns]
        if rows := answers.rows_answered():
            keys += [f"row:{number}" for number in sorted(rows.difference(self.grid.row_numbers))]
        answers.mistakes |= {key: Message(_NO_SUCH_PLACE, key=key) for key in keys}

    def _read_cells(self) -> tuple[list[Message], list[TableProblem]]:
        check = self._currency_check()
        problems = list(currencies.problems_of_currency(self.found, self.captions, check, self.header_row))
        notes, self.prices, faulty = read_cells(self.matching, self.grid, self.options.locale, check)
        problems += [
            TableProblem(message, self.header_row, "price", each.name, each.name) for each, message in faulty
        ]
        return notes, problems

    def _totals(self) -> tuple[Totals, Foot]:
        read = [(replace(each.meaning, name=each.key), each) for each in self.found if each.meaning]
        placed = [(column, each.position) for column, each in read]
        totals = Totals(self.grid, placed, {each.key: each.values for _column, each in read})
        return totals, totals.foot()

    def _sort_out_rows(self) -> None:
        """Leave out the totals and the rows that the user chose, and ask about the doubtful ones.

        A total may sum all the rows or only those that stand, so it is looked for before and after.
        """
        notes, problems = self._read_cells()
        marked = [*doubts.about_struck_rows(self.grid, self.found)]
        if any(column.name == doubts.STATUS.name for column in self.columns):
            marked += doubts.about_statuses(self.grid, self.found)
            marked += doubts.about_sections(self.grid, self.rows.titles)
        if self.options.more_doubts:
            marked += self.options.more_doubts(self.found, self.captions)
        own = {
            row: self.answers.answer_to(f"row:{row}", (KEEP, SKIP)) for row in self.answers.rows_answered()
        }
        if self._leave_out(marked, own):
            notes, problems = self._read_cells()
            self._leave_out([], own)
        self.table.notes += notes
        self.table.problems += problems

    def _leave_out(self, marked: list[Doubt], own: dict[int, str]) -> bool:
        """Remove the totals at the foot and the rows that the user skips. Return whether the user skips any.

        `own` has the user's answers about single rows, by row number.
        """
        totals, foot = self._totals()
        at_foot = set(self.grid.row_numbers[foot.start :])
        skipped = {row for row, answer in own.items() if answer == SKIP}
        asked = {question.key for question in self.table.questions}
        for doubt in (*marked, *doubts.about_totals(totals, foot, self.grid)):
            rows = [row for row in doubt.rows if row not in at_foot]
            if doubt.key in asked or not rows:
                continue
            answer = self.answers.answer_to(doubt.key, (KEEP, SKIP), doubt.reuse_key, doubt.reusable)
            waiting = [row for row in rows if not own.get(row)]
            if answer or waiting:
                self._ask([doubt._replace(rows=rows if answer else waiting).question(answer)])
            skipped.update(waiting if answer == SKIP else ())
        self.rows.skip_foot(foot, kept={row for row, answer in own.items() if answer == KEEP})
        return self.rows.skip_as_told(skipped)

    def _convert(self) -> dict[FileColumn, Figures]:
        """Decide the unit of each column of figures, convert it, and return the converted figures."""
        settled: dict[FileColumn, Figures] = {}
        models: dict[str, FileColumn] = {}
        for each in self.found:
            each.converted = each.values
        for bid in self.matching.bids:
            beside = {name: Figures(each.clues, each.values, each.in_cells) for name, each in bid.items()}
            for each in (each for each in bid.values() if each in self.prices):
                beside["price"] = Figures(each.heading.clues, [self.prices[each]] * len(each.values))
            for name, each in bid.items():
                assert each.meaning is not None
                conversion = Conversion(each, each.meaning, self.captions, beside)
                # The same heading has the same unit in every bid, so it is asked about once.
                evidence = replace(
                    each.clues | each.in_cells, words=frozenset(filter(str.isalpha, each.clues.words))
                )
                model = models.setdefault(name + evidence.describe(), each) if each.samples else each
                if model is not each and not each.unit and (model.answer or self._is_asked(model)):
                    each.unit, each.scale = model.unit, model.scale
                self._refuse_other_kind(each, each.meaning)
                self._ask([conversion.settle()])
                notes = list(conversion.convert(self.options.locale))
                self.table.notes += [] if self._is_asked(each) or self._is_asked(model) else notes
                settled[each] = beside[name] = conversion.figures(each.converted)
        return settled

    def _is_asked(self, each: FileColumn) -> bool:
        return any(question.key == each.key for question in self.table.questions)

    def _refuse_other_kind(self, each: FileColumn, meaning: Column) -> None:
        if not each.answer and each.samples and (cause := measure_of(meaning).refusal(each.clues, each.name)):
            self.table.problems.append(TableProblem(cause, None, meaning.name))

    def _check_shape(self) -> None:
        """Report the rows that have too many or too few cells, and those that are hidden."""
        grid, table = self.grid, self.table
        read = [(each.meaning, each.position) for each in self.found if each.meaning]
        if grid.delimiter:
            numeric = [position for column, position in read if column.is_numeric]
            named = [each.position for each in self.found if each.heading.text or each.answer]
            message = Message(_OVERFLOW, delimiter=grid.delimiter.replace("\t", "⇥"))
            shifted = [TableProblem(message, row) for row in grid.overflowing_rows(numeric, named)]
            table.problems += shifted
            if shifted:
                # The extra cells form a column of their own, which is not worth a question.
                spilt = {each.key for each in self.found if not each.meaning}
                table.questions = [question for question in table.questions if question.key not in spilt]
        optional = [position for column, position in read if column.required and column.may_be_empty]
        table.notes += grid.short_row_notes(optional[:1])
        self._note(_HIDDEN_ROWS, [grid.row_numbers[index] for index in grid.hidden_rows()])

    def _finished(self) -> Table:
        table, answers, currency = self.table, self.answers, self.options.currency
        figures = self._read_with(Kind.INTEGER, Kind.DECIMAL)
        if currency == ANY_CURRENCY:
            for each in self._read_with(Kind.CURRENCY)[:1]:
                table.marks["currency"] = [(mark,) if mark else () for mark in each.values]
            for each in figures:
                assert each.meaning is not None
                table.marks[each.meaning.name] = currencies.marks_by_row(each, self.found, self.captions)
        elif currency and figures:
            self._ask([currencies.question_of_currency(self.found, self.captions, currency, answers)])
        general = [*self.matching.problems, *answers.mistakes.values()]
        if missing := self.matching.missing:
            general.append(incomplete(self.header._replace(missing=missing), self.columns).message)
        table.problems = [*map(TableProblem, general), *self._problems_that_stand(is_complete=not missing)]
        places = {column.name: place for place, column in enumerate(self.columns)}
        table.problems.sort(key=lambda problem: (problem.row or 0, places.get(problem.column, -1)))
        if not table.is_settled:
            table.row_numbers, table.sources, table.marks = [], {}, {}
            table.values, table.cells = (
                {name: [] for name in table.values},
                {name: [] for name in table.cells},
            )
        if answers.recalled:
            table.notes.append(Message(_RECALLED))
        table.captions = [caption.text for caption in self.captions]
        table.answers, table.to_remember = answers.in_force, answers.to_remember()
        return table

    def _problems_that_stand(self, *, is_complete: bool) -> Collection[TableProblem]:
        """Return the open questions, and the problems that no answer to them would change."""
        table = self.table
        waiting = [question for question in table.questions if not question.answer]
        rows, columns = table.doubtful_rows, {question.column for question in waiting} - {""}
        columns |= {problem.column for problem in table.problems if problem.row == self.header_row} - {""}
        standing = [
            problem
            for problem in table.problems
            if is_complete and problem.row not in rows
            if problem.column not in columns or problem.row in (None, self.header_row)
        ]
        for question in waiting:
            is_of_column = question.key.startswith("column:")
            row = question.rows[0] if question.rows else self.header_row if is_of_column else None
            standing.append(TableProblem(question.message, row, question.column, question=question))
        return standing
