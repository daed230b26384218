from decimal import Decimal

import pytest

from auctions.contract.answers import OrderInput
from auctions.services import orders, publication
from settlement.services.booking import book_trades
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.dossiers import assert_verifies
from tests.support.refusals import refused


@pytest.fixture
def usual(floor):
    """Return valid terms for a P1 auction from 15:30 to 16:00, with a base of 10."""
    return {"opens_at": floor.at(15, 30), "closes_at": floor.at(16), "base": Decimal(10)}


def start(floor, offering, **changes):
    stated = {"seller": "BVL1", "symbol": offering.security.symbol, "quantity": 1000, "base": "10"}
    return floor.act(offering, "open_room", floor.cast.exchange, **stated | changes)


@pytest.fixture
def auction(floor, usual):
    """Return a P1 auction that has just started."""
    offering = floor.open("bvl_p1", **usual)
    assert start(floor, offering, last_order=7000, last_trade=900).status_code == 200
    return offering


def room(offering, user):
    return Api(user).get(f"offerings/{offering.code}/room/").json()


@pytest.mark.rule("P1-1")
def test_it_follows_the_closing_phase_one_security_at_a_time(floor, lima, usual):
    early, rival = floor.draft("bvl_p1", **usual | {"opens_at": floor.at(15)}), floor.draft("bvl_p1", **usual)
    with refused("P1-1", "opens_at"):
        publication.submit_aviso(early, actor=lima.colocador)
    publication.submit_aviso(rival, actor=lima.colocador)
    floor.published("bvl_p1", **usual)
    with refused("P1-1", "opens_at"):
        publication.approve_aviso(rival, actor=lima.exchange)
    next_one = floor.published("bvl_p1", **usual | {"opens_at": floor.at(16), "closes_at": floor.at(17)})
    assert next_one.phase == "published"


@pytest.mark.rule("P1-2")
def test_the_director_opens_it_as_announced_and_may_extend_it(floor, lima, usual):
    offering = floor.published("bvl_p1", **usual)
    assert problems(start(floor, offering)) == [(None, "P1-2")]
    floor.next_step(offering)
    with refused("P1-2"):
        floor.order(offering, 10, "10")
    assert "Iniciar la subasta" in client_for(lima.exchange).get("/panel/").text
    assert problems(start(floor, offering, base="9")) == [("base", "P1-2")]
    assert start(floor, offering).json()["phase"] == "open"
    floor.act(
        offering, "extend_window", lima.exchange, closes_at=floor.at(16, 10), reason="Presión compradora"
    )
    floor.run_until(floor.at(16, 5), offering)
    floor.order(offering, 10, "10")
    assert floor.next_step(offering).phase == "adjudicated"


@pytest.mark.rule("P1-5")
def test_orders_fit_the_package_and_the_base_and_all_brokers_see_them_unnamed(floor, lima, auction):
    with refused("P1-5", "quantity"):
        floor.order(auction, 1001, "10")
    with refused("P1-5", "price"):
        floor.order(auction, 10, "9.99")
    floor.order(auction, 1000, "10", reference="secreta")
    seen = room(auction, lima.rival)
    assert [(each["price"], each["quantity"]) for each in seen["orders"]] == [("10.00", 1000)]
    assert (seen["own"], "secreta" in str(seen)) == (None, False)
    assert problems(Api(lima.depository).get(f"offerings/{auction.code}/room/"), 403) == [(None, "P1-5")]


@pytest.mark.rule("P1-6")
def test_an_order_is_never_cancelled_and_improving_it_sends_it_to_the_back(floor, lima, auction):
    order = floor.order(auction, 600, "10")
    floor.order(auction, 600, "10.10", by=lima.rival)
    with refused("P1-6"):
        orders.cancel_order(auction, order.order_id, actor=lima.broker)
    for worse, field in ((OrderInput(600, Decimal(10)), "price"), (OrderInput(1, Decimal(11)), "quantity")):
        with refused("P1-6", field):
            orders.amend_order(auction, order.order_id, worse, actor=lima.broker)
    orders.amend_order(auction, order.order_id, OrderInput(600, Decimal("10.10")), actor=lima.broker)
    (own,) = room(auction, lima.broker)["own"]["orders"]
    assert (own["winning"], own["winning_price"]) == (400, "10.11")


@pytest.mark.rule("P1-4", "P1-7", "P1-8")
def test_displaced_orders_leave_and_each_winner_pays_its_own_price(floor, lima, auction):
    floor.order(auction, 300, "10")
    floor.order(auction, 600, "10.20", by=lima.rival)
    assert len(room(auction, lima.rival)["orders"]) == 2
    floor.order(auction, 500, "10.10", by=lima.colocador)
    floor.order(auction, 100, "10.10", by=lima.rival)
    assert [each["number"] for each in room(auction, lima.rival)["orders"]] == [7002, 7003, 7004]
    (own,) = room(auction, lima.broker)["own"]["orders"]
    assert (own["is_live"], own["winning_price"]) == (False, "10.11")
    floor.next_step(auction)
    assert floor.awards(auction) == [(600, "10.20"), (400, "10.10"), (0, None)]
    book_trades(auction)
    assert [(each["number"], each["is_off_quote"]) for each in Api(lima.exchange).every("trades/")] == [
        (901, True),
        (902, True),
    ]
    assert_verifies(auction, lima)


@pytest.mark.rule("P1-8")
@pytest.mark.parametrize("is_started", [True, False])
def test_with_no_orders_it_is_void_and_can_be_rescheduled(floor, lima, usual, is_started):
    offering = floor.open("bvl_p1", **usual)
    if is_started:
        start(floor, offering)
    assert floor.next_step(offering).phase == "void"
    assert floor.act(offering, "reschedule", lima.colocador).json()["phase"] == "draft"


def test_a_screen_that_is_up_to_date_costs_a_few_reads_whatever_the_book(
    floor, lima, auction, django_assert_max_num_queries
):
    floor.order(auction, 10, "10")
    client, state = client_for(lima.rival), room(auction, lima.rival)["state"]
    with django_assert_max_num_queries(5):
        assert client.get(f"/ofertas/{auction.code}/sala/?state={state}").status_code == 204
    with django_assert_max_num_queries(5):
        assert "10.00" in client.get(f"/ofertas/{auction.code}/sala/?state=old", HTTP_HX_TARGET="room").text
