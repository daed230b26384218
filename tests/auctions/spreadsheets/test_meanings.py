"""A file of orders is read as it was meant, or is asked about. `cases.txt` has most of the examples."""

import re
from datetime import date
from pathlib import Path

import pytest
from openpyxl.styles import Font

from tests.auctions.spreadsheets.desks import Desk
from tests.brokers.lib.tables.files import Formatted, openpyxl_workbook, saved, xlsx

_, *SECTIONS = re.split(r"^\[(\w+)\]$", Path(__file__).with_name("cases.txt").read_text(), flags=re.MULTILINE)
CASES = dict(zip(SECTIONS[::2], SECTIONS[1::2], strict=True))


@pytest.mark.parametrize("kind", CASES)
def test_each_file_is_read_as_meant_or_asked_about(floor_of, db, kind):
    desk, wrong = Desk(floor_of, kind), []
    for line in (line for line in CASES[kind].splitlines() if line and not line.startswith("#")):
        text, *steps = line.split(" => ")
        for answers, expected in zip(["", *steps[1::2]], steps[::2], strict=True):
            found = desk.outcome(text, dict(answer.split("=") for answer in answers.split()))
            if found != expected:
                wrong.append(f"{text} {answers} => {found}, not {expected}")
    assert not wrong, "\n".join(wrong)


def test_a_cells_format_is_evidence(floor_of, db):
    desk = Desk(floor_of, "rates")
    for heading, cell, expected in [
        ("Monto", Formatted(5, '0" MM"'), "5000000@6"),
        ("Monto", Formatted(5_000_000, '0,," MM"'), "5000000@6"),
        ("Monto (millones)", Formatted(5_000_000, "0,,"), "5000000@6"),
        ("Monto (millones)", Formatted(5, '0" MM"'), "5000000@6"),
        ("Monto (millones)", Formatted(5000, "0,"), "?column:B"),
        ("Monto", Formatted(5000, "#,##0,"), "5000@6"),
        ("Monto", Formatted(5, '0" M"'), "?column:B"),
        ("Monto", Formatted(5, '0" lotes"'), "?column:B"),
        ("Monto", Formatted(5000, '"US$" 0'), "!quantity"),
    ]:
        assert desk.outcome(xlsx([["Tasa", heading], [6, cell]])) == expected, (heading, cell)
    assert desk.outcome(xlsx([["Cédula", "Tasa", "Monto"], [date(1985, 10, 12), 6, 1]])) == "!investor"
    rates = [Formatted(0.06, "0.00%"), Formatted(0.0625, "0.00%")]
    assert desk.outcome(xlsx([["Ref", *rates], ["a", 100, 200]])) == "100@6 200@6.25"


def test_what_is_hidden_struck_or_merged_is_evidence(floor_of, db):
    desk = Desk(floor_of, "rates")
    hidden = openpyxl_workbook([["Tasa", "Tasa ofertada", "Monto"], [6, 6.25, 5000]])
    hidden.active.column_dimensions["A"].hidden = True
    assert desk.outcome(saved(hidden)) == "?column:A ?column:B"

    struck = openpyxl_workbook([["Tasa", "Monto"], [6, 100], [7, 200], [8, 400]])
    for cell in ("A3", "B3", "A4"):
        struck.active[cell].font = Font(strike=True)
    assert desk.outcome(saved(struck)) == "?row:4 ?struck"
    assert desk.outcome(saved(struck), {"struck": "skip", "row:4": "keep"}) == "100@6 400@8"

    number = desk.investors[0].document_number
    merged = openpyxl_workbook(
        [["RUC", "Postura"], [None, "Tasa", "Monto"], [number, 6, 100], [None, 7, 200]]
    )
    for cells in ("A1:A2", "B1:C1", "A3:A4"):
        merged.active.merge_cells(cells)
    assert desk.outcome(saved(merged)) == "100@6#1 200@7#1"

    sheets = xlsx([["Tasa", "Monto"], [6, 100]], [["TEA", "Importe"], [7, 200]])
    assert (desk.outcome(sheets), desk.outcome(sheets, {"sheet": "Hoja2"})) == ("?sheet", "200@7")
