"""This module recognises rows of totals and averages, so that they are not read as data."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

from brokers.lib.tables.columns import Column, Kind, plain_text, words_of
from brokers.lib.tables.contents import is_blank_or_dash
from brokers.lib.tables.grid import Grid
from brokers.lib.tables.messages import Message, gettext_noop, listed
from brokers.lib.tables.sheets import Cell
from brokers.lib.tables.values import joined

_FOOT_ROWS = 10
_LAST_ROWS_EXAMINED = 3
_MOST_CELLS_IN_REMARK = 2
_HINTS = (
    "tot",
    "sum",
    "prom",
    "aver",
    "avg",
    "media",
    "acum",
    "consol",
    "demanda",
    "maxim",
    "minim",
    "σ",
    "∑",
)
_HINT = re.compile("|".join(_HINTS))
_KNOWN = (
    "general|gral|de|del|la|las|los|a|en|ordenes|orders|posturas|demanda|demandado|solicitado|ofertado|cantidad"
    "|monto|nominal|tasa|precio|clientes|inversionistas|libro|dia|sab|puesto|suscribir|suscrito|suscripciones"
    "|acciones|s|us|rd|soles|dolares|pesos|ponderado|ponderada|pond|simple|y|agregada|final|parcial|weighted"
)
_SUMS = "total|totales|totals|tot|subtotal|subtotales|grantotal|suma|sumas|sum|sumatoria|σ"
_SUMMARY = f"{_SUMS}|promedio|prom|media|average|avg|acumulado|consolidado|resumen|demanda"
_SUM_LABEL = re.compile(rf"(?:(?:gran|grand|sub|suma|{_KNOWN}) )*(?:{_SUMS})(?: (?:{_KNOWN}|{_SUMMARY}))*")
_LABEL = re.compile(
    rf"(?:(?:gran|grand|sub|{_KNOWN}) )*(?:{_SUMMARY})(?: (?:{_KNOWN}|{_SUMMARY}))*"
    r"|(?:(?:tasa|precio|monto) )?(?:maxim|minim)[oa]"
)
_LABEL_AND_MORE = re.compile(
    rf"{_LABEL.pattern}|(?:sub ?)?(?:total|totales|suma|sumas|promedio) .*|.* (?:sub ?)?total"
)
_COMPANY = re.compile(r".* (?:s ?a(?: ?[acs])?|s ?r ?l|e ?i ?r ?l|spa|ltda|limitada|corp|inc|llc|ltd)")
_COUNT = re.compile(r"[0-9]+(?: \w+)?|-+")
_FOOTNOTE = re.compile(r"\(?\*|(?:nota|notas|fuente|elaborado|preparado|cifras|montos|importes|note)\b.* ")

_SKIPPED = gettext_noop("Se omitió la fila %(row)s, que es de totales.")
_SKIPPED_BUT_WRONG = gettext_noop(
    "Se omitió la fila %(row)s, que es de totales. Su total no coincide con la suma de las filas: "
    "compruebe que no falte ninguna."
)
_REMARKS = gettext_noop("Se omitieron las notas al pie, en estas filas: %(rows)s.")
_DOUBTFUL = gettext_noop("La fila %(row)s parece de totales o de promedios. ¿Se omite?")


class Foot(NamedTuple):
    """The foot is the rows of totals and footnotes that end a table."""

    start: int
    """This is the index of the first row that is not data."""
    notes: list[Message]
    is_checked: bool = False
    """True if a total at the foot is the sum of all the rows, which proves that none of them is another."""


class Totals:
    """This class finds the rows that sum up others, by their labels and by their arithmetic.

    A sure total at the foot is skipped with a note. Any other is put to the user, since skipping a real order
    is as bad as entering a total.
    """

    def __init__(
        self, grid: Grid, placed: Sequence[tuple[Column, int]], values: Mapping[str, list[Any]]
    ) -> None:
        self._grid = grid
        self._placed = placed
        numeric = [(column, position) for column, position in placed if column.is_numeric]
        self._numbers = [values[column.name] for column, _position in numeric]
        self._quantities = [
            values[column.name] for column, _position in numeric if column.kind is Kind.INTEGER
        ]
        self._prices = [values[column.name] for column, _position in numeric if column.percent]
        self._first_figure = min((position for _column, position in numeric), default=len(grid.columns))
        self._others = [
            (column, position)
            for column, position in placed
            if not column.is_numeric and column.kind not in (Kind.CURRENCY, Kind.BOOLEAN)
        ]

    def foot(self) -> Foot:
        """Find the totals, and any remarks after them, at the end of the table."""
        numbers = self._grid.row_numbers
        start, notes, is_checked = len(numbers), {}, False
        for index in reversed(range(max(0, len(numbers) - _FOOT_ROWS), len(numbers))):
            if template := self._skipping_note(index):
                start, notes[numbers[index]] = index, Message(template, row=numbers[index])
                is_checked = self._adds_up(index)
            elif not self._is_remark(index) or notes:
                break
            elif index and self._is_footnote(index):
                start = index
        remarks = [number for number in numbers[start:] if number not in notes]
        remark_notes = [Message(_REMARKS, rows=listed(remarks))] if remarks else []
        return Foot(start, [*reversed(notes.values()), *remark_notes], is_checked)

    def doubtful_rows(self, foot: Foot) -> Iterator[tuple[int, Message]]:
        """Yield the rows that could be totals, subtotals or averages, and would otherwise become orders."""
        hinted = {index for index in self._rows_with_labels() if index < foot.start and self._numbers}
        doubtful = {index for index in hinted if self._is_labelled(index)}
        if self._quantities and not foot.is_checked:
            doubtful |= self._unlabelled(foot.start, doubtful)
        elif foot.start == len(self._grid.row_numbers) and self._is_bare_sum(foot.start - 1):
            doubtful.add(foot.start - 1)
        numbers = [self._grid.row_numbers[index] for index in sorted(doubtful)]
        return ((number, Message(_DOUBTFUL, row=number)) for number in numbers)

    def is_closing_sum(self, index: int) -> bool:
        """Return whether this is the last row, is the only one without a name, and sums two or more."""
        is_last = index == len(self._grid.row_numbers) - 1
        return is_last and index > 1 and self._nameless == [index] and self._adds_up(index)

    def label_of(self, index: int) -> str:
        """Return the name that makes a row look like a total, if it could also be a client's."""
        texts = (_plain(cell) for cell in self._grid.row(index) if _matches(_LABEL_AND_MORE, cell))
        return next((text for text in texts if not _LABEL.fullmatch(text)), "")

    def _skipping_note(self, index: int) -> str:
        """Return the note with which a row of totals is skipped, or "" unless it surely is one."""
        if self._has_only_label(_LABEL if self._numbers else _SUM_LABEL, index):
            if self._adds_up(index):
                return _SKIPPED
            if not any(column[index] is not None for column in self._quantities or self._numbers):
                return _SKIPPED
            if self._lacks_a_number(index) and self._has_only_label(_SUM_LABEL, index):
                return _SKIPPED_BUT_WRONG
        elif self._has_only_label(_LABEL_AND_MORE, index) and self._adds_up(index):
            is_company = _COMPANY.fullmatch(self.label_of(index))
            is_beyond_chance = self._has_summary_price(index, 0) and index > (1 if self._prices else 2)
            lacks_price = len(self._prices) == 1 and self._prices[0][index] is None
            return (
                _SKIPPED
                if (is_beyond_chance or lacks_price or not self._quantities) and not is_company
                else ""
            )
        return _SKIPPED if self._is_bare_sum(index) and self._lacks_what_all_have(index) else ""

    def _has_only_label(self, label: re.Pattern[str], index: int) -> bool:
        """Return whether the row has this label and no other name, since a client may be called Total."""
        row = self._grid.row(index)
        return any(_matches(label, cell) for cell in row) and all(
            is_blank_or_dash(row[position])
            or _matches(label, row[position])
            or column.is_incidental
            or (column.kind is Kind.TEXT and _COUNT.fullmatch(str(row[position]).strip()))
            for column, position in self._others
        )

    def _is_labelled(self, index: int) -> bool:
        """Return whether the row has a label such as `Total`, and may not be a client of that name."""
        row = self._grid.row(index)
        labels = [position for position, cell in enumerate(row) if _matches(_LABEL_AND_MORE, cell)]
        if not labels:
            return False
        start = self._start_of_run(index)
        if not self._has_only_label(_LABEL_AND_MORE, index):
            # A subtotal may repeat its client or its broker.
            repeats = all(
                position in labels
                or is_blank_or_dash(row[position])
                or row[position] == self._grid.row(index - 1)[position]
                for _column, position in self._others
            )
            is_average = start is not None and index - start > 1 and self._has_summary_price(index, start)
            return start is not None and (repeats or (is_average and not self._lacks_a_number(index)))
        if start is not None:
            return True
        label = self.label_of(index)
        if _COMPANY.fullmatch(label) or (label.endswith("total") and not self._lacks_a_number(index)):
            return False
        is_among_names = any(position < self._first_figure or position in self._named for position in labels)
        return is_among_names or self._lacks_a_number(index) or not self._prices

    def _unlabelled(self, end: int, labelled: set[int]) -> set[int]:
        """Return the rows before `end` that have no label, but whose figures look like totals."""
        while end - 1 in labelled:
            end -= 1
        found = self._subtotals(end)
        for index in range(max(1, end - _LAST_ROWS_EXAMINED), end):
            earlier = [each for each in found | labelled if each < index]
            if self._sums_those_above(index, earlier, is_last=index == end - 1):
                found.add(index)
        if end > 2 and self._nameless[:1] == [0]:
            found |= {0} if any(sums[end] == 2 * sums[1] > 0 for sums in self._running_sums) else set()
        return found

    def _subtotals(self, end: int) -> set[int]:
        """Return the rows without a name or a price that sum their group, if most such rows do."""
        suspects = self._nameless
        if not suspects and len(self._prices) == 1 and not all(self._prices[0]):
            cells = next(self._grid.columns[position] for column, position in self._placed if column.percent)
            suspects = [index for index, cell in enumerate(cells) if is_blank_or_dash(cell)]
        suspects = [index for index in suspects if index < end]
        starts = dict(zip(suspects, (0, *(index + 1 for index in suspects)), strict=False))
        found = {index for index, start in starts.items() if self._sums(start, index)}
        found = {index for index in found if not self._asks_for_the_market(index)}
        has_group = any(index - starts[index] > 1 for index in found)
        if self._named and not self._nameless and len(found) < 2:
            return set()
        return found if has_group and 2 * len(found) >= len(suspects) else set()

    def _sums_those_above(self, index: int, earlier: list[int], *, is_last: bool) -> bool:
        """Return whether an unlabelled row looks like a total of those above, less the `earlier` totals."""
        count = index - len(earlier)
        if not count or self._asks_for_the_market(index):
            return False
        pairs = [
            (column[index], sums[index] - sum(column[each] or 0 for each in earlier))
            for column, sums in zip(self._quantities, self._running_sums, strict=True)
            if column[index]
        ]
        is_sum = any(value == total for value, total in pairs)
        is_nameless = index in self._nameless[-_LAST_ROWS_EXAMINED:]
        if not is_sum and not is_nameless:
            return False
        is_summary = self._has_summary_price(index, 0, earlier)
        if is_nameless:
            is_rare = len(self._nameless) <= len(earlier) + _LAST_ROWS_EXAMINED
            is_mean = count > 1 and any(abs(value * count - total) <= count for value, total in pairs)
            # A total typed by hand goes out of date, but it still stands out.
            is_largest = (
                is_last
                and count > 1
                and not self._lacks_a_number(index)
                and any(
                    (column[index] or 0) > max(filter(None, column[:index]), default=0)
                    for column in self._quantities
                )
            )
            is_odd = is_rare and is_summary and (is_mean or is_largest or (count == 1 and is_sum))
            return (is_sum and count > 1) or is_odd
        if not is_summary or count < 2:
            return False
        varies = any(len(set(column[:index])) > 1 and column[index] for column in self._prices)
        lacks_a_name = not self._named or any(
            is_blank_or_dash(self._grid.columns[at][index]) for at in self._named
        )
        if lacks_a_name or not is_last:
            return lacks_a_name
        if varies:
            return count > 2 or not self._is_named_like_the_rest(index)
        return count > 3 or (count == 3 and any(len(set(column[:index])) > 1 for column in self._quantities))

    def _is_named_like_the_rest(self, index: int) -> bool:
        """Return whether the row continues a series of references or documents, as `c` does `a` and `b`."""
        columns = (self._grid.columns[position][: index + 1] for position in self._named)
        return any(len({re.sub(r"\w", "x", str(cell)) for cell in cells}) == 1 for cells in columns)

    @cached_property
    def _named(self) -> list[int]:
        """Return the positions of the columns that tell the rows apart, such as a reference or a client."""
        read = {position for _column, position in self._placed}
        positions = [
            *(
                position
                for column, position in self._others
                if not column.choices and not column.is_incidental
            ),
            *(position for position in range(self._first_figure) if position not in read),
        ]
        columns = {position: self._grid.columns[position] for position in positions}
        filled = [position for position, cells in columns.items() if 2 * cells.count("") <= len(cells) > 0]
        varying = [position for position in filled if len(set(columns[position][:50]) - {""}) > 1]
        return varying or filled

    @cached_property
    def _nameless(self) -> list[int]:
        return sorted(self._grid.blank_in(self._named)) if self._named else []

    @cached_property
    def _running_sums(self) -> list[list[Any]]:
        return [list(accumulate((value or 0 for value in column), initial=0)) for column in self._quantities]

    @cached_property
    def _starts_by_sum(self) -> list[dict[Any, int]]:
        return [{total: index for index, total in enumerate(sums)} for sums in self._running_sums]

    def _sums(self, start: int, index: int) -> bool:
        pairs = zip(self._quantities, self._running_sums, strict=True)
        return any(column[index] and column[index] == sums[index] - sums[start] for column, sums in pairs)

    def _start_of_run(self, index: int) -> int | None:
        """Return the index from which the rows above add up to this one, or None if they never do."""
        for column, sums, starts in zip(
            self._quantities, self._running_sums, self._starts_by_sum, strict=True
        ):
            if column[index] and (start := starts.get(sums[index] - column[index])) is not None:
                return start if start < index else None
        return None

    def _has_summary_price(self, index: int, start: int, but: Sequence[int] = ()) -> bool:
        """Return whether the row has no price, or the sum or an average of those above it."""
        for prices, quantities in zip(self._prices, self._quantities, strict=False):
            skipped = set(but)
            rows = [(prices[at], quantities[at] or 0) for at in range(start, index) if at not in skipped]
            rows = [row for row in rows if row[0] is not None]
            if (price := prices[index]) is None or not rows:
                continue
            total, weight = sum(each for each, _size in rows), sum(size for _each, size in rows) or 1
            means = (total / len(rows), sum(each * size for each, size in rows) / Decimal(weight), total)
            tolerance = Decimal("0.51").scaleb(min(price.normalize().as_tuple().exponent, -2))
            return any(abs(price - mean) <= tolerance for mean in means)
        return True

    def _asks_for_the_market(self, index: int) -> bool:
        cells = ((column, self._grid.columns[position][index]) for column, position in self._placed)
        return any(column.empty_words and column.is_empty_word(str(cell)) for column, cell in cells)

    def _lacks_a_number(self, index: int) -> bool:
        if len(self._quantities) > 1:
            return all(column[index] is None for column in self._prices or self._quantities)
        return not self._numbers or any(column[index] is None for column in self._numbers)

    def _adds_up(self, index: int) -> bool:
        """Return whether the row sums those above. Prefer quantities: prices add up by chance."""
        given = [column for column in self._quantities or self._numbers if column[index] is not None]
        return any(column[index] == sum(filter(None, column[:index])) for column in given)

    def _is_bare_sum(self, index: int) -> bool:
        """Return whether the row has no text, lacks a figure, and sums those above."""
        if index < 2 or not self._lacks_a_number(index) or self._asks_for_the_market(index):
            return False
        row = self._grid.row(index)
        return all(is_blank_or_dash(row[position]) for _column, position in self._others) and self._adds_up(
            index
        )

    def _lacks_what_all_have(self, index: int) -> bool:
        """Return whether some column of text is filled in every row above this one."""
        columns = (self._grid.columns[position] for _column, position in self._others)
        return any(not any(map(is_blank_or_dash, cells[:index])) for cells in columns)

    def _is_remark(self, index: int) -> bool:
        filled = sum(not is_blank_or_dash(cell) for cell in self._grid.row(index))
        return filled <= _MOST_CELLS_IN_REMARK and all(column[index] is None for column in self._numbers)

    def _is_footnote(self, index: int) -> bool:
        texts = [str(cell).strip() for cell in self._grid.row(index) if not is_blank_or_dash(cell)]
        return len(texts) == 1 and bool(_FOOTNOTE.match(plain_text(texts[0][:200])))

    def _rows_with_labels(self) -> Iterator[int]:
        """Yield the index of each row that has a label such as `Total`."""
        for cells in self._grid.columns:
            whole = joined(cells)
            if whole is None:
                whole = "".join(cell for cell in cells if isinstance(cell, str))
            whole = whole.lower().replace("á", "a").replace("í", "i")
            if any(hint in whole for hint in _HINTS):
                hints = {cell for cell in set(cells) if _matches(_LABEL_AND_MORE, cell)}
                yield from (index for index, cell in enumerate(cells) if cell in hints)


def mentions_totals(cells: Sequence[Cell]) -> bool:
    return any(_matches(_LABEL_AND_MORE, cell) for cell in cells)


def _plain(cell: Cell) -> str:
    return " ".join(words_of(str(cell).replace("∑", "σ")))


def _matches(label: re.Pattern[str], cell: Cell) -> bool:
    return isinstance(cell, str) and bool(
        _HINT.search(plain_text(cell[:120])) and label.fullmatch(_plain(cell))
    )
