"""Back offices save HTML and Excel 2003 XML under the name `.xls`."""

import pytest

from brokers.lib.tables import UPLOAD_LIMITS
from brokers.lib.tables.formats import sheets_of
from tests.brokers.lib.tables.files import COLUMNS, bid, bids, places, read, said

HEAD = "<tr><th>Tasa</th><th>Monto</th></tr>"
TABLE = f"<table>{HEAD}<tr><td>6.25</td><td>5000</td></tr></table>"
EXCEL = '<html><head><meta name=Generator content="Microsoft Excel 15"></head>'


def page(cells):
    return f"<table>{HEAD}<tr>{cells}</tr></table>"


def rows_of(text):
    return [list(map(str, row)) for row in sheets_of(text, COLUMNS, UPLOAD_LIMITS)[0][0].rows]


def workbook(rows, after=""):
    head = "".join(f'<Cell><Data ss:Type="String">{name}</Data></Cell>' for name in ("Tasa", "Monto"))
    return (
        '\n<?xml version="1.0" encoding="ISO-8859-1"?><?mso-application progid="Excel.Sheet"?>'
        '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">'
        '<Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles>'
        f'<Worksheet ss:Name="Órdenes"><Table><Row>{head}</Row>{rows}</Table>{after}</Worksheet></Workbook>'
    )


@pytest.mark.parametrize(
    "text",
    [
        f"<div>\r\n{TABLE}</div>",
        f"<!DOCTYPE html><title>a</title><script>x='<b>'</script><body><h1>Órdenes</h1>{TABLE}",
        f'<?xml version="1.0"?><html xmlns="http://www.w3.org/1999/xhtml">{TABLE}</html>',
        f"Reporte<br>{TABLE}",
        f"<html><body>Reporte</body></html><html><body>{TABLE}</body></html>",
        "<TABLE><TR><TD><B>Tasa<TD>Monto<TR><TD><FONT SIZE=2>6.25<TD>\n&nbsp;5,000.00\n</TABLE>",
        f"<table><tr><td>Órdenes{TABLE}</td></tr></table>",
        page("<td><table><tr><td>6.25</td></tr></table></td><td><b>5</b>000</td>"),
        page('<td><span style="display:none">0625</span>6.25</td><td><input value="5000"></td>'),
        page('<td x:num="6.25E-2">6.3%</td><td x:num>5000</td>'),
        page('<td sdval="0.0625" sdnum="1033;0;0.0%">6,3%</td><td sdval="5000">5.000</td>'),
        page("<td style='mso-number-format:Percent'>0.0625</td><td style='mso-number-format:\\@'>5000</td>"),
        EXCEL + page("<td>6.25</td><td>50<span style='display:none'>00</span></td>"),
        workbook(
            '<Row ss:Index="5"><Cell ss:StyleID="p"><Data ss:Type="Number">0.0625</Data></Cell>'
            '<Cell ss:Index="2"><Data ss:Type="Number">5000</Data>'
            "<Comment><Data>1</Data></Comment></Cell></Row>"
        ),
    ],
)
def test_a_back_offices_file_is_read_in_any_encoding(text):
    for source in (text, text.encode("utf-8-sig"), text.encode("cp1252"), text.encode("utf-16")):
        assert bids(read(source)) == [bid("6.25", 5000)]


@pytest.mark.parametrize(
    "cells",
    [
        "<td>6.25</td><td>50<br>00</td>",
        "<td>6.25</td><td><p>50</p><p>00</p></td>",
        "<td>6.25</td><td>5000<sup>1</sup></td>",
        "<td><select><option>6<option selected>7</select></td><td>5000</td>",
        '<td x:fmla="=1+5"></td><td>5000</td>',
        "<td><table><tr><td>6</td><td>25</td></tr></table></td><td>5000</td>",
        "<td>6.25</td><td style='mso-number-format:\"\\0022USD\\0022 0\"'>5,000</td>",
    ],
)
def test_a_cell_with_no_one_value_is_a_problem(cells):
    table = read(page(cells))
    assert table.problems, table.values


def test_spans_keep_cells_in_their_columns():
    text = f"<table>{HEAD}<tr><td rowspan=2>6</td><td>10</td></tr><tr><td>20</td></tr></table>"
    assert rows_of(text)[1:] == [["6", "10"], ["", "20"]]
    assert places(read(text)) == [(3, "price")]


def test_text_around_the_tables_is_kept_as_rows():
    text = f"<h1>Órdenes</h1>En miles<table><caption>US$</caption>{HEAD}</table><p>Fin</p><p hidden>no</p>"
    assert rows_of(text) == [["Órdenes"], ["En miles"], ["US$"], ["Tasa", "Monto"], ["Fin"]]


def test_a_csv_that_mentions_a_table_is_still_a_csv():
    table = read("precio,cantidad,referencia\n6,1,<table><tr><td>")
    assert table.values["reference"] == ["<table><tr><td>"]


def test_xml_tells_a_formula_without_its_result_and_a_hidden_sheet():
    row = '<Row><Cell ss:Formula="=1+5"/><Cell><Data ss:Type="Number">1</Data></Cell></Row>'
    assert places(read(workbook(row))) == [(2, "price")]
    hidden = workbook("", "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>")
    assert sheets_of(hidden, COLUMNS, UPLOAD_LIMITS)[0][0].is_hidden


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: TABLE[: TABLE.index("00<")], "incompleto"),
        (lambda: workbook("")[:-30], "dañado"),
        (lambda: "<div>" * 300 + TABLE, "dañado"),
        (lambda: f"<table>{'<tr><td>1</td></tr>' * 201_000}</table>", "200 000 filas"),
        (lambda: TABLE + "<b>" * 8_000_001, "celdas"),
        (lambda: page("<td colspan=1000 rowspan=60000>1</td>"), "celdas"),
        (lambda: workbook('<Column ss:Span="999999999"/>'), "celdas"),
        (lambda: workbook('<Row><Cell ss:Index="999999999"><Data>1</Data></Cell></Row>'), "celdas"),
        (lambda: workbook("").replace("<Workbook", '<!DOCTYPE a [<!ENTITY b "c">]><Workbook'), "dañado"),
        (lambda: '<html><frameset><frame src="a_archivos/sheet001.htm"></frameset>', "no es una tabla"),
        (
            lambda: f"MIME-Version: 1.0\nContent-Type: multipart/related; boundary=a\n\n{TABLE}",
            "no es una tabla",
        ),
    ],
)
def test_a_file_cut_short_or_past_a_limit_is_refused(make, cause):
    assert cause in said(read(make()))
