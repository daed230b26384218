"""These helpers build files as other programs write them, and read them as orders."""

import io
import zipfile
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from brokers.lib.tables import order_columns as orders
from brokers.lib.tables import read_table

COLUMNS = [
    orders.REFERENCE,
    orders.BROKER,
    orders.PRICE,
    orders.QUANTITY,
    orders.ALL_OR_NONE,
    orders.INVESTOR,
    orders.CURRENCY,
]


class Formatted(NamedTuple):
    value: float
    code: str


def read(source, columns=COLUMNS, **options):
    """Read a file of orders, by default in Peru's number format and currency."""
    return read_table(source, columns, **{"locale": "es_PE", "currency": "PEN", **options})


def bids(table):
    """Assert that the table has no problems, and return each row's price and quantity."""
    assert [problem.render() for problem in table.problems] == []
    return list(zip(table.values["price"], table.values["quantity"], strict=True))


def bid(price, quantity):
    return None if price is None else Decimal(price), quantity


def places(table):
    """Return the row and column of each problem."""
    return [(problem.row, problem.column) for problem in table.problems]


def said(table):
    """Return all the table's problems and notes as one text."""
    return " ".join(item.render() for item in (*table.problems, *table.notes))


def saved(workbook):
    stream = io.BytesIO()
    workbook.save(stream)
    return stream.getvalue()


def openpyxl_workbook(*sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for number, rows in enumerate(sheets, 1):
        sheet = workbook.create_sheet(f"Hoja{number}")
        for row, column, value in _cells(rows):
            cell = sheet.cell(row + 1, column + 1)
            if isinstance(value, Formatted):
                cell.value, cell.number_format = value
            else:
                cell.value = value
    return workbook


def xlsx(*sheets):
    return saved(openpyxl_workbook(*sheets))


def xls(*sheets):
    workbook = xlwt.Workbook()
    for number, rows in enumerate(sheets, 1):
        sheet = workbook.add_sheet(f"Hoja{number}")
        for row, column, value in _cells(rows):
            plain = (value, "dd/mm/yyyy" if isinstance(value, date) else "General")
            content, code = value if isinstance(value, Formatted) else plain
            sheet.write(row, column, content, xlwt.easyxf(num_format_str=code))
    return saved(workbook)


def ods(*sheets):
    document = OpenDocumentSpreadsheet()
    for number, rows in enumerate(sheets, 1):
        sheet = Table(name=f"Hoja{number}")
        for values in rows:
            row = TableRow()
            for value in values:
                row.addElement(_ods_cell(value))
            sheet.addElement(row)
        document.spreadsheet.addElement(sheet)
    return saved(document)


def _ods_cell(value):
    shown = value
    if value is None:
        return TableCell()
    if isinstance(value, Formatted):
        cell = TableCell(valuetype="percentage" if "%" in value.code else "float", value=value.value)
        shown = str(value.value).zfill(len(value.code))
    elif isinstance(value, bool):
        cell = TableCell(valuetype="boolean", booleanvalue=value)
    elif isinstance(value, date):
        cell = TableCell(valuetype="date", datevalue=value.isoformat())
    elif isinstance(value, str):
        cell = TableCell(valuetype="string")
    else:
        cell = TableCell(valuetype="float", value=value)
    cell.addElement(P(text=str(shown)))
    return cell


def _cells(rows):
    for row, values in enumerate(rows):
        yield from ((row, column, value) for column, value in enumerate(values) if value is not None)


def with_part(workbook, name, content):
    """Return the same zip with one part replaced."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for part in {*old.namelist(), name}:
            new.writestr(part, content if part == name else old.read(part))
    return stream.getvalue()


def raw_xlsx(rows_xml):
    cells = "".join(f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in ("precio", "cantidad"))
    sheet = f"<worksheet><sheetData><row>{cells}</row>{rows_xml}</sheetData></worksheet>"
    return with_part(xlsx([]), "xl/worksheets/sheet1.xml", sheet)


def raw_ods(rows_xml):
    cells = "".join(
        f"<table:table-cell><text:p>{name}</text:p></table:table-cell>" for name in ("precio", "cantidad")
    )
    content = f"<table:table><table:table-row>{cells}</table:table-row>{rows_xml}</table:table>"
    return with_part(ods([]), "content.xml", content)
