"""Excel 97 to 2003 workbooks."""

import io

import olefile
import xlrd

from brokers.tables.formats.archive import PROTECTED
from brokers.tables.formats.cell_formats import CellFormat, cell_format
from brokers.tables.formats.decoding import NOT_A_TABLE
from brokers.tables.messages import Unreadable
from brokers.tables.sheets import BROKEN, Cell, Merge, WorkbookBuilder


def read_xls(data: bytes, builder: WorkbookBuilder) -> None:
    try:
        book = xlrd.open_workbook(
            file_contents=_workbook_stream(data),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Unreadable(PROTECTED) from error
        raise
    codes = {key: found.format_str for key, found in book.format_map.items()}
    formats = [cell_format(style.format_key, codes.get(style.format_key)) for style in book.xf_list]
    for index in range(book.nsheets):
        _read_sheet(book.sheet_by_index(index), formats, builder, counts_from_1904=bool(book.datemode))
        book.unload_sheet(index)


def _workbook_stream(data: bytes) -> bytes:
    """Taken out by olefile, because xlrd's own container reader can loop for ever on a damaged file."""
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        if container.exists("EncryptedPackage"):
            raise Unreadable(PROTECTED)
        for name in ("Workbook", "Book"):
            if container.exists(name):
                return bytes(container.openstream(name).read())
    raise Unreadable(NOT_A_TABLE)


def _read_sheet(
    sheet: xlrd.sheet.Sheet, formats: list[CellFormat], builder: WorkbookBuilder, *, counts_from_1904: bool
) -> None:
    builder.start_sheet(sheet.name, is_hidden=bool(sheet.visibility))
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
            builder.put(position, cell)
        builder.end_row(row + 1, is_hidden=row in sheet.rowinfo_map and bool(sheet.rowinfo_map[row].hidden))
    for first_row, end_row, first_column, end_column in sheet.merged_cells:
        builder.merge(Merge(first_row + 1, end_row, first_column, end_column - 1))
