"""This module reads CSV, TSV and text pasted from a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import compress, count, islice

from brokers.lib.tables.columns import Column
from brokers.lib.tables.formats.decoding import NOT_A_TABLE
from brokers.lib.tables.header import find_header
from brokers.lib.tables.limits import ROWS_AROUND_DATA, Limits
from brokers.lib.tables.messages import Unreadable, gettext_noop
from brokers.lib.tables.sheets import Sheet

_DELIMITERS = "\t;,|"
_DECLARATION = re.compile(r'"?sep=([^"\r\n])"?[\t;,| ]*(?=[\r\n])', re.IGNORECASE)
_MARKUP = re.compile(r"MIME-Version:|\s*<(?:\?xml|!doctype|html|table|meta|head|div|body)", re.IGNORECASE)
_SAMPLE_SIZE = 200_000
_LINES_IN_A_SPREADSHEET = 1_048_576
_ROWS_A_BATCH = 10_000


def read_delimited(text: str, columns: Sequence[Column], limits: Limits) -> Sheet:
    # Old programs end a file with Ctrl-Z, and Windows doubles the CR of a CRLF written as text.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text or _MARKUP.match(text):
        raise Unreadable(NOT_A_TABLE)
    if not text.strip(f"{_DELIMITERS} \r\n"):
        return Sheet()
    text = text.replace("\r\r\n", "\r\n")
    if declared := _DECLARATION.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(
            _DELIMITERS, key=lambda candidate: _header_score(text[:_SAMPLE_SIZE], candidate, columns)
        )
    try:
        return _parse(text, delimiter, limits)
    except _BadQuotes:
        return _parse(re.sub(rf'" +(?={re.escape(delimiter)}|\r|\n|$)', '"', text), delimiter, limits)


class _BadQuotes(Unreadable):
    pass


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    stream = io.StringIO(text, newline="")
    return csv.reader(stream, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)


def _header_score(sample: str, delimiter: str, columns: Sequence[Column]) -> tuple[bool, int, int]:
    """Score a delimiter by the header that it yields. Counting would be misled by decimal commas."""
    with suppress(csv.Error):
        header = find_header(filter(any, _records(sample, delimiter, strict=False)), columns)
        return (*header.merit, len(header.cells))
    return False, 0, 0


def _parse(text: str, delimiter: str, limits: Limits) -> Sheet:
    _refuse_if_too_long(text, delimiter, limits)
    sheet, numbers = Sheet(delimiter=delimiter), count(1)
    records = _records(text, delimiter, strict=True)
    while True:
        batch: list[list[str]] = []
        try:
            batch.extend(islice(records, _ROWS_A_BATCH))
        except csv.Error:
            raise _BadQuotes(
                gettext_noop("La fila %(row)s tiene comillas mal cerradas o una celda demasiado larga."),
                row=next(numbers) + len(batch),
            ) from None
        if not batch:
            return sheet
        contents = list(map(str.strip, map("".join, batch)))
        sheet.rows.extend(compress(batch, contents))
        sheet.row_numbers.extend(compress(list(islice(numbers, len(batch))), contents))
        limits.check_rows(len(sheet.rows) - ROWS_AROUND_DATA)


def _refuse_if_too_long(text: str, delimiter: str, limits: Limits) -> None:
    """Check the limits before building any row. Allow the sheetful of empty lines that Excel may save."""
    lines = text.count("\n") + text.count("\r") - text.count("\r\n")
    limits.check_rows(lines - _LINES_IN_A_SPREADSHEET)
    if lines > limits.rows + ROWS_AROUND_DATA:
        with suppress(csv.Error):
            filled = filter(str.strip, map("".join, _records(text, delimiter, strict=True)))
            limits.check_rows(sum(1 for _row in filled) - ROWS_AROUND_DATA)
    limits.check_cells(text.count(delimiter))
