"""Questions about a file are asked and answered through the API and the preview, and are remembered."""

import html
import json
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from brokers.models import SavedAnswers
from tests.support.api import Api, problems
from tests.support.clients import client_for

IN_MONEY = {"column:C": "quantity:money"}


def upload(user, offering, text, answers=None):
    body = {"pasted": text} | ({} if answers is None else {"answers": answers})
    return Api(user).post(f"offerings/{offering.code}/orders/import/", body)


def asked(response):
    assert response.status_code == 400, response.content
    return [question["key"] for question in response.json()["questions"]]


def book(offering):
    return list(offering.order_versions.order_by("pk").values_list("reference", "quantity"))


def test_the_api_asks_takes_the_answer_and_remembers_it_for_the_firm_alone(floor, lima):
    offering, text = floor.open(), "Ref,Precio,Monto\na,10,500"
    (question,) = upload(lima.broker, offering, text).json()["questions"]
    assert (question["key"], question["row"]) == ("column:C", 1)
    assert [each["value"] for each in question["choices"]] == [
        "quantity:securities",
        "quantity:money",
        "ignore",
    ]
    body = {"file": SimpleUploadedFile("a.csv", text.encode()), "answers": json.dumps(IN_MONEY)}
    entered = Api(lima.broker).post(f"offerings/{offering.code}/orders/import/", body, format="multipart")
    assert "«500» equivale a 50 (acciones)" in entered.json()["notes"][0]

    again = upload(lima.colleague, offering, "MONTO;ref;precio\n700;b;10")
    assert "Se usaron las respuestas" in again.json()["notes"][-1]
    assert book(offering) == [("a", 50), ("b", 70)]
    assert asked(upload(lima.rival, offering, text)) == ["column:C"]
    assert asked(upload(lima.broker, offering, "Ref,Precio,Monto,Nota\nc,10,500,x")) == ["column:C"]
    assert asked(upload(lima.broker, offering, "Cifras en miles\nRef,Precio,Monto\nc,10,5")) == ["column:C"]

    upload(lima.broker, offering, "Ref,Precio,Monto\nc,10,30", {"column:C": "quantity:securities"})
    upload(lima.broker, offering, "Ref,Precio,Monto\nd,10,40")
    assert book(offering)[2:] == [("c", 30), ("d", 40)]


def test_an_answer_about_a_row_holds_only_for_that_file(floor, lima):
    offering, text = floor.open(), "Ref,Precio,Cantidad,Estado\na,10,1,\nb,10,2,\nc,10,4,Anulada"
    assert (
        upload(lima.broker, offering, text, {"row:3": "skip", "status:D_anulada": "skip"}).json()["count"]
        == 1
    )
    assert upload(lima.broker, offering, text).json()["is_repeat"]
    upload(lima.broker, offering, "Ref,Precio,Cantidad,Estado\nd,10,8,ANULADA\ne,10,16,")
    assert book(offering) == [("a", 1), ("e", 16)]


def test_a_closing_sum_is_remembered_only_as_a_row_to_skip(floor, lima):
    offering = floor.open()

    def sheet(size):
        return f"Ref,Precio,Cantidad\na,10,{size}\nb,11,{size}\n,10.5,{2 * size}"

    assert upload(lima.broker, offering, sheet(1), {"row:4": "keep"}).json()["count"] == 3
    assert asked(upload(lima.broker, offering, sheet(2))) == ["row:4"]
    assert upload(lima.broker, offering, sheet(2), {"row:4": "skip"}).json()["count"] == 2
    assert upload(lima.broker, offering, sheet(3)).json()["count"] == 2


def test_a_wrong_answer_is_refused_and_nothing_is_remembered_of_a_refused_file(floor, lima):
    offering, text = floor.open(), "Ref,Precio,Cantidad\na,10,500"
    for answers, cause in [
        ({"column:C": "quantity:bushels"}, "no responde a «column:C»"),
        ({"column:Z": "ignore"}, "no tiene «column:Z»"),
        ({"row:9": "skip"}, "no tiene «row:9»"),
        ({"row:2": "maybe"}, "keep, skip"),
        ({"row:2": "skip"}, "ninguna orden"),
        ({"colum:C": "ignore"}, "no es la clave"),
        ({"row:2": 1}, "no es un texto"),
        ("[1]", "objeto JSON"),
        ({"column:C": "ignore"}, "Faltan estas columnas"),
        ({"column:C": "quantity:money", "column:A": "investor_name"}, "nombre exacto"),
    ]:
        response = upload(lima.broker, offering, text, answers)
        assert problems(response) and cause in response.json()["message"], answers
    assert (book(offering), SavedAnswers.objects.count()) == ([], 0)


def test_the_books_own_export_does_not_enter_twice(floor, lima):
    offering = floor.open()
    floor.order(offering, 5, "10")
    export = Api(lima.broker).get(f"offerings/{offering.code}/orders/export.csv")
    assert asked(upload(lima.broker, offering, b"".join(export.streaming_content).decode())) == ["entered"]


def hidden_fields(page):
    found = re.findall(r'<input type="hidden" name="(ticket|draft|answers)" value="([^"]*)"', page)
    return {name: html.unescape(value) for name, value in found}


def test_the_preview_asks_and_confirms_only_what_it_last_showed(floor, lima):
    offering, client, investor = floor.open(), client_for(lima.broker), lima.investor(lima.broker)
    path = f"/ofertas/{offering.code}/ordenes/cargar/"
    text = f"Ref\tPrecio\tMonto\tRUC\na\t10\t500\t{investor.document_number}\nb\t10\t70\t\nc\t<b>\t1\t"
    page = client.post(path, {"pasted": text}).text
    assert 'name="answer:column:C" value="quantity:money"' in page
    assert "Ingresar las órdenes" not in page and "<b>" not in page

    answers = {"answer:column:C": ["quantity:money", ""], "answer:row:4": "skip"}
    page = client.post(path, hidden_fields(page) | answers).text
    assert f"{investor.name} · 50 acciones, S/\xa010.00 · S/\xa0500.00" in page
    assert "S/\xa0570.00" in page

    mistyped = client.post(path, hidden_fields(page) | {"rows_to_skip": "tres"}).text
    assert "120, 340-345" in mistyped and hidden_fields(mistyped) == hidden_fields(page)
    page = client.post(path, hidden_fields(page) | {"rows_to_skip": "3"}).text
    assert "S/\xa0570.00" not in page and book(offering) == []
    assert client.post(path, hidden_fields(page)).status_code == 302
    assert book(offering) == [("a", 50)]

    page = client.post(path, {"pasted": "Ref\tPrecio\tMonto\tRUC\nd\t10\t90\t"}).text
    assert "Ingresar las órdenes" in page and '<option value="">Cantidad: dinero a pagar</option>' in page


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        (
            "Nemo,Fecha de cierre,Precio de cierre,Apertura,Máximo,Volumen\nAAA,3/8/2026,12.5,1,2,3",
            "2026-08-03",
        ),
        ("Nemónico,Fecha,Moneda,Cierre\nAAA,3/8/2026,S/,12.5\nDDD,3/8/2026,USD,US$ 3", "2026-08-03"),
        ("Nemónico,Fecha (mm/dd/aaaa),Cierre\nAAA,8/3/2026,12.5", "2026-08-03"),
        ("Nemónico,Fecha,Cierre\nAAA,8/3/2026,12.5\nAAA,8/5/2026,12.6", "?column:B"),
        ("Nemónico,Fecha,Cierre\nAAA,7/30/2026,12.5", "?column:B"),
        ("Nemónico,Fecha,Cierre por lote\nAAA,3/8/2026,125", "?column:C"),
        ("Nemónico,Fecha,Cierre,Precio\nAAA,3/8/2026,12.5,13", "?column:C"),
        ("Nemónico,Fecha,Cierre,Estado\nAAA,3/8/2026,12.5,Anulada", "?status:D_anulada"),
        ("Nemónico,Fecha,Moneda,Cierre\nAAA,3/8/2026,US$,3.5", "!currency"),
        ("Nemónico,Fecha,Cierre\nAAA,3/8/2026,US$ 3.5", "!close"),
        ("Nemónico,Fecha,Cierre (USD)\nAAA,3/8/2026,3.5", "!close"),
        ("Precios en dólares\nNemónico,Fecha,Cierre\nAAA,3/8/2026,3.5", "!close"),
    ],
)
def test_quotes_are_read_in_each_shares_currency_and_with_the_right_day(floor, lima, text, outcome):
    share, _other = floor.security(symbol="AAA"), floor.security(symbol="DDD", currency="USD")
    body = Api(lima.exchange).post("lots/quotes/", {"pasted": text}).json()
    if "questions" in body:
        assert f"?{body['questions'][0]['key']}" == outcome
    elif "problems" in body:
        assert f"!{body['problems'][0]['field']}" == outcome
    else:
        assert str(share.quotes.get().day) == outcome


def test_the_exchanges_answer_about_dates_is_remembered(floor, lima):
    share, exchange = floor.security(symbol="AAA"), Api(lima.exchange)
    answers = {"column:B": "day:month_first"}
    exchange.post("lots/quotes/", {"pasted": "Nemónico,Fecha,Cierre\nAAA,8/3/2026,1", "answers": answers})
    exchange.post("lots/quotes/", {"pasted": "Nemónico,Fecha,Cierre\nAAA,8/5/2026,1"})
    assert sorted(str(quote.day) for quote in share.quotes.all()) == ["2026-08-03", "2026-08-05"]
