"""This module finds the rows that may not be meant to enter: struck through, cancelled, or totals."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from brokers.lib.tables import contents, vocabulary
from brokers.lib.tables.cells import read_boolean
from brokers.lib.tables.columns import Column, fold, names, word_set, words_of
from brokers.lib.tables.file_columns import FileColumn
from brokers.lib.tables.grid import Grid
from brokers.lib.tables.messages import Message, Unreadable, excerpt, gettext_noop, listed
from brokers.lib.tables.questions import KEEP, SKIP, Choice, Question
from brokers.lib.tables.totals import Foot, Totals

STATUS = Column(
    "status",
    "Estado",
    synonyms=names("estatus, situación, state, estado de la orden, order status, resultado"),
    keywords=word_set("estado estatus status situacion"),
    qualifiers=word_set("orden ordenes postura solicitud actual order cotizacion"),
    longest=1000,
    is_incidental=True,
)
"""A table that declares this column is asked about every row whose status is not plainly in force."""

ROW_CHOICES = (Choice(SKIP, Message(gettext_noop("Omitir"))), Choice(KEEP, Message(gettext_noop("Incluir"))))
_MOST_STATUSES = 20
_MOST_ASKED_ONE_BY_ONE = 5
_WITHDRAWN = re.compile(
    rf"(?:(?:orden|ordenes|postura|posturas|order|ya) )?({'|'.join(vocabulary.WITHDRAWN)})\b"
)
_STEMS = re.compile("|".join({re.escape(word[:5]) for word in vocabulary.WITHDRAWN}))

_TOTALS = gettext_noop("Estas filas parecen de totales o de promedios: %(rows)s. ¿Se omiten?")
_STRUCK = gettext_noop("Estas filas están tachadas: %(rows)s. ¿Se omiten?")
_PARTLY_STRUCK = gettext_noop("La fila %(row)s tiene alguna celda tachada. ¿Se omite?")
_SOME_STRUCK = gettext_noop("Estas filas tienen alguna celda tachada: %(rows)s. ¿Se omiten?")
_STATUS = gettext_noop("Estas filas dicen «%(text)s» en «%(heading)s»: %(rows)s. ¿Se omiten?")
_SECTION = gettext_noop("Estas filas van bajo el título «%(text)s»: %(rows)s. ¿Se omiten?")


class Doubt(NamedTuple):
    """A doubt is a reason to ask the user whether some rows should be skipped."""

    key: str
    message: Message
    rows: Sequence[int]
    reuse_key: str = ""
    """`Answers` explains this and `reusable`."""
    reusable: Sequence[str] = ()

    def question(self, answer: str) -> Question:
        return Question(self.key, self.message, ROW_CHOICES, self.rows, answer=answer)


def about_totals(totals: Totals, foot: Foot, grid: Grid) -> Iterator[Doubt]:
    doubtful = dict(totals.doubtful_rows(foot))
    if len(doubtful) > _MOST_ASKED_ONE_BY_ONE:
        rows = list(doubtful)
        yield Doubt(f"totals:{rows[0]}_{len(rows)}", Message(_TOTALS, rows=listed(rows)), rows)
        return
    indexes = {number: grid.row_numbers.index(number) for number in doubtful}
    for number, message in doubtful.items():
        doubt = Doubt(f"row:{number}", message, [number])
        if label := totals.label_of(indexes[number]):
            yield doubt._replace(reuse_key=f"a client is called {label}", reusable=[KEEP])
        elif totals.is_closing_sum(indexes[number]):
            yield doubt._replace(reuse_key="the last row is a sum", reusable=[SKIP])
        else:
            yield doubt


def about_struck_rows(grid: Grid, found: Sequence[FileColumn]) -> Iterator[Doubt]:
    figures = [each for each in found if each.meaning and each.meaning.is_numeric]
    essential = figures or [each for each in found if each.meaning and each.meaning.required]
    watched = [each.position for each in found if each.clues.words.isdisjoint(vocabulary.REMARKS)]
    whole: list[int] = []
    partly: list[int] = []
    for index in grid.struck_rows(watched):
        number = grid.row_numbers[index]
        filled = {each.position for each in essential if not contents.is_blank_or_dash(each.cells[index])}
        (whole if filled <= grid.sheet.struck[number] else partly).append(number)
    if whole:
        yield Doubt("struck", Message(_STRUCK, rows=listed(whole)), whole, "struck rows", [SKIP])
    if len(partly) > _MOST_ASKED_ONE_BY_ONE:
        yield Doubt("partly", Message(_SOME_STRUCK, rows=listed(partly)), partly)
    else:
        yield from (Doubt(f"row:{row}", Message(_PARTLY_STRUCK, row=row), [row]) for row in partly)


def about_statuses(grid: Grid, found: Sequence[FileColumn]) -> Iterator[Doubt]:
    for each in found:
        is_status = each.meaning is not None and each.meaning.name == STATUS.name
        if not is_status and (each.meaning or each.answer):
            continue
        words = _doubtful_statuses(each, is_status=is_status)
        if not words:
            continue
        rows: dict[str, list[int]] = defaultdict(list)
        texts: dict[str, str] = {}
        for number, cell in zip(grid.row_numbers, each.cells, strict=True):
            if (word := words.get(cell)) is not None:
                rows[word].append(number)
                texts.setdefault(word, excerpt(cell))
        key = f"status:{each.key.removeprefix('column:')}"
        if len(rows) > _MOST_STATUSES:
            numbers = sorted(number for numbers in rows.values() for number in numbers)
            text = listed(list(texts.values())[:3])
            yield Doubt(key, Message(_STATUS, text=text, heading=each.name, rows=listed(numbers)), numbers)
            continue
        for word, numbers in rows.items():
            message = Message(_STATUS, text=texts[word], heading=each.name, rows=listed(numbers))
            yield Doubt(f"{key}_{word}", message, numbers, f"{fold(each.heading.text)} says {word}")


def _doubtful_statuses(each: FileColumn, *, is_status: bool) -> dict[object, str]:
    """Map each cell that puts its row in doubt to its word. Rows with one word share a question."""
    if not is_status and is_flag_of_status(each):
        marks_withdrawn = bool(_WITHDRAWN.fullmatch(" ".join(each.heading.words)))
        flags = {cell: _flag(contents.text_in(cell)) for cell in set(each.cells)}
        # Under `Anulada`, any mark is a yes: a date or a name as much as an X.
        return {
            cell: fold(str(cell))
            for cell, flag in flags.items()
            if (flag is not False if marks_withdrawn else flag is False)
        }
    if is_status:
        folded = {cell: fold(str(cell)) for cell in set(each.cells) if not contents.is_blank_or_dash(cell)}
        return {cell: word for cell, word in folded.items() if word not in vocabulary.STANDING}
    matches = ((text, withdrawal_in(text)) for text in each.distinct_texts(having=_STEMS))
    return {text: fold(word) for text, word in matches if word}


def is_flag_of_status(each: FileColumn) -> bool:
    """Return whether the heading is a status, such as `Anulada`, to which the cells say yes or no."""
    heading = " ".join(each.heading.words)
    return bool(each.samples and (_WITHDRAWN.fullmatch(heading) or fold(heading) in vocabulary.STANDING))


def _flag(text: str) -> bool | None:
    try:
        return read_boolean(text) if text else False
    except Unreadable:
        return None


def withdrawal_in(text: str) -> str:
    """Return the word such as `anulada` or `cancelada` with which the text begins, or ""."""
    found = _WITHDRAWN.match(" ".join(words_of(text)))
    return found[1] if found else ""


def about_sections(grid: Grid, titles: dict[int, str]) -> Iterator[Doubt]:
    """Yield the rows under a title such as `Anuladas`, as far as the next title."""
    starts = sorted(titles)
    for start, end in zip(starts, [*starts[1:], None], strict=False):
        if withdrawal_in(titles[start]):
            rows = [number for number in grid.row_numbers if start < number < (end or number + 1)]
            if rows:
                yield Doubt(
                    f"section:{start}",
                    Message(_SECTION, text=excerpt(titles[start]), rows=listed(rows)),
                    rows,
                )
