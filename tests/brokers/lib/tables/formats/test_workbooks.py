import io
from datetime import date

import pytest
import xlsxwriter
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from brokers.lib.tables import Column, Kind
from tests.brokers.lib.tables.files import (
    COLUMNS,
    Formatted,
    bid,
    bids,
    ods,
    openpyxl_workbook,
    places,
    raw_ods,
    raw_xlsx,
    read,
    said,
    saved,
    with_part,
    xls,
    xlsx,
)

HEADER = ["precio", "cantidad"]
DAY = Column("day", "Fecha", Kind.DATE)
every_format = pytest.mark.parametrize("write", [xlsx, xls, ods])


@every_format
def test_stored_values_are_read_as_they_show(write):
    rows = [
        ["Órdenes"],
        [],
        [None, "Ref", "Tasa", "Monto", "Todo o nada", "DNI", "Fecha"],
        [None, 1, Formatted(0.0703125, "0.00%"), 1500, True, Formatted(123456, "00000000"), date(2026, 9, 3)],
        [None, "ñ", 0.1 + 0.2, 2999.9999999999995, False, 20100047218, "4/9/2026"],
        [None, "c", 100 - 99.9, "1.500.000"],
        [None, "d", 6.125, 1],
        [None, "Total", None, 1504501],
    ]
    table = read(write(rows), [*COLUMNS, DAY], locale="es_CL")
    assert bids(table) == [bid("7.03125", 1500), bid("0.3", 3000), bid("0.1", 1_500_000), bid("6.125", 1)]
    assert table.row_numbers == [4, 5, 6, 7]
    assert table.values["reference"] == ["1", "ñ", "c", "d"]
    assert table.values["all_or_none"] == [True, False, False, False]
    assert table.values["investor"] == ["00123456", "20100047218", "", ""]
    assert table.values["day"] == [date(2026, 9, 3), date(2026, 9, 4), None, None]


@every_format
def test_a_date_a_boolean_or_a_rounded_number_is_no_quantity(write):
    table = read(write([HEADER, [6, date(2026, 6, 1)], [6, True], [6, 12345678901234567]]))
    assert places(table) == [(2, "quantity"), (3, "quantity"), (4, "quantity")]


@every_format
def test_the_one_sheet_with_the_table_is_read(write):
    table = read(write([["Instrucciones"]], [HEADER], [HEADER, [6, 10]]))
    assert bids(table) == [bid("6", 10)]
    assert "Se leyó la hoja «Hoja3». No se leyeron: Hoja1, Hoja2." in said(table)


@every_format
def test_two_sheets_of_orders_are_refused_unless_one_is_named(write):
    workbook = write([HEADER, [6, 10]], [HEADER, [7, 20]])
    assert "Varias hojas" in said(read(workbook))
    assert bids(read(workbook, sheet="Hoja2")) == [bid("7", 20)]
    assert "no tiene una hoja «Otra»" in said(read(workbook, sheet="Otra"))


@every_format
def test_a_damaged_workbook_is_refused(write):
    assert "dañado" in said(read(write([HEADER, [6, 10]])[:900]))


def test_formats_tell_a_currency_and_a_percent_sign_that_is_only_written():
    rows = [HEADER, [Formatted(6.25, '0.00"%"'), 1], [Formatted(7, '"S/" #,##0.00;[Red]-0'), 1]]
    assert bids(read(xlsx(rows))) == [bid("6.25", 1), bid("7", 1)]
    assert places(read(xlsx([HEADER, [Formatted(7, "[$USD-409] 0.00"), 1]]))) == [(2, "price")]


def test_a_failed_or_uncalculated_formula_is_not_a_market_order():
    assert places(read(xlsx([HEADER, ["#DIV/0!", 1], ["=1+5", 1]]))) == [(2, "price"), (3, "price")]
    calculated = "<row><c><f>1+5</f><v>6</v></c><c><v>1</v></c></row>"
    calculated += '<row><c t="str"><f>""</f><v/></c><c><v>2</v></c></row>'
    assert bids(read(raw_xlsx(calculated))) == [bid("6", 1), bid(None, 2)]


def test_the_zero_that_a_program_stores_for_a_formula_is_not_a_rate():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate([HEADER, ["=1+5", 1], [0, 1]]):
            sheet.write_row(number, 0, row)
    assert places(read(stream.getvalue())) == [(2, "price")]


def test_a_price_merged_over_rows_is_not_a_market_order():
    workbook = openpyxl_workbook([HEADER, [6, 10], [None, 20], [None, 5]])
    workbook.active.merge_cells("A2:A3")
    assert places(read(saved(workbook))) == [(3, "price")]


def test_xls_errors_and_merges():
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Hoja")
    for row, column, value in [(0, 0, "precio"), (0, 1, "cantidad"), (1, 1, 1), (2, 1, 1), (3, 1, 1)]:
        sheet.write(row, column, value)
    sheet.row(1).set_cell_error(0, "#REF!")
    sheet.write_merge(2, 3, 0, 0, 6)
    assert places(read(saved(workbook))) == [(2, "price"), (4, "price")]


def test_hidden_rows_are_read_and_hidden_sheets_are_not():
    workbook = openpyxl_workbook([HEADER, [6, 10], [7, 20]], [HEADER, [8, 30]])
    workbook["Hoja1"].row_dimensions[3].hidden = True
    workbook["Hoja2"].sheet_state = "hidden"
    table = read(saved(workbook))
    assert bids(table) == [bid("6", 10), bid("7", 20)]
    assert "filas ocultas: 3." in said(table)
    assert "No se leyeron: Hoja2." in said(table)


def test_dates_of_old_macs():
    workbook = openpyxl_workbook([["fecha"], [date(2026, 9, 3)]])
    workbook.epoch = CALENDAR_MAC_1904
    assert read(saved(workbook), [DAY]).values["day"] == [date(2026, 9, 3)]


def test_ods_repeats_comments_and_its_empty_tail():
    five = '<table:table-cell office:value-type="float" office:value="5" table:number-columns-repeated="2"/>'
    commented = "<office:annotation><text:p>ojo</text:p></office:annotation><text:p>7</text:p>"
    empty = '<table:table-cell table:number-columns-repeated="16384"/>'
    rows = (
        f'<table:table-row table:number-rows-repeated="2">{five}{empty}</table:table-row>'
        f'<table:table-row table:number-rows-repeated="1000000">{empty}</table:table-row>'
        f'<table:table-row><table:table-cell table:number-columns-repeated="2">{commented}</table:table-cell>'
        "</table:table-row>"
    )
    table = read(raw_ods(rows))
    assert bids(table) == [bid("5", 5), bid("5", 5), bid("7", 7)]
    assert table.row_numbers == [2, 3, 1_000_004]


def test_a_protected_workbook_says_so():
    assert "contraseña" in said(read(with_part(ods([]), "META-INF/manifest.xml", "<encryption-data/>")))
