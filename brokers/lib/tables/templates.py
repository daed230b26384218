"""Templates are empty files to fill in. They have no sample row, since one left in would become an order."""

import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from brokers.lib.tables.columns import Column, Kind
from brokers.lib.tables.writer import HEADING_STYLE, csv_chunks, sheet_name

_NUMBER_FORMATS = {Kind.INTEGER: "#,##0", Kind.DECIMAL: "General", Kind.DATE: "dd/mm/yyyy"}
_TEXT_FORMAT = "@"
"""This keeps a document's leading zeros, and a reference such as 1-2 from becoming a date."""
_LAST_ROW = 1_048_575
_LONGEST_LIST = 255


def template(
    file_format: str, columns: Sequence[Column], *, title: str = "Datos", guidance: Sequence[object] = ()
) -> bytes:
    """Return an empty file. Only an xlsx has the title and the guidance above its header."""
    if file_format == "csv":
        return b"".join(csv_chunks([column.heading for column in columns], []))
    if file_format != "xlsx":
        raise ValueError(f"unknown format: {file_format}")
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet(sheet_name(title))
        sheet.write_string(0, 0, str(title), workbook.add_format({"bold": True, "font_size": 14}))
        for row, line in enumerate(guidance, 1):
            sheet.write_string(row, 0, str(line), workbook.add_format({"font_color": "#555555"}))
        header_row = len(guidance) + 2
        sheet.freeze_panes(header_row + 1, 0)
        for position, column in enumerate(columns):
            style = workbook.add_format({"num_format": _NUMBER_FORMATS.get(column.kind, _TEXT_FORMAT)})
            sheet.set_column(position, position, max(18, len(column.heading) + 4), style)
            sheet.write_string(header_row, position, column.heading, workbook.add_format(HEADING_STYLE))
            _offer_choices(sheet, header_row + 1, position, column)
    return stream.getvalue()


def _offer_choices(sheet: Any, first_row: int, position: int, column: Column) -> None:
    choices = ["sí", "no"] if column.kind is Kind.BOOLEAN else column.choice_labels
    if choices and len(",".join(choices)) <= _LONGEST_LIST and not any("," in label for label in choices):
        rule = {"validate": "list", "source": choices, "show_error": False}
        sheet.data_validation(first_row, position, _LAST_ROW, position, rule)
