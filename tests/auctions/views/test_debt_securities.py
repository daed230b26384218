"""The register's form and API take debt as it is issued, and show its schedule."""

import re

import pytest
from django.urls import reverse

from auctions.models import Security
from tests.support.api import Api

BOND = {
    "kind": "corporate_bond",
    "name": "Bonos",
    "symbol": "AMORT1",
    "isin": "PEFICT000993",
    "currency": "PEN",
    "nominal_value": "1000",
    "issue_date": "2026-01-15",
    "maturity_date": "2028-01-15",
    "coupons_a_year": 2,
    "coupon_rate": "7",
}
FLOATING = {"coupon_rate": None, "reference_rate": "SOFR"}


def register(floor, **terms):
    body = BOND | {"issuer": floor.security().issuer_id} | terms
    return Api(floor.cast.colocador).post("securities/", body)


def cells_of(page):
    rows = re.findall(r'<tr><th scope="row">.*?</tr>', page.content.decode())
    return [re.findall(r">([^<>]+)</t", row) for row in rows]


@pytest.mark.rule("DEBT-1", "DEBT-3")
def test_the_api_takes_a_long_first_coupon_and_repayments_in_any_order(floor):
    rows = [{"on": "2028-01-15", "percent": "62.5"}, {"on": "2027-07-15", "percent": 37.5}]

    shown = register(floor, first_coupon_date="2027-01-15", repayments=rows).json()

    assert shown["repayments"] == [{"on": "2027-07-15", "percent": "37.5"}, rows[0]]
    assert [tuple(each.values()) for each in shown["schedule"]] == [
        ("2027-01-15", 360, "7", "0"),
        ("2027-07-15", 180, "3.5", "37.5"),
        ("2028-01-15", 180, "2.1875", "62.5"),
    ]
    moved = Api(floor.cast.colocador).patch(f"securities/{BOND['isin']}/", {"maturity_date": "2028-07-15"})
    assert "la del vencimiento, el 15/07/2028" in moved.json()["message"]


@pytest.mark.parametrize(
    ("terms", "field", "words"),
    [
        ({"first_coupon_date": "2026-07-31"}, "first_coupon_date", "la más cercana es el 15/07/2026"),
        ({"repayments": [{"on": "2028-01-15", "percent": "99.5"}]}, "repayments", "suman 99.5"),
        ({"repayments": [{"on": "2028-01-15", "percent": "0"}]}, "repayments", "mayor que cero"),
        ({"repayments": [{"on": "2028-01-15"}]}, "repayments", "Fila 1"),
        ({"repayments": "2028-01-15"}, "repayments", "lista de objetos"),
        ({"equal_repayments_from": "2027-02-01"}, "equal_repayments_from", "no es una fecha de cupón"),
        ({"reference_rate": "SOFR"}, "coupon_rate", "no lleva tasa fija"),
        ({"spread": "0"}, "reference_rate", "indique la tasa de referencia"),
        (FLOATING | {"rate_floor": "5", "rate_cap": "4"}, "rate_cap", "mayor que el piso"),
        (FLOATING | {"coupons_a_year": 0}, "coupons_a_year", "cada cuánto"),
        ({"issue_index": "9.5"}, "index_name", "a qué índice"),
        ({"index_name": "VAC", "issue_index": "0"}, "issue_index", "mayor que cero"),
        ({"kind": "capital_share", "index_name": "VAC"}, "index_name", "Solo un valor de deuda"),
    ],
)
def test_terms_that_cannot_be_are_refused_with_their_cause(floor, terms, field, words):
    (problem,) = register(floor, **terms).json()["problems"]

    assert problem["field"] == field
    assert words in problem["message"]


def test_the_schedule_follows_what_is_typed(floor, client):
    client.force_login(floor.cast.colocador)
    typed = {name: BOND[name] for name in ("issue_date", "maturity_date", "coupons_a_year", "coupon_rate")}

    def schedule(**changes):
        return client.post(reverse("security_schedule"), typed | changes)

    assert cells_of(schedule(equal_repayments_from="2027-07-15"))[2:] == [
        ["15/07/2027", "180", "3.500000", "50.00", "50.00"],
        ["15/01/2028", "180", "1.750000", "50.00", "0.00"],
    ]
    assert {row[2] for row in cells_of(schedule(coupon_rate="", reference_rate="SOFR"))} == {"Por fijar"}
    assert "suman 40" in schedule(**{"repayments-0-on": "2028-01-15", "repayments-0-percent": "40"}).text
    assert "No es un número" in schedule(coupon_rate="siete").text
    assert "aparecerá aquí" in schedule(maturity_date="").text
    assert not Security.objects.exists()


def test_the_form_unfolds_only_what_is_stated_and_keeps_every_repayment(floor, client):
    client.force_login(floor.cast.colocador)
    days = [f"{2026 + month // 12}-{month % 12 + 1:02d}-15" for month in range(1, 81)]
    rows = [{"on": day, "percent": "1.25"} for day in days]
    register(floor, coupons_a_year=12, maturity_date=days[-1], repayments=rows)
    address = reverse("security", args=[BOND["isin"]])

    assert 'class="disclosure" open' not in client.get(reverse("new_security")).text
    page = client.get(address).text
    assert page.count('class="disclosure" open') == 1
    typed = dict(re.findall(r'name="(repayments-[^"]+)" value="([^"]*)"', page))
    saved = client.post(address, BOND | typed | {"coupons_a_year": 12, "maturity_date": days[-1]})
    assert (saved.status_code, Security.objects.get(symbol="AMORT1").repayments) == (302, rows)
