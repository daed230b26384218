"""`250.000` is never read as 250."""

import pytest
from django.urls import reverse

from brokers.lib.exchanges import EXCHANGES
from brokers.models import Market
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import NumberField, QuantityField
from brokers.web.forms.rows import RowsField
from tests.support.api import Api, problems
from tests.support.clients import client_for


class Figures(MarketForm):
    quantity = QuantityField(required=False)
    amount = NumberField(places=2, required=False)
    price = NumberField(required=False)
    rows = RowsField(columns={"size": QuantityField(label="Cantidad")}, required=False)


def typed(code, name, text):
    return Figures({name: text}, market=Market(code=code, **EXCHANGES[code]))


@pytest.mark.parametrize("name", ["quantity", "amount", "rows-0-size"])
@pytest.mark.parametrize(("market", "text"), [("BVL", "250.000"), ("BVP", " +250.000"), ("BCS", "250,000")])
def test_thousands_in_another_countrys_format_are_refused(market, name, text):
    assert "Si quiso decir 250000" in typed(market, name, text).errors.as_text()


@pytest.mark.parametrize(
    ("market", "name", "text", "expected"),
    [
        ("BVL", "quantity", "250,000", 250_000),
        ("BCS", "quantity", "250.000", 250_000),
        ("BVL", "quantity", "250.00", 250),
        ("BVL", "quantity", "1,250.000", 1250),
        ("BVL", "price", "250.000", 250),
    ],
)
def test_what_can_mean_only_one_thing_is_read(market, name, text, expected):
    assert typed(market, name, text).cleaned_or_refused()[name] == expected


def test_a_list_or_an_object_is_no_cell_of_a_row():
    market = Market(code="BVL", **EXCHANGES["BVL"])
    for cell in ([250], {"size": 250}):
        form = Figures.from_json({"rows": [{"size": cell}]}, market=market)
        assert form.errors["rows"] == ["Indique una lista de objetos con los campos size."]


def test_the_order_form_and_an_api_string_refuse_it_but_a_json_number_is_exact(floor, lima):
    offering, order = floor.open(), {"price": "10", "quantity": "250.000"}
    page = client_for(lima.broker).post(
        reverse("new_order", args=[offering.code]), order | {"step": "confirm"}
    )
    assert "Si quiso decir 250000" in page.text
    api, path = Api(lima.broker), f"offerings/{offering.code}/orders/"
    assert problems(api.post(path, order)) == [("quantity", None)]
    assert not offering.order_versions.exists()
    made = api.post(path, '{"price": "10", "quantity": 250.000}', content_type="application/json")
    assert made.json()["quantity"] == 250
