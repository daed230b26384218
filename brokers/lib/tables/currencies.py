"""This module checks the currencies that headings and titles name. `values` checks those of the cells."""

from collections.abc import Iterator, Sequence

from brokers.lib.tables import contents
from brokers.lib.tables.clues import Caption
from brokers.lib.tables.columns import Kind
from brokers.lib.tables.currency_marks import CurrencyCheck
from brokers.lib.tables.file_columns import FileColumn
from brokers.lib.tables.messages import Message, Unreadable, excerpt, gettext_noop
from brokers.lib.tables.questions import Answers, Choice, Question
from brokers.lib.tables.table import TableProblem

_MENTIONED = gettext_noop("El archivo menciona otra moneda en «%(text)s». ¿Sus cifras están en %(expected)s?")
_CONFIRMED = gettext_noop("Sí, están en %(expected)s")


def _names_its_currency(found: Sequence[FileColumn]) -> bool:
    """Return whether the columns name their currency, so that one in a title can be disregarded."""
    return any(
        each.clues.marks | each.in_cells.marks if each.meaning.is_numeric else each.samples
        for each in found
        if each.meaning and (each.meaning.is_numeric or each.meaning.kind is Kind.CURRENCY)
    )


def problems_of_currency(
    found: Sequence[FileColumn], captions: Sequence[Caption], check: CurrencyCheck, header_row: int
) -> Iterator[TableProblem]:
    figures = [(each, each.meaning.name) for each in found if each.meaning and each.meaning.is_numeric]
    places = [(each.clues.marks, header_row, name, each.name) for each, name in figures]
    if figures and not _names_its_currency(found):
        places += [(caption.stated_marks, caption.row or header_row, "", "") for caption in captions]
    for marks, row, column, heading in places:
        try:
            for mark in sorted(marks):
                check.code_of(mark)
        except Unreadable as error:
            yield TableProblem(error.message, row, column, heading, heading)


def question_of_currency(
    found: Sequence[FileColumn], captions: Sequence[Caption], expected: str, answers: Answers
) -> Question | None:
    """Ask if a title mentions another currency, and nothing says that the figures are in the expected one."""
    check = CurrencyCheck(expected)
    if _names_its_currency(found) or any(caption.stated_marks for caption in captions):
        return None
    for caption in captions:
        if foreign := sorted(mark for mark in caption.clues.marks if not check.allows(mark)):
            message = Message(_MENTIONED, text=excerpt(caption.text), expected=expected)
            answer = answers.answer_to("currency", [expected], f"a title mentions {foreign}")
            return Question(
                "currency", message, [Choice(expected, Message(_CONFIRMED, expected=expected))], answer=answer
            )
    return None


def marks_by_row(
    each: FileColumn, found: Sequence[FileColumn], captions: Sequence[Caption]
) -> list[tuple[str, ...]]:
    """Return the currencies that the heading, a title or the cell itself names for each row."""
    stated = (
        () if _names_its_currency(found) else (mark for caption in captions for mark in caption.stated_marks)
    )
    shared = (*sorted(each.clues.marks), *stated)
    if not each.in_cells.marks:
        return [shared] * len(each.cells)
    spellings = (contents.spelling_in(cell) if contents.is_figure(cell) else None for cell in each.cells)
    return [(*shared, own.currency) if own and own.currency else shared for own in spellings]
