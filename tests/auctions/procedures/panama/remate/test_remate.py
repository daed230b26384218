import threading
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from auctions.documents.annex import annex_of
from auctions.models import Document, Match, Offering
from auctions.procedures.panama.remate.actions import cross
from auctions.procedures.panama.remate.matcher import Matcher
from auctions.services import orders
from auctions.services.alerts import screen_offerings
from auctions.services.documents import own_acta
from brokers.lib.refusals import Refusal
from brokers.models import Broker
from brokers.services import limits
from settlement.services.booking import book_trades
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.dossiers import assert_verifies
from tests.support.refusals import refused
from tests.support.remates import FRIDAY, matches, open_remate, sell


@pytest.fixture
def floor(floor_of, panama):
    """Run this file's offerings in Panama."""
    return floor_of(panama)


@pytest.fixture
def remate(floor):
    """Return a remate in its trading period, in which `other_colocador` may also sell."""
    offering = open_remate(floor, other_sellers=[{"code": floor.cast.other_colocador.broker.code}])
    return floor.next_step(offering)


def room(offering, user):
    return Api(user).get(f"offerings/{offering.code}/room/").json()


@pytest.mark.rule("PAN-R1")
def test_the_first_half_hour_takes_bids_only_and_orders_lapse_with_the_day(floor, panama):
    offering = open_remate(floor)
    floor.order(offering, 5000, "99"), floor.order(offering, 5000, "100", by=panama.rival)
    cancelled = floor.order(offering, 1000, "100")
    floor.order(offering, 5000, "100")
    with refused("PAN-R1"):
        sell(floor, offering, 1000, "99")
    orders.cancel_order(offering, cancelled.order_id, actor=panama.broker)
    bids = room(offering, panama.rival)["books"][0]["bids"]
    assert [(bid["price"], bid["quantity"], bid["orders"]) for bid in bids] == [
        ("100.00", 10_000, 2),
        ("99.00", 5000, 1),
    ]
    floor.next_step(offering)
    sell(floor, offering, 7000, "98")
    assert matches(offering) == [("BVP3", 5000, "100.00"), ("BVP2", 2000, "100.00")]
    floor.next_step(offering)
    assert not offering.order_versions.live().exists()
    with refused("PAN-R1"):
        floor.order(offering, 1000, "100")
    floor.run_until(floor.at(16, day=FRIDAY), offering)
    assert (offering.phase, offering.adjudications.get().allocated) == ("adjudicated", 7000)
    public, full = offering.documents.filter(kind="acta").order_by("pk")
    own = own_acta(public, offering, panama.rival)
    assert [[row[2] for row in annex_of(acta).parts[0].table.rows] for acta in (full, own)] == [
        ["BVP3", "BVP2"],
        ["BVP3"],
    ]
    assert_verifies(offering, panama)


def test_yesterdays_orders_never_trade_even_with_the_scheduler_stopped(floor, panama, remate):
    floor.order(remate, 5000, "100")
    floor.travel(floor.at(11, day=FRIDAY))
    sell(floor, remate, 5000, "99")
    floor.run_until(floor.at(12, day=FRIDAY), remate)
    floor.order(remate, 1000, "99", by=panama.rival)
    assert matches(remate) == [("BVP3", 1000, "99.00")]
    assert_verifies(floor.next_step(remate), panama)


@pytest.mark.rule("PAN-R2")
def test_only_authorised_brokers_sell_and_never_beyond_the_balance(floor, panama, remate):
    with refused("PAN-R2"):
        sell(floor, remate, 1000, "100", by=panama.broker)
    sell(floor, remate, 60_000, "100"), floor.order(remate, 30_000, "100")
    with refused("PAN-R2", "quantity"):
        sell(floor, remate, 41_000, "100", by=panama.other_colocador)
    floor.run_until(floor.at(11, day=FRIDAY), remate)
    with refused("PAN-R2", "quantity"):
        sell(floor, remate, 71_000, "100")
    sell(floor, remate, 70_000, "100", by=panama.other_colocador)
    assert problems(floor.act(remate, "cancel_offering", panama.exchange, reason="x")) == [(None, "OPS-3")]
    assert (
        floor.act(remate, "end_placement", panama.colocador, reason="Suficiente").json()["phase"]
        == "adjudicated"
    )
    assert_verifies(remate, panama)


@pytest.mark.rule("PAN-R3")
def test_the_seller_accepts_bids_one_by_one_and_renewals_trade_apart(floor, panama, remate):
    bid = floor.order(remate, 5000, "100")
    floor.order(remate, 5000, "101", by=panama.rival, details={"purpose": "renewal"})
    accept = {"bid": bid.order_id, "key": "once"}
    assert problems(floor.act(remate, "accept_bid", panama.rival, **accept), 403) == [(None, "PAN-R3")]
    assert problems(floor.act(remate, "accept_bid", panama.colocador, quantity=6000, **accept)) == [
        ("quantity", "PAN-R3")
    ]
    for _ in range(2):
        assert floor.act(remate, "accept_bid", panama.colocador, quantity=2000, **accept).status_code == 200
    sell(floor, remate, 10_000, "100")
    assert matches(remate) == [("BVP2", 2000, "100.00"), ("BVP2", 3000, "100.00")]
    sell(floor, remate, 5000, "100", details={"purpose": "renewal"})
    assert matches(remate)[2:] == [("BVP3", 5000, "101.00")]


def test_a_seller_suspended_since_its_user_was_loaded_cannot_cross(panama, remate):
    Broker.objects.filter(pk=panama.colocador.broker.pk).update(is_suspended=True)
    with pytest.raises(Refusal, match="está suspendido"):
        cross(remate, actor=panama.colocador, price=Decimal(100), quantity=1000)


@pytest.mark.rule("PAN-R4")
def test_a_cross_closes_at_or_between_the_best_prices(floor, panama, remate):
    floor.order(remate, 1000, "99"), sell(floor, remate, 1000, "101")
    assert problems(floor.act(remate, "cross", panama.broker, price="100", quantity=1000), 403) == [
        (None, "PAN-R4")
    ]
    for price in ("100", "98", "102"):
        floor.act(remate, "cross", panama.colocador, price=price, quantity=1000)
    assert [price for _buyer, _quantity, price in matches(remate)] == ["100.00", "99.00", "101.00"]
    floor.run_until(floor.at(16, day=FRIDAY), remate)
    assert_verifies(remate, panama)


@pytest.mark.rule("PAN-R5", "PAN-3")
@pytest.mark.parametrize(
    ("is_debt", "too_fine", "too_close", "enough"),
    [(True, "98.00001", "99.0999", "99.10"), (False, "98.001", None, "99.01")],
)
def test_prices_have_their_decimals_and_bettering_one_takes_a_step(
    floor, is_debt, too_fine, too_close, enough
):
    offering = open_remate(floor, **{} if is_debt else {"security": floor.security()})
    floor.order(offering, 1000, "99")
    with refused("PAN-3", "price"):
        floor.order(offering, 1000, too_fine)
    if too_close:
        with refused("PAN-R5", "price"):
            floor.order(offering, 1000, too_close)
    assert floor.order(offering, 1000, enough).is_live


@pytest.mark.rule("PAN-R6")
def test_a_bid_with_no_room_is_passed_over_until_its_bank_raises_the_limit(floor, panama, remate):
    exchange = Api(panama.exchange)
    exchange.post("limits/", {"broker": "BVP2", "amount": "5000"})
    increase = {"broker": "BVP2", "amount": "10000", "bank": "Banco Ficticio"}
    assert problems(exchange.post("limits/increases/", increase | {"day": "2026-08-20"})) == [
        ("day", "PAN-R6")
    ]
    assert exchange.post("limits/increases/", increase | {"day": "2026-08-21"}).status_code == 204
    floor.order(remate, 10_000, "100"), floor.order(remate, 4000, "99", by=panama.rival)
    sell(floor, remate, 10_000, "99")
    assert matches(remate) == [("BVP3", 4000, "99.00")]
    floor.run_until(floor.at(11, day=FRIDAY), remate)
    sell(floor, remate, 50_000, "100"), floor.order(remate, 10_000, "100")
    with refused("PAN-R6"):
        floor.order(remate, 5000, "100")
    (own,) = Api(panama.broker).every("limits/")
    assert (own["used"], own["room"]) == ("10003.33", "4996.67")
    floor.run_until(floor.at(9, day=date(2026, 8, 27)), remate)
    assert Api(panama.broker).every("limits/")[0]["room"] == "5000"
    assert_verifies(remate, panama)


@pytest.mark.rule("PAN-R7", "PAN-R8")
def test_each_match_has_a_numbered_confirmation_and_settles_three_days_later(floor, panama):
    monday = date(2026, 11, 2)
    offering = open_remate(floor, opens_at=floor.at(10, day=monday), closes_at=floor.at(15, day=monday))
    sell(floor, offering, 50_000, "100", details={"rights": "Prima de reventa"})
    floor.order(offering, 10_000, "100"), floor.order(offering, 20_000, "100", by=panama.rival)
    book_trades(offering)
    trades = Api(panama.exchange).every("trades/")
    assert [(each["reference"], each["settles_on"], each["accrued"]) for each in trades] == [
        ("BVP-00000001", "2026-11-11", "128.33"),
        ("BVP-00000002", "2026-11-11", "256.67"),
    ]
    assert Api(panama.rival).get("trades/BVP-00000001/confirmation/").status_code == 404
    assert b"".join(
        Api(panama.exchange).get("trades/BVP-00000001/confirmation/").streaming_content
    ).startswith(b"%PDF")
    facts = dict(Document.objects.get(kind="confirmation").snapshot["parts"][0]["facts"])
    names = ("Último pago de intereses", "Forma de pago", "Derechos que declara el vendedor")
    assert [facts[name] for name in names] == ["24/08/2026", "P (entrega contra pago)", "Prima de reventa"]


@pytest.mark.rule("PAN-4")
def test_the_exchange_annuls_a_trade_and_its_balance_and_limit_return(floor, panama, remate):
    sell(floor, remate, 10_000, "100"), floor.order(remate, 10_000, "100")
    book_trades(remate)
    annul = "trades/BVP-00000001/actions/annul/"
    assert Api(panama.broker).post(annul, {"reason": "x"}).status_code == 403
    assert Api(panama.exchange).post(annul, {"reason": "Infracción"}).json()["status"] == "annulled"
    assert (room(remate, panama.broker)["unplaced"], Api(panama.broker).every("limits/")[0]["used"]) == (
        100_000,
        "0",
    )
    floor.run_until(floor.at(16, day=FRIDAY), remate)
    assert remate.phase == "void"
    assert_verifies(remate, panama)


def test_the_concentration_alert_leaves_out_an_annulled_match(floor, panama, remate):
    sell(floor, remate, 10_000, "100")
    floor.order(remate, 9000, "100"), floor.order(remate, 1000, "100", by=panama.rival)
    book_trades(remate)
    Api(panama.exchange).post("trades/BVP-00000001/actions/annul/", {"reason": "Infracción"})
    floor.run_until(floor.at(16, day=FRIDAY), remate)
    screen_offerings()
    assert [each.subject for each in remate.alerts.filter(kind="concentration")] == [panama.rival.broker.code]


def race(monkeypatch, *deeds):
    """Run calls at once. Each waits briefly for the others between reading the rooms and matching."""
    barrier, read_rooms = threading.Barrier(len(deeds)), Matcher._rooms

    def dawdle(*arguments):
        rooms = read_rooms(*arguments)
        with suppress(threading.BrokenBarrierError):
            barrier.wait(2)
        return rooms

    def run(deed):
        with suppress(Refusal):
            deed()
        connection.close()

    monkeypatch.setattr(Matcher, "_rooms", dawdle)
    threads = [threading.Thread(target=run, args=[deed]) for deed in deeds]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]


@pytest.mark.postgresql
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("is_locked", "bought"), [(True, 1), (False, 2)], ids=["locked", "control"])
def test_two_offerings_at_once_never_overdraw_the_limit_that_they_share(
    floor, monkeypatch, is_locked, bought
):
    first = open_remate(floor, limit=15_000)
    floor.travel(first.created_at)
    second = open_remate(floor, limit=15_000)
    floor.run_until(floor.at(11), first, second)
    sell(floor, first, 50_000, "100"), sell(floor, second, 50_000, "100")
    if not is_locked:
        monkeypatch.setattr(limits, "lock_limits", lambda _market: None)
    race(monkeypatch, *(lambda each=each: floor.order(each, 10_000, "100") for each in (first, second)))
    assert Match.objects.count() == bought


@pytest.mark.postgresql
@pytest.mark.django_db(transaction=True)
def test_two_sellers_at_once_never_oversell_the_issue(floor, panama, remate, monkeypatch):
    floor.order(remate, 100_000, "100"), floor.order(remate, 100_000, "100", by=panama.rival)
    sellers = (panama.colocador, panama.other_colocador)
    race(
        monkeypatch,
        *(lambda each=each: sell(floor, Offering.objects.get(), 60_000, "100", by=each) for each in sellers),
    )
    assert matches(remate) == [("BVP2", 60_000, "100.00")]


@pytest.mark.rule("PAN-R1")
def test_a_series_offered_for_the_first_time_is_listed_first_in_the_markets_own_words(floor, panama):
    new = open_remate(floor, opens_at=floor.at(9, 30, day=FRIDAY))
    floor.travel(new.created_at)
    old = open_remate(floor)
    floor.run_until(floor.at(9, 45, day=FRIDAY))
    page = client_for(panama.broker).get("/").text
    assert page.index(new.code) < page.index(old.code)
    assert "Puesto de bolsa · BVP2" in page


def test_yesterdays_file_enters_again_once_its_orders_have_lapsed(floor, panama, remate):
    def upload():
        return (
            Api(panama.broker)
            .post(f"offerings/{remate.code}/orders/import/", {"pasted": "precio,cantidad\n99,1000"})
            .json()["is_repeat"]
        )

    assert [upload(), upload()] == [False, True]
    floor.run_until(floor.at(11, day=FRIDAY), remate)
    assert [upload(), upload()] == [False, True]


def test_orders_of_a_day_that_was_closed_or_of_a_suspended_broker_never_trade(floor, panama, remate):
    floor.order(remate, 1000, "100")
    Api(panama.exchange).post("market/calendar/close/", {"day": "2026-08-20", "reason": "Apagón"})
    floor.run_until(floor.at(11, day=FRIDAY))
    remate = Offering.objects.get()
    sell(floor, remate, 1000, "100", by=panama.other_colocador)
    Api(panama.exchange).post("brokers/BVP4/suspend/", {"reason": "Sanción"})
    floor.order(remate, 1000, "100", by=panama.rival)
    assert (matches(remate), remate.order_versions.live().count()) == ([], 1)


def test_annulling_the_whole_remate_frees_its_buyers_limits(floor, panama, remate):
    sell(floor, remate, 1000, "100"), floor.order(remate, 1000, "100")
    floor.run_until(floor.at(16, day=FRIDAY), remate)
    floor.act(remate, "propose_annulment", panama.exchange, reason="x")
    floor.act(remate, "approve_proposal", panama.second_officer, number=1)
    assert Api(panama.broker).every("limits/")[0]["used"] == "0"
