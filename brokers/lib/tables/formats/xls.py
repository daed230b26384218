"""This module reads Excel 97 to 2003 workbooks.

A few damaged bytes can make xlrd loop or allocate without end, so it runs in a process of its own, with
limits on processor time and memory.
"""

import io

import xlrd

from brokers.lib.confined import run_confined
from brokers.lib.tables.formats.archive import PROTECTED
from brokers.lib.tables.formats.cell_formats import CellFormat, cell_format
from brokers.lib.tables.formats.decoding import NOT_A_TABLE
from brokers.lib.tables.limits import MEGABYTE, Limits
from brokers.lib.tables.messages import Message, Unreadable
from brokers.lib.tables.sheets import BROKEN, Cell, Merge, Sheet, WorkbookBuilder

_SECONDS_TO_START = 2
_SECONDS_A_MEGABYTE = 2
_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")


def read_xls(data: bytes, limits: Limits) -> list[Sheet]:
    if _ENCRYPTED_XLSX in data:
        raise Unreadable(PROTECTED)
    seconds = _SECONDS_TO_START + _SECONDS_A_MEGABYTE * len(data) // MEGABYTE
    result = run_confined(_sheets_or_refusal, data, limits, seconds=seconds)
    if isinstance(result, Message):
        raise Unreadable(result.template, **result.values)
    return result


def _sheets_or_refusal(data: bytes, limits: Limits) -> list[Sheet] | Message:
    try:
        return _read_book(data, limits)
    except Unreadable as error:
        return error.message


def _read_book(data: bytes, limits: Limits) -> list[Sheet]:
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        raise Unreadable(PROTECTED if "encrypted" in str(error) else NOT_A_TABLE) from error
    builder = WorkbookBuilder(limits)
    codes = {key: found.format_str for key, found in book.format_map.items()}
    formats = [cell_format(style.format_key, codes.get(style.format_key)) for style in book.xf_list]
    for index in range(book.nsheets):
        _read_sheet(book.sheet_by_index(index), formats, builder, counts_from_1904=bool(book.datemode))
        book.unload_sheet(index)
    return builder.sheets


def _read_sheet(
    sheet: xlrd.sheet.Sheet, formats: list[CellFormat], builder: WorkbookBuilder, *, counts_from_1904: bool
) -> None:
    builder.start_sheet(sheet.name, is_hidden=bool(sheet.visibility))
    fonts = {index for index, font in enumerate(sheet.book.font_list) if font.struck_out}
    struck_styles = {index for index, style in enumerate(sheet.book.xf_list) if style.font_index in fonts}
    partly_struck = {
        place for place, runs in sheet.rich_text_runlist_map.items() if any(font in fonts for _, font in runs)
    }
    for position, column in sheet.colinfo_map.items():
        if column.hidden or not column.width:
            builder.hide_columns(position, position)
    for row in range(sheet.nrows):
        for position, kind in enumerate(sheet.row_types(row)):
            value = sheet.cell_value(row, position)
            cell: Cell = value if kind == xlrd.XL_CELL_TEXT else ""
            if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                meaning = formats[sheet.cell_xf_index(row, position)]
                cell = meaning.cell(value, counts_from_1904=counts_from_1904)
            elif kind == xlrd.XL_CELL_BOOLEAN:
                cell = "TRUE" if value else "FALSE"
            elif kind == xlrd.XL_CELL_ERROR:
                cell = xlrd.error_text_from_code.get(value, BROKEN)
            is_struck = bool(fonts) and (
                sheet.cell_xf_index(row, position) in struck_styles or (row, position) in partly_struck
            )
            builder.put(position, cell, is_struck=is_struck)
        layout = sheet.rowinfo_map.get(row)
        builder.end_row(row + 1, is_hidden=layout is not None and bool(layout.hidden or not layout.height))
    for first_row, end_row, first_column, end_column in sheet.merged_cells:
        builder.merge(Merge(first_row + 1, end_row, first_column, end_column - 1))
