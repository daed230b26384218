"""The issuer sees what has settled of its offering, and what it receives net."""

from datetime import date
from decimal import Decimal

import pytest

from brokers.services.market_settings import change_setting
from settlement.models import Trade
from settlement.services.booking import FEE, TAX, book_trades
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.desks import text_of

MONDAY = date(2026, 8, 24)


@pytest.fixture
def placed(floor, lima):
    """Place 600 and 400 shares at 10, with a fee of 0.1%, a tax of 18% and a commission of 1%."""
    for setting, value in ((FEE, "0.1"), (TAX, "18")):
        change_setting(
            lima.market, setting, actor=lima.exchange, value=Decimal(value), effective_from=date(2026, 8, 10)
        )
    offering = floor.open(commission=Decimal(1))
    floor.order(offering, 600, "10")
    floor.order(offering, 400, "10", by=lima.rival)
    floor.run_until(floor.at(15), offering)
    book_trades(offering)
    floor.travel(floor.at(12, day=MONDAY))
    return offering


def figures(user, offering):
    found = Api(user).get(f"offerings/{offering.code}/proceeds/").json()
    nets = (found[column]["net"] for column in ("settled", "due", "total"))
    return [Decimal(each) for each in (*nets, found["late"], found["dropped"])]


def act(user, trade, name, **values):
    assert Api(user).post(f"trades/{trade.reference}/actions/{name}/", values).status_code == 200


def test_the_net_follows_each_trade_as_it_settles_fails_or_is_abandoned(placed, lima):
    first, second = Trade.objects.all()
    # Each trade's cash, less 0.1% and 18% of that.
    larger, smaller = Decimal("5992.92"), Decimal("3995.28")
    assert figures(lima.issuer, placed) == [0, larger + smaller, larger + smaller, 0, 0]
    act(lima.depository, first, "settle")
    act(lima.depository, second, "fail", at_fault="buyer", reason="Sin fondos")
    assert figures(lima.issuer, placed) == [larger, smaller, larger + smaller, 4000, 0]
    act(lima.colocador, second, "abandon")
    assert figures(lima.issuer, placed) == figures(lima.colocador, placed) == [larger, 0, larger, 0, 4000]

    client, address = client_for(lima.issuer), f"{placed.get_absolute_url()}fondos/"
    assert address in client.get("/panel/").text
    page = client.get(address)
    assert "Neto para el oferente S/ 5,992.92 S/ 0.00 S/ 5,992.92" in text_of(page, "proceeds")
    assert "BVL2" not in page.text


def test_a_partial_delivery_counts_with_its_part_of_the_charges(placed, lima):
    Trade.objects.filter(pk=Trade.objects.first().pk).update(
        delivered_quantity=Decimal(300), delivered_cash=Decimal(3000)
    )
    assert figures(lima.issuer, placed)[:2] == [Decimal("2996.46"), Decimal("6991.74")]


def test_the_issuer_sees_no_proceeds_of_a_shareholders_sale(floor, lima):
    offering = floor.published(offer_type="secondary")
    assert Api(lima.issuer).get(f"offerings/{offering.code}/proceeds/").status_code == 403


def test_an_issuer_that_buys_pays_the_cash_and_the_charges(floor, lima):
    change_setting(lima.market, FEE, actor=lima.exchange, value=Decimal(1), effective_from=date(2026, 8, 10))
    offering = floor.open(offer_type="purchase", issuer_is_offeror=True)
    floor.order(offering, 1000, "10")
    floor.run_until(floor.at(15), offering)
    book_trades(offering)
    assert figures(lima.issuer, offering)[2] == -10_100
