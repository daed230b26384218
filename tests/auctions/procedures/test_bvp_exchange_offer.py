from datetime import date
from decimal import Decimal

import pytest

from auctions.models import Security
from brokers.refusals import Refusal
from settlement.services.booking import book_trades
from tests.support.api import Api, problems
from tests.support.dossiers import assert_verifies
from tests.support.offerings import BOND
from tests.support.remates import FRIDAY, open_remate, sell


@pytest.fixture
def floor(floor_of, panama):
    return floor_of(panama)


@pytest.fixture
def old(floor):
    return floor.security(BOND, coupon_rate=Decimal(8))


@pytest.fixture
def canje(floor, old):
    eligible = [{"isin": old.isin, "ratio": Decimal("0.97"), "denomination": 1000}]
    return floor.next_step(open_remate(floor, "bvp_exchange_offer", limit=0, eligible=eligible))


def accept(floor, canje, **values):
    return Api(floor.cast.broker).post(f"offerings/{canje.code}/orders/", {"price": "100", **values})


def legs(floor, canje):
    book_trades(canje)
    return Api(floor.cast.depository).every("trades/")


@pytest.mark.rule("PAN-C1")
def test_the_aviso_lists_registered_securities(floor):
    with pytest.raises(Refusal, match="PAN-C1"):
        open_remate(
            floor, "bvp_exchange_offer", eligible=[{"isin": "PA0000000000", "ratio": 1, "denomination": 1}]
        )


@pytest.mark.rule("PAN-C1")
def test_new_securities_round_down_and_the_difference_is_cash(floor, old, canje):
    sell(floor, canje, 50_000, "100")
    assert problems(accept(floor, canje, quantity=1000)) == [("hands_in", "PAN-C1")]
    assert problems(accept(floor, canje, hands_in=old.isin, handed=1000)) == [("handed", "PAN-C1")]
    assert problems(accept(floor, canje, hands_in=old.isin, handed=10_000, quantity=10_000)) == [
        ("quantity", "PAN-C1")
    ]
    assert accept(floor, canje, hands_in=old.isin, handed=10_000).json()["quantity"] == 9000
    names = ("leg", "isin", "buyer", "quantity", "cash")
    assert [[each[name] for name in names] for each in legs(floor, canje)] == [
        [1, canje.security.isin, "BVP2", "9000", "9001.50"],
        [2, old.isin, "BVP1", "10000", "9700.00"],
    ]
    (cash,) = Api(floor.cast.broker).get("statements/BVP2/2026-08-25/").json()["cash"]
    assert cash["net"] == "698.50"
    floor.run_until(floor.at(16, day=FRIDAY), canje)
    assert_verifies(canje, floor.cast)


def test_an_acceptance_filled_in_parts_hands_in_exactly_what_it_said(floor, old, canje):
    accept(floor, canje, hands_in=old.isin, handed=50_000)
    for quantity in (20_000, 1000, 27_000):
        sell(floor, canje, quantity, "100")
    assert [each["quantity"] for each in legs(floor, canje) if each["leg"] == 2] == ["21000", "1000", "28000"]


@pytest.mark.rule("PAN-C2")
@pytest.mark.parametrize(
    ("action", "values", "status"),
    [("settle", {}, "settled"), ("fail", {"at_fault": "seller", "reason": "x"}, "failed")],
)
def test_the_two_legs_settle_together_or_not_at_all(floor, old, canje, action, values, status):
    sell(floor, canje, 50_000, "100")
    (
        accept(floor, canje, hands_in=old.isin, handed=10_000),
        accept(floor, canje, hands_in=old.isin, handed=5000),
    )
    floor.travel(floor.at(12, day=date(2026, 8, 25)))
    Api(floor.cast.depository).post(f"trades/{legs(floor, canje)[1]['reference']}/actions/{action}/", values)
    assert [each["status"] for each in legs(floor, canje)] == [status, status, "pending", "pending"]


def test_the_exchange_enters_an_acceptance_for_a_broker_and_a_corrected_isin_still_books(
    floor, panama, old, canje
):
    sell(floor, canje, 50_000, "100")
    floor.act(
        canje,
        "propose_order",
        panama.exchange,
        broker="BVP2",
        price="100",
        hands_in=old.isin,
        handed=10_000,
        reason="Sin red",
    )
    floor.act(canje, "approve_proposal", panama.second_officer, number=1)
    Security.objects.filter(pk=old.pk).update(isin="PAFIC9999990")
    assert [each["quantity"] for each in legs(floor, canje)] == ["9000", "10000"]
