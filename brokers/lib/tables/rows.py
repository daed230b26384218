"""This module takes out of the grid the rows that give no data, and records each one with its reason."""

from collections.abc import Collection

from brokers.lib.tables import contents
from brokers.lib.tables.column_matching import ColumnMatching
from brokers.lib.tables.file_columns import FileColumn
from brokers.lib.tables.grid import Grid
from brokers.lib.tables.headings import Fit
from brokers.lib.tables.messages import Message, excerpt, gettext_noop, listed
from brokers.lib.tables.table import LeftOut, Table
from brokers.lib.tables.total_labels import mentions_totals
from brokers.lib.tables.totals import Foot

_MOST_TITLES = 200
_IDLE_ROWS = gettext_noop("Se omitieron las filas que solo tienen datos en columnas no leídas: %(items)s.")
_WITHOUT_BIDS = gettext_noop("Se omitieron las filas que no tienen ninguna postura: %(items)s.")
_REPEATED_HEADERS = gettext_noop("Se omitieron las filas que repiten los encabezados: %(items)s.")
_AS_TOLD = gettext_noop("Se omitieron, según lo indicado, estas filas: %(items)s.")
AT_THE_FOOT = Message(gettext_noop("Omitida: totales o notas al pie"))
AS_TOLD = Message(gettext_noop("Omitida, según lo indicado"))


class RowSkipper:
    """This class removes rows from the grid, and notes in the table which they were."""

    def __init__(self, grid: Grid, matching: ColumnMatching, table: Table) -> None:
        self.grid, self.matching, self.table = grid, matching, table
        self.titles: dict[int, str] = {}
        """These rows among the data, keyed by number, have nothing but one text."""

    def skip_rows_without_data(self) -> None:
        """Skip the rows that repeat the header, and those with nothing in the columns that make a row."""
        self._remove(self._repeated_headers(), _REPEATED_HEADERS)
        read = [each for each in self.matching.found if each.meaning]
        if self.matching.missing or not read:
            return
        if self.matching.has_several_bids:
            columns = [each for bid in self.matching.bids for each in bid.values()]
            empty = [
                index
                for index in range(len(self.grid.row_numbers))
                if all(
                    contents.is_blank_or_dash(each.cells[index]) or each.is_zero(index) for each in columns
                )
            ]
            self._skip(empty, _WITHOUT_BIDS)
            return
        essential = [each.position for each in read if _makes_a_row(each)]
        if len(essential) < len(self.matching.found):
            self._skip(sorted(self.grid.blank_in(essential)), _IDLE_ROWS)

    def skip_foot(self, foot: Foot, kept: Collection[int]) -> None:
        numbers = self.grid.row_numbers
        indexes = {index for index in range(foot.start, len(numbers)) if numbers[index] not in kept}
        self.table.notes += [note for note in foot.notes if indexes and note.values.get("row") not in kept]
        self._leave_out(indexes, AT_THE_FOOT)

    def skip_as_told(self, rows: Collection[int]) -> bool:
        numbered = enumerate(self.grid.row_numbers) if rows else ()
        indexes = {index for index, number in numbered if number in rows}
        self._note(indexes, _AS_TOLD)
        self._leave_out(indexes, AS_TOLD)
        return bool(indexes)

    def _repeated_headers(self) -> set[int]:
        named = [each for each in self.matching.found if each.meaning and each.meaning.required]
        headings = {
            each: str(self.grid.header[each.position])
            for each in named
            if each.heading.text and not each.price
        }
        if len(headings) < 2 or not all(text in each.cells for each, text in headings.items()):
            return set()
        indexes = range(len(self.grid.row_numbers))
        return {at for at in indexes if all(each.cells[at] == text for each, text in headings.items())}

    def _skip(self, indexes: Collection[int], template: str) -> None:
        unread = [each for each in self.matching.found if not each.meaning]
        for index in indexes:
            filled = [cell for cell in self.grid.row(index) if not contents.is_blank_or_dash(cell)]
            if len(filled) == 1 and not contents.is_figure(filled[0]) and len(self.titles) < _MOST_TITLES:
                self.titles[self.grid.row_numbers[index]] = str(filled[0]).strip()
            if not mentions_totals(filled):
                for each in unread:
                    self._note_lone_figure(each, index, len(filled))
        self._remove(set(indexes), template)

    def _note_lone_figure(self, each: FileColumn, index: int, filled: int) -> None:
        """Remember that an unread column has a figure in a skipped row, since that may be the row's order."""
        readings = contents.possible_values(each.cells[index])
        if each in self.matching.alone_in_rows or not any(readings):
            return
        is_closing_sum = filled == 1 and index == len(each.cells) - 1 and len(each.samples) > 2
        is_running_number = index + 1 in readings
        if not is_closing_sum and not is_running_number:
            self.matching.alone_in_rows[each] = excerpt(each.cells[index])

    def _note(self, indexes: Collection[int], template: str) -> None:
        if indexes:
            numbers = [self.grid.row_numbers[index] for index in sorted(indexes)]
            self.table.notes.append(Message(template, items=listed(numbers)))

    def _remove(self, indexes: Collection[int], template: str) -> None:
        self._note(indexes, template)
        self._cut(indexes)

    def _leave_out(self, indexes: Collection[int], reason: Message) -> None:
        for index in indexes:
            self.table.left_out[self.grid.row_numbers[index]] = LeftOut(self.grid.row(index), reason)
        self._cut(indexes)

    def _cut(self, indexes: Collection[int]) -> None:
        found = self.matching.found
        self.grid.remove(indexes, [held for each in found for held in (each.values, each.bid_cells) if held])
        for each in found if indexes else ():
            each.clear_cached_properties()


def _makes_a_row(each: FileColumn) -> bool:
    column = each.meaning
    if column is None or column.is_incidental:
        return False
    return column.is_numeric or column.required or each.fit >= Fit.NAMED or bool(each.answer)
