import struct

import pytest

from brokers.lib.tables import UPLOAD_LIMITS, Limits
from tests.brokers.lib.tables.files import bid, bids, ods, raw_ods, raw_xlsx, read, said, with_part, xls, xlsx

SMALL = Limits(rows=3, size=100_000, cells=10_000)
SHEET = "xl/worksheets/sheet1.xml"


def text_file(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def repeated(rows, columns, text="5"):
    """Return a tiny ods file that expands to this many rows and columns."""
    content = f"<text:p>{text}</text:p>"
    cell = f'<table:table-cell table:number-columns-repeated="{columns}">{content}</table:table-cell>'
    return raw_ods(f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>')


@pytest.mark.parametrize("write", [text_file, xlsx, xls, ods])
def test_the_row_limit_counts_data_alone(write):
    def book(orders):
        return write([["Título"], ["precio", "cantidad"], *[[6, 1]] * orders, ["Total", orders]])

    assert bids(read(book(3), limits=SMALL)) == [bid("6", 1)] * 3
    assert "límite de 3 filas" in said(read(book(4), limits=SMALL))
    assert "límite de 3 filas" in said(read(book(200), limits=SMALL))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"precio,cantidad\n" + b"6,1\n" * 300_000, "200 000 filas"),
        (lambda: b"precio,cantidad" + b"\n" * 2_000_000, "200 000 filas"),
        (lambda: b" " * (UPLOAD_LIMITS.size + 1), "50 MB"),
        (lambda: b"precio,cantidad\n" + b"," * 9_000_000, "celdas"),
        (lambda: b"precio,cantidad" + b"," * 50_000 + b"\n6,1" * 1000, "celdas"),
        (lambda: with_part(xlsx([]), "padding", b" " * UPLOAD_LIMITS.size), "50 MB"),
        (lambda: raw_xlsx('<row><c r="XFD1"><v>1</v></c></row>' * 1000), "celdas"),
        (lambda: repeated(10**12, 2), "200 000 filas"),
        (lambda: repeated(1, 10**12), "celdas"),
        (lambda: repeated(100_000, 2, "x" * 10_000), "50 MB"),
        (lambda: raw_xlsx("<a>" * 100_000), "dañado"),
        (lambda: with_part(xlsx([]), SHEET, '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "dañado"),
    ],
)
def test_a_file_past_a_limit_is_refused(make, cause):
    assert cause in said(read(make()))


def test_a_far_off_row_costs_nothing():
    table = read(raw_xlsx('<row r="1048576"><c><v>6</v></c><c><v>1</v></c></row>'))
    assert (bids(table), table.row_numbers) == ([bid("6", 1)], [1_048_576])


def test_an_xls_that_would_be_read_for_ever_is_refused():
    workbook = bytearray(xls([["precio", "cantidad"]]))
    strings = workbook.index(b"\x06\x00\x00precio")
    # Two thousand million shared strings, of which the first points back at itself.
    workbook[strings - 4 : strings + 7] = struct.pack("<iHBi", 2**31 - 1, 0, 4, -7)
    assert "dañado" in said(read(bytes(workbook)))
