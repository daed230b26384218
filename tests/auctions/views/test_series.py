"""People see the series of an aviso as one deal, on screen and by the API."""

import json
import re
from decimal import Decimal
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.contract.terms import Terms
from auctions.models import OrderVersion
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.series import closed, drafted, opened, phases, refreshed

AUCTION = {"procedure": "bvl_auction", "quantities": (700, 500)}


def book():
    rows = OrderVersion.objects.order_by("offering", "pk")
    return list(rows.values_list("offering__series_name", "quantity"))


def upload(floor, offering, text, **headers):
    body = {"file": SimpleUploadedFile("ordenes.csv", text.encode())}
    address = f"offerings/{offering.code}/orders/import/"
    return Api(floor.cast.broker).post(address, body, format="multipart", **headers)


def test_the_form_has_a_row_for_each_series(floor):
    first, second = drafted(floor)
    browser, address = client_for(floor.cast.colocador), f"/ofertas/{first.code}/editar/"
    page = browser.get(address).text
    assert [page.count(f'name="{name}"') for name in ("quantity", f"{second.code}-quantity")] == [1, 1]
    typed = {"quantity": "900", "shared_ceiling": "950", f"{second.code}-quantity": "990", "quote": "rate"}
    assert "Ninguna serie puede ofrecer más" in browser.post(f"{address}verificar/", typed).text
    answer = browser.post(address, typed | {"then": f"series {second.code}"})
    assert answer.url == f"/ofertas/{second.code}/editar/"
    stated = [(Terms.of(each).quantity, Terms.of(each).shared_ceiling) for each in refreshed(first, second)]
    assert stated == [(900, 950), (990, 950)]


@pytest.mark.rule("SER-1")
def test_one_file_enters_every_series_or_none(floor):
    first, second = opened(floor, **AUCTION)
    assert second.security.symbol in client_for(None).get(first.get_absolute_url()).text
    for bad in ("C,6.00,5", ",6.00,5", "B,6.001,5"):
        answer = upload(floor, first, f"Serie,Tasa,Cantidad\nA,6.00,10\nB,7.00,20\n{bad}\n")
        assert ([each["row"] for each in answer.json()["problems"]], book()) == ([4], [])
    text = f"Serie,Tasa,Cantidad\nA,6.00,10\nserie b,7.00,20\n{first.security.symbol},6.10,30\n"
    assert upload(floor, first, text).json()["count"] == 3
    assert upload(floor, second, text).json()["is_repeat"]
    assert upload(floor, second, "Tasa,Cantidad\n7.10,40\n", HTTP_IDEMPOTENCY_KEY="k").status_code == 201
    assert upload(floor, first, "Tasa,Cantidad\n7.10,40\n", HTTP_IDEMPOTENCY_KEY="k").status_code == 409
    assert book() == [("A", 10), ("A", 30), ("B", 20), ("B", 40)]
    preview = client_for(floor.cast.broker).post(
        f"/ofertas/{first.code}/ordenes/cargar/", {"file": SimpleUploadedFile("o.csv", text.encode())}
    )
    assert "Serie B: Cantidad total" in preview.text


def test_one_grid_enters_every_series_or_none(floor):
    first, _second = opened(floor, **AUCTION)
    browser, address = client_for(floor.cast.broker), f"/ofertas/{first.code}/ordenes/planilla/"
    assert 'data-column="series"' in browser.get(address).text
    pasted = browser.post(f"{address}pegar/", {"text": "Serie\tTasa %\tCant.\nB\t7.00\t20\nA\t6.00\t10"})
    rows = pasted.json()["rows"]
    assert [row["series"] for row in rows] == ["B", "A"]

    def send(rows, step="confirm"):
        return browser.post(address, {"rows": json.dumps(rows), "key": "k", "step": step}).text

    for fault in ({"price": "6.001"}, {"series": "Z"}):
        assert ("Fila 2" in send([rows[0], rows[1] | fault]), book()) == (True, [])
    assert "Serie B" in send(rows, "review")
    assert "Ingresaron 2 órdenes" in send(rows)
    assert book() == [("A", 10), ("B", 20)]


@pytest.mark.rule("SER-2")
def test_the_desk_adds_up_the_series_and_sends_one_instruction(floor):
    first, second = closed(floor)
    browser, desk = client_for(floor.cast.colocador), f"/ofertas/{first.code}/mesa/series/"
    assert browser.get(f"/ofertas/{first.code}/mesa/").url == desk
    assert "más que el tope" not in browser.get(desk).text

    def typed(one, other):
        return {f"{first.code}-quantity": one, f"{second.code}-quantity": other}

    # Half at 6% and half at 7%, both paid twice a year: the mean of 6.09% and 7.1225%.
    assert "6.606" in browser.get(desk, typed(600, 600), headers={"HX-Request": "true"}).text
    assert "más que el tope" in browser.get(desk, typed(700, 600)).text
    assert "Indique la cantidad" in browser.get(desk, typed("", 600)).text
    read_back = browser.get(f"{desk}instruccion/", typed(700, 500)).text
    hidden = re.findall(r'type="hidden" name="(BVL[^"]+)" value="([^"]*)"', read_back)
    assert browser.post(f"{desk}instruccion/", {name: unescape(value) for name, value in hidden}).url == desk
    assert [each.instructions.get().price for each in (first, second)] == [Decimal("6.5"), Decimal(7)]
    review = client_for(floor.cast.exchange).get(f"/ofertas/{second.code}/mesa/instrucciones/1/", follow=True)
    assert "execute_instruction/?number=1" in review.text
    assert client_for(floor.cast.exchange).get("/panel/").text.count("Revise la instrucción de") == 1
    for outsider in (floor.cast.broker, floor.cast.issuer):
        assert client_for(outsider).get(desk).status_code == 403


def test_the_api_tries_and_instructs_the_series(floor):
    series = first, second = closed(floor, **AUCTION, ceiling=1000)
    api, address = Api(floor.cast.colocador), f"offerings/{second.code}/"
    assert api.get(address).json()["series"] == [
        {"name": "A", "code": first.code},
        {"name": "B", "code": second.code},
    ]
    body = {"series": {"A": {"quantity": 1000}, "B": {"quantity": 600}}}
    tried = api.post(f"{address}series/trial/", body).json()
    assert (tried["instructed"], tried["ceiling"], len(tried["objections"])) == (1600, 1200, 1)
    assert problems(api.post(f"{address}series/instructions/", body)) == [("series", "SER-2")]
    assert (
        problems(api.post(f"{address}series/trial/", {"series": {"A": {"qty": 1}}}))[0][0] == "series.A.qty"
    )
    assert problems(api.post(f"{address}series/trial/", {"series": []}))[0][0] == "series"
    body = {"series": {"A": {"quantity": 1000}, "B": {"is_void": True}}, "note": "Tasa alta"}
    assert Api(floor.cast.exchange).post(f"{address}series/instructions/", body).status_code == 403
    assert api.post(f"{address}series/instructions/", body).json() == {"number": 1, "status": "executed"}
    assert phases(*series) == ["adjudicated", "void"]
