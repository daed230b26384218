"""What a workbook shows beyond its values, and cells that unusual programs write."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from brokers.lib.tables import UPLOAD_LIMITS
from brokers.lib.tables.formats import sheets_of
from brokers.lib.tables.formats.cell_formats import cell_format
from brokers.lib.tables.grid import Grid, NumberStyle
from brokers.lib.tables.sheets import StoredDate
from tests.brokers.lib.tables import files
from tests.brokers.lib.tables.files import bid, bids, raw_xlsx, read, said, with_part

ROWS = [["Oferta", None, "Nota"], ["Tasa", "Monto", "Otra"], [6, 5, "a"], [7, 8, "b"], [9, 1, "c"]]
"""Each writer merges A1:B1, hides column C and row 5, strikes A4 and part of C5, and shows B3 as `5 MM`."""


def sheet_of(data):
    return sheets_of(data, files.COLUMNS, UPLOAD_LIMITS)[0][0]


def dressed_xlsx():
    workbook = files.openpyxl_workbook(ROWS)
    sheet = workbook.active
    sheet.merge_cells("A1:B1")
    sheet.column_dimensions["C"].hidden = sheet.row_dimensions[5].hidden = True
    sheet["A4"].font, sheet["B4"].font = Font(strike=True), Font(strike=False)
    sheet["C5"] = CellRichText("c", TextBlock(InlineFont(strike=True), "d"))
    sheet["B3"].number_format = '"US$" 0" MM"'
    return files.saved(workbook)


def dressed_xls():
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Hoja", cell_overwrite_ok=True)
    for row, values in enumerate(ROWS):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    sheet.write_merge(0, 0, 0, 1, "Oferta")
    sheet.col(2).hidden = sheet.row(4).hidden = True
    sheet.write(3, 0, 7, xlwt.easyxf("font: struck_out on"))
    sheet.write_rich_text(4, 2, ["c", ("d", xlwt.easyfont("struck_out on"))])
    sheet.write(2, 1, 5, xlwt.easyxf(num_format_str='"US$" 0" MM"'))
    return files.saved(workbook)


def dressed_ods():
    def cell(value, attributes=""):
        if isinstance(value, int):
            attributes += f' office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {attributes}><text:p>{value}</text:p></table:table-cell>"

    def row(*cells, attributes=""):
        return f"<table:table-row {attributes}>{''.join(cells)}</table:table-row>"

    content = """<document>
        <number:number-style style:name="N1P0">
          <number:text>US$ </number:text><number:number/><number:text> MM</number:text>
        </number:number-style>
        <number:number-style style:name="N1"><number:text>-</number:text><number:number/>
          <style:map style:condition="value()&gt;=0" style:apply-style-name="N1P0"/>
        </number:number-style>
        <style:style style:name="millions" style:data-style-name="N1"/>
        <style:style style:name="struck">
          <style:text-properties style:text-line-through-style="solid"/>
        </style:style>
        <style:style style:name="heir" style:parent-style-name="struck"/>
        <table:table><table:table-column/><table:table-column table:default-cell-style-name="millions"/>
        <table:table-column table:visibility="collapse"/>"""
    plain = 'table:style-name="Default"'
    content += row(
        cell("Oferta", 'table:number-columns-spanned="2"'), "<table:covered-table-cell/>", cell("Nota")
    )
    content += row(*map(cell, ROWS[1])) + row(*map(cell, ROWS[2]))
    content += row(cell(7, 'table:style-name="heir"'), cell(8, plain), cell("b"))
    partly = cell('c<text:span text:style-name="struck">d</text:span>')
    content += row(cell(9), cell(1, plain), partly, attributes='table:visibility="filter"')
    return with_part(files.ods([]), "content.xml", f"{content}</table:table></document>")


def dressed_html():
    return rb"""<style><!-- .xl1 {mso-number-format:"\0022US$\0022\\ 0\0022 MM\0022";}
        td.oculta, .otra {display: none} .anulada td {text-decoration: line-through} --></style>
        <table><tr><th colspan=2>Oferta<th class=oculta>Nota
        <tr><th>Tasa<th>Monto<th>Otra
        <tr><td>6<td class=xl1>5<td class=oculta>a
        <tr><td style="text-decoration:line-through">7<td>8<td>b
        <tr style="display:none"><td>9<td>1<td>c<s>d</s></table>"""


def dressed_xml():
    def cell(value, attributes=""):
        kind = "Number" if isinstance(value, int) else "String"
        return f'<Cell {attributes}><Data ss:Type="{kind}">{value}</Data></Cell>'

    title, struck, millions = 'ss:MergeAcross="1"', 'ss:StyleID="heir"', 'ss:StyleID="millions"'
    return f"""<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Styles>
        <Style ss:ID="struck"><Font ss:StrikeThrough="1"/></Style><Style ss:ID="heir" ss:Parent="struck"/>
        <Style ss:ID="millions"><NumberFormat ss:Format='"US$" 0" MM"'/></Style></Styles>
        <Worksheet ss:Name="Hoja"><Table><Column ss:Index="3" ss:Hidden="1"/>
        <Row>{cell("Oferta", title)}{cell("Nota")}</Row><Row>{"".join(map(cell, ROWS[1]))}</Row>
        <Row>{cell(6)}{cell(5, millions)}{cell("a")}</Row><Row>{cell(7, struck)}{cell(8)}{cell("b")}</Row>
        <Row ss:Hidden="1">{cell(9)}{cell(1)}{cell("c<S>d</S>")}</Row>
        </Table></Worksheet></Workbook>""".encode()


@pytest.mark.parametrize("write", [dressed_xlsx, dressed_xls, dressed_ods, dressed_html, dressed_xml])
def test_every_format_tells_what_is_hidden_struck_merged_and_scaled(write):
    sheet = sheet_of(write())
    grid = Grid.under(1, sheet, UPLOAD_LIMITS)
    assert sheet.spread_row(0) == ["Oferta", "Oferta", "Nota"]
    assert (grid.hidden_columns, grid.hidden_rows()) == ({2}, [2])
    assert [grid.struck_rows([position]) for position in range(3)] == [[1], [], [2]]
    assert grid.columns[2] == ["a", "b", "cd"]
    assert grid.columns[1][0].value == 5
    assert grid.number_formats(1) - {("", 1, "", False)} == {NumberStyle("MM", 1, "US$", False)}
    grid.remove({0})
    assert (grid.hidden_rows(), grid.struck_rows([0, 1])) == ([1], [0])


@pytest.mark.parametrize(
    ("code", "label", "shown_in", "currency"),
    [
        ("General", "", 1, ""),
        ("#,##0.00_);[Red](#,##0.00)", "", 1, ""),
        ("0.00E+00", "", 1, ""),
        ("# ??/32", "", 1, ""),
        ("#,##0,", "", 1000, ""),
        ('0.0,," MM"', "MM", 10**6, ""),
        ("0.0,, M", "M", 10**6, ""),
        (r"0\ \m\i\l", "mil", 1, ""),
        ('General" acc."', "acc", 1, ""),
        ('#,##0",000"', "000", 1, ""),
        ('"US$"0"MM"', "MM", 1, "US$"),
        ('0" a;b"', "a;b", 1, ""),
        (r"\S\/\ #,##0", "", 1, "S/"),
        ('_-"B/."* #,##0.00_-;-0', "", 1, "B/."),
        ("[$S/.-280A] #,##0", "", 1, "S/."),
        ('"$"#,##0', "", 1, ""),
        ("[$$-409]#,##0", "", 1, "$"),
        ('[>=1000000]0,,"M";[>=1000]0,"K";0', "K", 1000, ""),
        ('[>=1000000]0,,"M";0', "", 1, ""),
    ],
)
def test_a_format_tells_its_scale_and_currency_and_leaves_the_value(code, label, shown_in, currency):
    cell = cell_format(164, code).cell(5000.0)
    assert (cell.value, cell.label, cell.shown_in, cell.currency) == (
        Decimal(5000),
        label,
        shown_in,
        currency,
    )


@pytest.mark.parametrize("write", [files.xlsx, files.xls, files.ods])
def test_a_date_cell_is_told_from_text(write):
    row = sheet_of(write([[date(2026, 9, 3), "2026-09-03"]])).rows[0]
    assert [(cell, isinstance(cell, StoredDate)) for cell in row] == [
        ("2026-09-03", True),
        ("2026-09-03", False),
    ]


@pytest.mark.parametrize(
    "cell",
    [
        '<c t="inlineStr"><v>5000</v><is><t>5000</t></is></c>',
        '<c t="inlineStr"><is><r><t>50</t></r><r><t>00</t></r></is><v>0</v></c>',
        '<c t="inlineStr"><v>5000</v></c>',
        "<c><v>5000</v><is><t>5,000.00</t></is></c>",
        "<c><is><t>5000</t></is></c>",
        "<c><v>5000</v><v>5000</v></c>",
        "<c><v>5,000.00</v></c>",
        '<c t="inlineStr"><is><t>5000</t><rPh/><rPh><t>1</t></rPh></is></c>',
        '<c t="str"><v>_x0035_000</v></c>',
        '<c r="b2"><v>5000</v></c>',
        '<c r="$B$2"><v> 5000 </v></c>',
    ],
)
def test_an_unusual_cell_is_read_once(cell):
    assert bids(read(raw_xlsx(f"<row><c><v>6.25</v></c>{cell}</row>"))) == [bid("6.25", 5000)]


@pytest.mark.parametrize("cell", ["<c><v>50</v><v>00</v></c>", "<c><v>5_0</v></c>", '<c t="s"><v>-1</v></c>'])
def test_a_cell_with_no_one_value_is_refused(cell):
    assert read(raw_xlsx(f"<row><c><v>6.25</v></c>{cell}</row>")).problems


def test_a_row_without_a_number_takes_that_of_its_cells():
    rows = '<row><c r="A7"><v>6</v></c><c r="B7"><v>1</v></c></row><row><c r="B8"><v>2</v></c></row>'
    table = read(raw_xlsx(f'{rows}<mergeCell ref="$a$7:$a$8"/>'))
    assert files.places(table) == [(8, "price")]


def edited(workbook, part, old, new):
    text = zipfile.ZipFile(io.BytesIO(workbook)).read(part).decode()
    assert old in text
    return with_part(workbook, part, text.replace(old, new))


def test_a_macro_module_is_no_sheet_but_a_lost_sheet_is_damage():
    def with_sheet(attributes):
        workbook = files.xlsx([["precio", "cantidad"], [6, 10]])
        return edited(workbook, "xl/workbook.xml", "</sheets>", f'<sheet name="M" {attributes}/></sheets>')

    for attributes in ('state="veryHidden" r:id=""', 'state="hidden"', 'state="hidden" r:id="rId99"'):
        assert bids(read(with_sheet(attributes))) == [bid("6", 10)]
    assert "dañado" in said(read(with_sheet('r:id="rId99"')))


def test_a_style_written_twice_does_not_shift_the_others():
    workbook = files.xlsx([["precio", "cantidad"], [files.Formatted(0.0625, "0.00%"), 10]])
    twice = "<AlternateContent><Choice><xf/></Choice><Fallback><xf/></Fallback></AlternateContent>"
    styles = f'<styleSheet><cellXfs>{twice}<xf numFmtId="10"/></cellXfs></styleSheet>'
    assert bids(read(with_part(workbook, "xl/styles.xml", styles))) == [bid("6.25", 10)]


def test_an_ods_comment_after_the_text_does_not_empty_the_cell():
    price = "<text:p>7</text:p><office:annotation><text:p>ojo</text:p></office:annotation>"
    cells = (
        f"<table:table-cell>{price}</table:table-cell><table:table-cell><text:p>1</text:p></table:table-cell>"
    )
    assert bids(read(files.raw_ods(f"<table:table-row>{cells}</table:table-row>"))) == [bid("7", 1)]
