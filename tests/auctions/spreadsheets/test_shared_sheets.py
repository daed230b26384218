"""The reference sheets of orders enter as meant, with no question or with the answer given here."""

import pytest

from tests.auctions.spreadsheets.desks import Desk
from tests.support.servers import REFERENCE

FOLDER = REFERENCE / "cases" / "sheets"
EXPECTED = {
    "shares": [("shares_monto.csv", "", "4000@12.5")],
    "lots": [("lotes_cant_acc.csv", "column:A=price:as_written", "100@2.3")],
    "panama": [
        ("panama_titulos.csv", "", "2000000@99.5"),
        ("panama_vn_demandado.csv", "", "500000@99.5 250000@99.25"),
        ("panama_mmus.csv", "column:B=quantity:nominal:thousands", "2000000@99.5"),
        ("balboa_fmt.xlsx", "", "1000000@99.5"),
    ],
    "remate": [("remate_venta.csv", "", "100000@99.5-")],
    "subscription": [
        ("total_fixed2.csv", "row:5=skip", "100000 200000 300000"),
        ("total_fixed5.csv", "row:4=skip", "100000 100000"),
        ("rd.csv", "", "100000#2"),
    ],
    "rates": [
        ("fmt_mm.xlsx", "", "5000000@6.25"),
        ("tworow_miles_above.xlsx", "", "!quantity"),
        ("tworow_group_moneda.xlsx", "", "!currency"),
        ("total_avg2.csv", "row:4=skip", "100000@6 100000@6.5"),
        ("total_name.csv", "row:3=keep", "100000@6 100000@6.25"),
        ("own_export.csv", "status:D_cancelada=skip", "!"),
        ("strike.xlsx", "struck=skip", "5000@6.25"),
        ("cupon.csv", "", "500000@6.25 250000@6.4"),
        ("hidden_col.xlsx", "column:B=ignore", "5000@6.25"),
        ("ladder.csv", "", "100000@6 500000@6.25"),
        *((name, "", "100000@6.25#1") for name in ("cliente_ruc.csv", "cliente_name.csv")),
        *(
            (f"{name}.xlsx", "", "5000@6.25")
            for name in ("tworow_below", "inline_v", "module_sheet", "lower_ref")
        ),
        ("html_div.xls", "", "5000@6.25"),
    ],
}


@pytest.mark.reference
@pytest.mark.parametrize("kind", EXPECTED)
def test_each_sheet_enters_as_meant(floor_of, db, kind):
    desk = Desk(floor_of, kind)
    first, second = desk.investors
    first.name, first.document_number, second.document_number = (
        "Aseguradora Ficticia 10",
        "20000001296",
        "100001051",
    )
    first.save(), second.save()
    for name, answer, expected in EXPECTED[kind]:
        source, answers = (FOLDER / name).read_bytes(), dict([answer.split("=")] if answer else [])
        assert not answer or desk.outcome(source).startswith("?"), name
        assert desk.outcome(source, answers) == expected, name
