import csv
import io
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from brokers.lib.tables import writer
from brokers.lib.tables.templates import template
from tests.brokers.lib.tables.files import COLUMNS, bid, bids, read, saved

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1"]
NOON = datetime(2026, 9, 3, 12, 59, 58, tzinfo=ZoneInfo("America/Lima"))


def written(file_format, headings, rows, **options):
    stream = io.BytesIO()
    writer.write_table(stream, file_format, headings, rows, **options)
    return stream.getvalue()


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def test_xlsx_holds_real_numbers_and_dates():
    row = [1500, Decimal("6.250"), True, date(2026, 9, 3), NOON, None, "007"]
    cells = opened(written("xlsx", "abcdefg", [row])).active[2]
    local = NOON.replace(tzinfo=None)
    assert [cell.value for cell in cells] == [
        1500,
        6.25,
        True,
        datetime.combine(local, local.min.time()),
        local,
        None,
        "007",
    ]
    assert [cell.number_format for cell in cells[:2]] == ["#,##0", "#,##0.000"]


def test_a_number_too_long_for_a_spreadsheet_goes_out_as_text_with_every_digit():
    row = [10**15 - 1, 10**15 + 1, Decimal("1234567890123.456"), Decimal("1.500000000000000000")]
    cells = opened(written("xlsx", "abcd", [row])).active[2]
    assert [cell.value for cell in cells] == [10**15 - 1, "1000000000000001", "1234567890123.456", 1.5]


def test_text_stays_text_in_xlsx():
    texts = [*FORMULAS, "{=1+1}", "https://example.com", "<r><t>a</t></r>", "<r></is></c></r>"]
    for row in opened(written("xlsx", texts, [texts])).active.rows:
        assert [(cell.value, cell.data_type, cell.hyperlink) for cell in row] == [
            (t, "s", None) for t in texts
        ]


def test_text_stays_text_in_csv_and_numbers_stay_numbers():
    content = written("csv", FORMULAS, [FORMULAS, [-1, Decimal("-1E+3"), False, NOON, None, 'ñ,"']])
    assert content.startswith(b"\xef\xbb\xbf")
    assert list(csv.reader(io.StringIO(content.decode("utf-8-sig")))) == [
        *[[f"'{text}" for text in FORMULAS]] * 2,
        ["-1", "-1000", "false", "2026-09-03 12:59:58-05:00", "", 'ñ,"'],
    ]


@pytest.mark.parametrize(("count", "lengths"), [(0, [0]), (4, [2, 2]), (5, [2, 2, 1])])
def test_rows_past_a_sheets_end_go_on_in_the_next(monkeypatch, count, lengths):
    monkeypatch.setattr(writer, "_ROWS_A_SHEET", 2)
    workbook = opened(written("xlsx", ["n"], ([n] for n in range(count)), title="Libro: A/B"))
    sheets = [[cell.value for cell in sheet["A"][1:]] for sheet in workbook]
    assert [len(sheet) for sheet in sheets] == lengths
    assert [value for sheet in sheets for value in sheet] == list(range(count))


def test_templates_are_read_back_empty_and_filled():
    blank = template(
        "xlsx", COLUMNS, title="Órdenes de DEMO", guidance=["Precio", "Cantidad: múltiplos de 5"]
    )
    assert bids(read(blank)) == []
    workbook = opened(blank)
    workbook.active.append(["a", None, 6.25, 10])
    assert bids(read(saved(workbook))) == [bid("6.25", 10)]
    table = read(template("csv", COLUMNS) + b"a,,6.25,10,,,\r\n")
    assert bids(table) == [bid("6.25", 10)]
    assert set(table.headings) == {column.name for column in COLUMNS}
