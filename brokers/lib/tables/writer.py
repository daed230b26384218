"""This module writes tables as xlsx or CSV. Rows are written as they come, so memory use stays flat."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import chain, islice
from typing import IO, Any

import xlsxwriter

from brokers.lib.characters import clean_text
from brokers.lib.tables.float_noise import SPREADSHEET_DIGITS

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
HEADING_STYLE = {"bold": True, "bg_color": "#E8ECF2", "bottom": 1}
Value = str | int | Decimal | bool | date | datetime | None
Rows = Iterable[Sequence[Value]]
TitledTable = tuple[str, Sequence[object], Rows]

_ROWS_A_SHEET = 1_048_575
_LONGEST_CELL = 32_767
_ROWS_A_CHUNK = 1000
_NARROWEST, _WIDEST = 10, 60
_FIRST_SAFE_YEAR = 1901
_STARTS_A_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")


def write_table(
    stream: IO[bytes], file_format: str, headings: Sequence[object], rows: Rows, *, title: str = "Datos"
) -> None:
    """Write a table in a format of CONTENT_TYPES. Times must already be in the market's zone."""
    if file_format == "xlsx":
        write_workbook(stream, [(title, headings, rows)])
    elif file_format == "csv":
        stream.writelines(csv_chunks(headings, rows))
    else:
        raise ValueError(f"unknown format: {file_format}")


def csv_chunks(headings: Sequence[object], rows: Rows) -> Iterator[bytes]:
    """Yield a CSV with plain numbers and ISO dates, in UTF-8 with the byte-order mark that Excel needs."""
    remaining = chain([[str(heading) for heading in headings]], rows)
    encoding = "utf-8-sig"
    while chunk := list(islice(remaining, _ROWS_A_CHUNK)):
        text = io.StringIO()
        csv.writer(text).writerows(map(_csv_row, chunk))
        yield text.getvalue().encode(encoding)
        encoding = "utf-8"


def _csv_row(row: Sequence[Value]) -> list[Value]:
    # A file may have millions of cells, and the csv module writes blanks and whole numbers well by itself.
    return [cell if cell is None or type(cell) is int else _csv_text(cell) for cell in row]


def _csv_text(value: Value) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    text = clean_text(value) if isinstance(value, str) else _plain_text(value)
    return f"'{text}" if text and _STARTS_A_FORMULA.match(text) and not isinstance(value, int) else text


def _plain_text(value: Value) -> str:
    if isinstance(value, str):
        return clean_text(value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Decimal):
        return f"{value:f}"
    return str(value)


def sheet_name(title: str, number: int = 1) -> str:
    """Return a name that Excel accepts: at most 31 characters, and none of those that it forbids."""
    name = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", str(title))[:26].strip() or "Datos"
    return name if number == 1 else f"{name} ({number})"


def write_workbook(stream: IO[bytes], tables: Iterable[TitledTable]) -> None:
    """Write an xlsx with a sheet for each table. The titles must differ."""
    with xlsxwriter.Workbook(stream, {"constant_memory": True, "use_zip64": True}) as workbook:
        style = cache(lambda code: workbook.add_format({"num_format": code}))
        for title, headings, rows in tables:
            _write_sheets(workbook, title, [str(heading) for heading in headings], iter(rows), style)


def _write_sheets(
    workbook: Any, title: str, headings: list[str], rows: Iterator[Sequence[Value]], style: Any
) -> None:
    """Write one table, on as many sheets as its rows need."""
    sample_size, sheets = min(_ROWS_A_CHUNK, _ROWS_A_SHEET), 0
    while (first_rows := list(islice(rows, sample_size))) or not sheets:
        sheets += 1
        sheet = workbook.add_worksheet(sheet_name(title, sheets))
        _lay_out(sheet, headings, first_rows, workbook.add_format(HEADING_STYLE))
        number = 0
        for number, row in enumerate(islice(chain(first_rows, rows), _ROWS_A_SHEET), 1):
            for position, value in enumerate(row):
                _write_cell(sheet, (number, position), value, style)
        sheet.autofilter(0, 0, number, len(headings) - 1)


def _lay_out(sheet: Any, headings: list[str], sample: list[Sequence[Value]], heading_style: Any) -> None:
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    for position, heading in enumerate(headings):
        texts = [heading, *(_plain_text(row[position]) for row in sample if position < len(row))]
        # The slack is for thousands separators and the filter's button.
        sheet.set_column(position, position, min(max(_NARROWEST, max(map(len, texts)) + 5), _WIDEST))
        _write_text(sheet, (0, position), clean_text(heading), heading_style)


def _write_cell(sheet: Any, place: tuple[int, int], value: Value, style: Any) -> None:
    if value is None or value == "":
        return
    if isinstance(value, bool):
        sheet.write_boolean(*place, value)
    elif isinstance(value, int | Decimal) and _fits_a_spreadsheet(Decimal(value)):
        places = len(_plain_text(value).partition(".")[2])
        sheet.write_number(*place, value, style(f"#,##0.{'0' * places}".rstrip(".")))
    elif isinstance(value, datetime) and value.year >= _FIRST_SAFE_YEAR:
        sheet.write_datetime(*place, value.replace(tzinfo=None), style("dd/mm/yyyy hh:mm:ss"))
    elif isinstance(value, date) and value.year >= _FIRST_SAFE_YEAR:
        sheet.write_datetime(*place, value, style("dd/mm/yyyy"))
    else:
        _write_text(sheet, place, _plain_text(value), style("@"))


def _write_text(sheet: Any, place: tuple[int, int], text: str, style: Any) -> None:
    if len(text) > _LONGEST_CELL:
        text = f"{text[: _LONGEST_CELL - 1]}…"
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own rich-text markup and writes it unescaped.
        sheet.write_rich_string(*place, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(*place, text, style)


def _fits_a_spreadsheet(number: Decimal) -> bool:
    """Return whether a spreadsheet keeps every digit of this number. If not, it is written as text."""
    digits = f"{number.copy_abs():f}"
    significant = digits.rstrip("0") if "." in digits else digits
    return len(significant.replace(".", "").lstrip("0")) <= SPREADSHEET_DIGITS
