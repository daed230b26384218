"""These tests check the figures that go beside a bond's count and price: as typed, published and exported."""

import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from lxml import html

from auctions.documents import charts
from auctions.documents.annex import annex_of
from auctions.domain import cash
from auctions.models import BulletinEntry, Document
from auctions.services import publication
from brokers.models import Notice
from brokers.web.forms.fields import NumberField
from settlement.services.booking import book_trades
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.debt_figures import text_of, text_of_parts
from tests.support.offerings import BOND
from tests.support.procedures import usual_terms


def price_at(percent):
    """Price the bond by hand. It pays 3 every half year for five years, and settles on its issue date."""
    discount = 1 / (1 + Decimal(percent) / 200)
    return sum(3 * discount**period for period in range(1, 11)) + 100 * discount**10


def assert_yields(percent, price):
    half_step = Decimal("0.00005")
    assert price_at(Decimal(percent) + half_step) < Decimal(price) < price_at(Decimal(percent) - half_step)


@pytest.fixture
def bond(floor):
    return floor.security(BOND, coupon_rate=Decimal(6))


@pytest.fixture
def auction(floor, lima, bond):
    """Return an auction of 1,000 bonds of S/ 1,000, with its cut-off at 99 and its average at 100.20."""
    offering = floor.open(security=bond, pricing="discriminatory", base=98)
    floor.order(offering, 600, "101")
    floor.order(offering, 500, "99")
    floor.run_until(floor.at(15), offering)
    return offering


def line_under(page, client, name, **typed):
    """Return the line under a field once `typed` is in the form, asked for as the page says to."""
    output = html.fromstring(page.text).get_element_by_id(f"id_{name}_equivalent")
    assert set(output.get("hx-include").split(", ")) >= {f"#id_{each}" for each in typed}
    query = "&".join(f"{key}={value}" for key, value in typed.items())
    return " ".join(client.get(f"{output.get('hx-get')}&{query}").text.split())


def test_an_amount_typed_as_a_count_is_shown_to_its_author_and_to_its_reviewer(floor, lima, bond):
    offering, author = floor.draft(security=bond, quantity=50_000_000), client_for(lima.colocador)
    base = offering.get_absolute_url()
    editor = author.get(f"{base}editar/")
    assert "Nominal: S/ 50,000,000,000 (S/ 50 mil millones)" in text_of(editor.text)
    meant = line_under(editor, author, "quantity", quantity="50,000,000", counted_in="nominal")
    assert meant == "Nominal: S/ 50,000,000 (S/ 50 millones)"
    mended = text_of(author.post(f"{base}editar/verificar/", {"quantity": "50,000"}).text)
    assert "ofrecido: S/ 50,000,000 (S/ 50 millones) 50,000 valores de S/ 1,000 cada uno." in mended
    assert "quiso decir" not in mended

    reviewer = client_for(lima.exchange)
    publication.submit_aviso(offering, actor=lima.colocador)
    for address in (base, f"{base}acciones/approve_aviso/"):
        seen = text_of(reviewer.get(address).text)
        assert "S/ 50,000,000,000 (S/ 50 mil millones)" in seen
        assert "¿Se quiso decir S/ 50,000,000? Son 50,000 valores." in seen
    assert "50,000,000,000" in Notice.objects.filter(user=lima.exchange).first().body


def test_the_avisos_base_follows_the_terms_typed_beside_it(floor, lima, bond):
    author = client_for(lima.colocador)
    editor = author.get(f"{floor.draft(security=bond, settles_on=None).get_absolute_url()}editar/")
    assert line_under(editor, author, "base", base="99") == ""
    typed = {"base": "7", "quote": "rate", "rate_basis": "yield", "settles_on": "2026-08-24"}
    assert line_under(editor, author, "base", **typed) == f"Precio {price_at(7):.6f} %"


def test_the_order_form_gives_the_yield_and_the_nominal_as_they_are_typed(floor, lima, bond):
    offering, client = floor.open(security=bond), client_for(lima.broker)
    form = client.get(f"{offering.get_absolute_url()}ordenes/nueva/")
    assert line_under(form, client, "price", price="99") == "Rendimiento 6.2359 %"
    assert_yields("6.2359", 99)
    assert (
        line_under(form, client, "quantity", quantity="1,234") == "Nominal: S/ 1,234,000 (≈ S/ 1.23 millones)"
    )
    for mistake in ("", "99,5", "0", "-3", "<b>", "1e9", "9" * 40):
        assert line_under(form, client, "price", price=mistake) == ""


@pytest.mark.parametrize(
    ("security", "terms", "typed", "line"),
    [
        ({}, {"quote": "rate", "rate_basis": "coupon"}, "6.5", "Precio 100.00 %"),
        ({"coupon_rate": 6, "index_name": "VAC", "issue_index": 1}, {}, "99", "Rendimiento real 6.2359 %"),
        ({"reference_rate": "SOFR", "spread": 2}, {}, "99", ""),
        # Over one year, a discount of 4 pays 96 and yields 4 / 96.
        (
            {"coupons_a_year": 0, "maturity_date": date(2027, 8, 24)},
            {"quote": "rate", "rate_basis": "simple_discount"},
            "4",
            "Precio 96.00 %, rendimiento 4.1667 %",
        ),
    ],
)
def test_each_kind_of_debt_gives_what_its_figure_leaves_unsaid(floor, lima, security, terms, typed, line):
    offering = floor.draft(security=floor.security(BOND, **security), **terms)
    query = {"kind": "price", "field": "base", "base": typed}
    answer = client_for(lima.colocador).get(f"{offering.get_absolute_url()}equivalencia/", query)
    assert (answer.status_code, " ".join(answer.text.split())) == (200, line)


def test_shares_have_no_such_lines(floor, lima):
    offering = floor.open()
    assert (
        "equivalent" not in client_for(lima.broker).get(f"{offering.get_absolute_url()}ordenes/nueva/").text
    )
    entered = (
        Api(lima.broker).post(f"offerings/{offering.code}/orders/", {"price": "9", "quantity": 5}).json()
    )
    assert entered.keys() & {"quantity", "nominal", "clean_price", "yield"} == {"quantity"}


def test_the_cutoff_and_the_average_are_published_with_their_yields(auction, lima):
    result = Api(lima.broker).get(f"offerings/{auction.code}/result/").json()["rounds"][0]
    assert (result["allocated_nominal"], result["yield_kind"]) == ("1000000", "yield")
    assert_yields(result["cutoff_yield"], 99)
    assert_yields(result["average_yield"], "100.20")
    texts = (
        text_of(client_for(None).get(f"{auction.get_absolute_url()}resultado/").text),
        text_of_parts(Document.objects.filter(kind="acta").first().snapshot["parts"]),
        BulletinEntry.objects.last().body,
    )
    for text in texts:
        assert result["cutoff_yield"] in text
        assert result["average_yield"] in text


def test_the_api_and_the_exports_agree_on_each_order(auction, lima):
    book_trades(auction)
    api, base = Api(lima.broker), f"offerings/{auction.code}/"

    def last_row(address):
        content = b"".join(api.get(f"{base}{address}").streaming_content).decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(content)))[-1]

    award = api.get(f"{base}awards/").json()["results"][-1]
    order = api.get(f"{base}orders/{award['order']['id']}/").json()
    assert [order[name] for name in ("nominal", "clean_price", "yield")] == ["500000", "99.00", "6.2359"]
    assert (award["nominal"], award["yield"], award["order"]["nominal"]) == ("400000", "6.2359", "500000")
    assert "6.2359" in [each["yield"] for each in api.get("trades/").json()["results"]]
    assert_yields(api.get(base).json()["term_yields"]["base"]["yield"], 98)
    assert list(last_row("orders/export.csv").values())[-3:] == ["500000", "99.00", "6.2359"]
    assert list(last_row("awards/export.csv").values())[-3:] == ["400000", "99.00", "6.2359"]


def test_an_acta_issued_before_keeps_its_annex(auction):
    acta = Document.objects.get(kind="acta", audience=Document.Audience.SUPERVISORS)
    assert annex_of(acta).spreadsheet.decode().split()[-1].endswith(",400000,99.00,6.2359")
    del acta.snapshot["annex_shows_money"]
    annex = annex_of(acta)
    assert annex.parts[-1].table.rows[-1][-4:] == ["99.00\xa0%", "500", "400", "99.00\xa0%"]
    assert b"Rendimiento" not in annex.spreadsheet


def test_a_chart_works_out_only_the_yields_that_it_draws(floor, bond, monkeypatch):
    offering, asked, price_and_yield = floor.open(security=bond), set(), cash.price_and_yield

    def recorded(offering, figure, settles_on):
        asked.add(figure)
        return price_and_yield(offering, figure, settles_on)

    monkeypatch.setattr(cash, "price_and_yield", recorded)
    curve = charts.Curve(
        {"Demanda": {90 + Decimal(cents) / 100: 5 for cents in range(2000)}}, 1000, Decimal(99)
    )
    assert "Corte: 99.00 % (rend. 6.2359 %)" in text_of(charts.demand_chart(offering, curve))
    assert 5 < len(asked) < 15


def test_the_securitys_form_gives_the_bonds_in_circulation_as_money(floor, client):
    client.force_login(floor.cast.colocador)
    typed = {"kind": "corporate_bond", "currency": "PEN", "nominal_value": "1000", "outstanding": "150,000"}
    assert "S/\xa0150,000,000 (150,000)" in client.post("/valores/nuevo/cronograma/", typed).text
    assert "150,000" not in client.post("/valores/nuevo/cronograma/", typed | {"kind": "capital_share"}).text


def test_only_a_field_that_takes_no_negative_asks_for_a_keypad_without_a_minus():
    fields = NumberField(minimum=-100), NumberField()
    assert [each.widget.attrs["inputmode"] for each in fields] == ["text", "decimal"]


def test_what_a_canje_takes_in_is_read_back_as_money(floor_of, panama):
    floor = floor_of(panama)
    old = floor.security(BOND, coupon_rate=Decimal(5))
    terms = usual_terms(floor, "bvp_remate") | {
        "eligible": [{"isin": old.isin, "ratio": 1, "denomination": 1000}]
    }
    canje = floor.open(
        "bvp_exchange_offer", floor.security(BOND, coupon_rate=Decimal(6)), **terms | {"quantity": 90_000}
    )
    typed = {"price": "100", "hands_in": old.isin, "handed": "10000", "step": "review"}
    page = client_for(panama.broker).post(f"/ofertas/{canje.code}/ordenes/nueva/", typed).text
    assert "<dt>Cantidad que entrega</dt><dd>US$\xa010,000</dd>" in page
