"""This script fuzzes the table reader. With atheris installed, run:

    python -m tests.brokers.lib.tables.fuzz CORPUS_FOLDER -max_total_time=300 -timeout=10

An input's first byte says whether the rest is the file itself or one part of a valid workbook, since a
mutated zip would only ever fail its checksum. An xls is read in another process, which the fuzzer cannot
observe, so it has no seed.
"""

import io
import sys
import zipfile
from datetime import date
from pathlib import Path

from brokers.lib.tables import Column, Kind, Limits
from tests.brokers.lib.tables.files import COLUMNS, Formatted, ods, read, with_part, xlsx

LIMITS = Limits(rows=1000, size=1_000_000, cells=100_000)
ROWS = [
    ["ref", "Tasa (%)", "monto", "todo o nada", "DNI", "fecha", "moneda"],
    ["a", Formatted(0.0625, "0.00%"), 1500, True, "01.234.567", date(2026, 9, 3), "S/"],
    ["b", "mercado", "1'500,000"],
    ["Total", None, 1501500],
]
TEXT = """Título
ref;precio;cantidad;AON;DNI;fecha;x
a;S/ 1.234,50;1 500;sí;007;3/9/26;
b;6,25%;2.000
Total;;3500"""
XLSX, ODS = xlsx(ROWS), ods(ROWS)
PARTS = [
    (XLSX, "xl/worksheets/sheet1.xml"),
    (XLSX, "xl/styles.xml"),
    (XLSX, "xl/workbook.xml"),
    (ODS, "content.xml"),
]
WHOLE_FILES = [TEXT.encode(), TEXT.encode("utf-16"), b'id,price,quantity\n"a",6.125,"1,000"\n', XLSX]
SEEDS = [
    *(bytes([way]) + zipfile.ZipFile(io.BytesIO(book)).read(name) for way, (book, name) in enumerate(PARTS)),
    *(b"\xff" + content for content in WHOLE_FILES),
]


def check(data):
    way, content = (data[0], data[1:]) if data else (0, b"")
    source = with_part(*PARTS[way], content) if way < len(PARTS) else content
    columns = [*COLUMNS, Column("day", "Fecha", Kind.DATE)]
    table = read(source, columns, limits=LIMITS, locale=(None, "es_PE", "es_CL")[way % 3])
    for column in columns:
        assert len(table.values[column.name]) == len(table.row_numbers)
    for item in (*table.problems, *table.notes):
        assert item.render().encode()
    for row in table.rows():
        assert row.problems or row.values["quantity"] > 0


def main():
    import atheris

    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(SEEDS):
        (corpus / f"seed-{number}").write_bytes(seed)
        check(seed)
    atheris.instrument_all()
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
