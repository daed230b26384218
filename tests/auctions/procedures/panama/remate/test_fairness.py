"""These tests cover crosses within both books, bids that gain room, and the notices that brokers get."""

import csv
import io
import threading
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from auctions.models import Offering
from auctions.procedures.panama.remate.actions import cross
from auctions.procedures.panama.remate.retries import retry_crossed_books
from auctions.services import orders
from auctions.services.writing import writing
from auctions.spreadsheets.orders import OrderFile
from brokers.lib.periodic_tasks import PERIODIC_TASKS
from brokers.lib.refusals import Refusal
from brokers.services.limits import set_limit
from settlement.services.booking import book_trades
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.dossiers import assert_verifies
from tests.support.refusals import refused
from tests.support.remates import FRIDAY, matches, open_remate, sell

RENEWAL = {"purpose": "renewal"}
TUESDAY = date(2026, 8, 25)


@pytest.fixture
def floor(floor_of, panama):
    """Run this file's offerings in Panama."""
    return floor_of(panama)


@pytest.fixture
def remate(floor):
    """Return a remate in its trading period."""
    return floor.next_step(open_remate(floor))


def limit(cast, amount):
    set_limit(actor=cast.exchange, broker=cast.broker.broker, amount=Decimal(amount))


def cross_the_book(floor, offering):
    """Have BVP2 bid for more than it has room for, and be passed over by a sale at its price."""
    bid = floor.order(offering, 10_000, "100")
    sell(floor, offering, 10_000, "100")
    return bid


def two_remates(floor):
    """Open two remates. BVP2 has bought 10,000 in the first, and so lacks room for its bid in the second."""
    terms = {"limit": 15_000, "closes_at": floor.at(15, day=TUESDAY)}
    first = open_remate(floor, **terms)
    floor.travel(first.created_at)
    second = open_remate(floor, **terms)
    floor.run_until(floor.at(11), first, second)
    sell(floor, first, 10_000, "100"), floor.order(first, 10_000, "100")
    book_trades(first)
    return first, second


def end_and_verify(floor, offering):
    assert floor.act(offering, "end_placement", floor.cast.colocador, reason="Fin").status_code == 200
    assert_verifies(offering, floor.cast)


@pytest.mark.rule("PAN-R4")
def test_a_renewals_cross_closes_within_the_best_prices_of_both_books(floor, panama, remate):
    floor.order(remate, 1000, "99.60"), sell(floor, remate, 1000, "101")
    for price in ("90", "100", "110"):
        floor.act(remate, "cross", panama.colocador, price=price, quantity=1000, **RENEWAL)
    sell(floor, remate, 1000, "90", details=RENEWAL)
    floor.act(remate, "cross", panama.colocador, price="90", quantity=1000, **RENEWAL)
    assert [price for _buyer, _quantity, price in matches(remate)] == ["99.60", "100.00", "101.00", "99.60"]
    end_and_verify(floor, remate)
    (result,) = Api(panama.broker).get(f"offerings/{remate.code}/result/").json()["rounds"]
    assert [(each["price"], each["allocated"]) for each in result["curve"]] == [
        ("101.00", 1000),
        ("100.00", 1000),
        ("99.60", 2000),
    ]


@pytest.mark.rule("PAN-R4")
def test_a_seller_cannot_make_that_cross_out_of_two_orders(floor, panama, remate):
    floor.order(remate, 1000, "99.60")
    own = floor.order(remate, 1000, "90", by=panama.colocador, details=RENEWAL)
    with refused("PAN-R4"):
        sell(floor, remate, 1000, "90", details=RENEWAL)
    assert problems(floor.act(remate, "accept_bid", panama.colocador, bid=own.order_id)) == [(None, "PAN-R4")]
    sell(floor, remate, 1000, "95", details=RENEWAL)
    with refused("PAN-R4"):
        floor.order(remate, 1000, "95", by=panama.colocador, details=RENEWAL)
    floor.order(remate, 1000, "95", by=panama.rival, details=RENEWAL)
    assert matches(remate) == [("BVP3", 1000, "95.00")]


def test_a_cross_sent_again_under_its_key_trades_once_and_another_body_is_refused(floor, panama, remate):
    answers = [
        floor.act(remate, "cross", panama.colocador, price="100", quantity=quantity, key="k")
        for quantity in (1000, 1000, 2000)
    ]
    cross(remate, actor=panama.colocador, price=Decimal(99), quantity=3000, key="other")
    cross(remate, actor=panama.colocador, price=Decimal(99), quantity=3000, key="other")
    assert [answer.status_code for answer in answers] == [200, 200, 409]
    assert matches(remate) == [("BVP1", 1000, "100.00"), ("BVP1", 3000, "99.00")]


def test_a_mistake_in_a_cross_is_told_once(floor, panama, remate):
    assert problems(floor.act(remate, "cross", panama.colocador, price="100", quantity=1500)) == [
        ("quantity", "PAN-R1")
    ]


@pytest.mark.rule("PAN-R6")
def test_a_raised_limit_matches_the_bid_at_once_if_it_is_enough(floor, panama, remate):
    limit(panama, 5000)
    cross_the_book(floor, remate)
    limit(panama, 10_001)
    assert matches(remate) == []
    Api(panama.exchange).post("limits/", {"broker": "BVP2", "amount": "10001.67"})
    assert matches(remate) == [("BVP2", 10_000, "100.00")]
    assert not remate.order_versions.live().exists()
    end_and_verify(floor, remate)


@pytest.mark.rule("PAN-R6")
def test_a_bid_trades_once_the_offer_has_shrunk_to_its_room(floor, panama, remate):
    limit(panama, 5000)
    cross_the_book(floor, remate)
    floor.order(remate, 6000, "100", by=panama.rival)
    assert matches(remate) == [("BVP3", 6000, "100.00"), ("BVP2", 4000, "100.00")]
    end_and_verify(floor, remate)


def test_cancelling_an_offer_lets_a_bid_meet_the_smaller_one_behind_it(floor, panama, remate):
    limit(panama, 5000)
    floor.order(remate, 10_000, "100")
    large, _small = sell(floor, remate, 10_000, "99"), sell(floor, remate, 2000, "100")
    orders.cancel_order(remate, large.order_id, actor=panama.colocador)
    assert matches(remate) == [("BVP2", 2000, "100.00")]
    end_and_verify(floor, remate)


@pytest.mark.rule("PAN-R6")
@pytest.mark.parametrize("waits_in", [0, 1], ids=["the same remate", "another remate"])
@pytest.mark.parametrize("freed_by", ["annul", "settle", "settle_all"])
def test_an_annulled_or_settled_purchase_gives_its_room_to_a_waiting_bid(floor, panama, waits_in, freed_by):
    remates = two_remates(floor)
    floor.run_until(floor.at(11, day=TUESDAY), *remates)
    waiting = remates[waits_in]
    cross_the_book(floor, waiting)
    before = matches(waiting)
    if freed_by == "settle_all":
        Api(panama.depository).post(f"offerings/{remates[0].code}/settlement/settle/", {})
    elif freed_by == "settle":
        Api(panama.depository).post("trades/BVP-00000001/actions/settle/", {})
    else:
        Api(panama.exchange).post("trades/BVP-00000001/actions/annul/", {"reason": "Infracción"})
    assert matches(waiting) == [*before, ("BVP2", 10_000, "100.00")]
    assert Api(panama.broker).every("limits/")[0]["used"] == "10006.67"
    end_and_verify(floor, waiting)


@pytest.mark.rule("PAN-R6")
def test_a_suspended_remate_matches_nothing_until_it_resumes(floor, panama, remate):
    limit(panama, 5000)
    cross_the_book(floor, remate)
    floor.act(remate, "suspend_offering", panama.exchange, reason="Falla")
    limit(panama, 50_000)
    PERIODIC_TASKS["retry_crossed_books"].run()
    assert matches(remate) == []
    floor.act(remate, "resume_offering", panama.exchange, reason="Resuelta")
    PERIODIC_TASKS["retry_crossed_books"].run()
    assert matches(remate) == [("BVP2", 10_000, "100.00")]
    end_and_verify(floor, remate)


@pytest.mark.parametrize("moment", [(15, 1, date(2026, 8, 20)), (11, 0, FRIDAY)], ids=["evening", "next day"])
def test_room_gained_after_the_session_matches_nothing_even_with_the_scheduler_stopped(
    floor, panama, remate, moment
):
    limit(panama, 5000)
    cross_the_book(floor, remate)
    floor.travel(floor.at(*moment))
    limit(panama, 50_000)
    retry_crossed_books()
    assert matches(remate) == []


def test_a_suspended_sellers_offer_is_not_matched_by_a_retry(floor, panama, remate):
    limit(panama, 5000)
    cross_the_book(floor, remate)
    Api(panama.exchange).post("brokers/BVP1/suspend/", {"reason": "Sanción"})
    limit(panama, 50_000)
    assert (matches(remate), remate.order_versions.live().get().side) == ([], "buy")


@pytest.mark.postgresql
@pytest.mark.django_db(transaction=True)
def test_a_raised_limit_never_waits_for_a_locked_book_and_the_periodic_task_finishes_it(
    floor, panama, remate
):
    limit(panama, 5000)
    cross_the_book(floor, remate)

    def raise_limit():
        limit(panama, 50_000)
        connection.close()

    with writing(Offering.objects.get(), actor=None):
        officer = threading.Thread(target=raise_limit)
        officer.start()
        officer.join(20)
        assert (officer.is_alive(), matches(remate)) == (False, [])
    retry_crossed_books()
    assert matches(remate) == [("BVP2", 10_000, "100.00")]


@pytest.mark.rule("OPS-11")
def test_an_order_removed_on_a_day_with_no_session_leaves_a_record_that_replays(floor, panama):
    remate = floor.next_step(open_remate(floor, closes_at=floor.at(15, day=TUESDAY)))
    floor.run_until(floor.at(11, day=FRIDAY), remate)
    floor.order(remate, 900_000, "101"), sell(floor, remate, 1000, "101")
    floor.act(remate, "suspend_offering", panama.exchange, reason="Revisión")
    floor.travel(floor.at(11, day=date(2026, 8, 22)))
    page = client_for(panama.exchange).get(f"/ofertas/{remate.code}/ordenes/").text
    assert page.count("propose_removal/?broker=BVP2&amp;receipts=1") == 1
    floor.act(remate, "propose_removal", panama.exchange, broker="BVP2", receipts="1", reason="Error")
    assert floor.act(remate, "approve_proposal", panama.second_officer, number=1).status_code == 200
    floor.act(remate, "resume_offering", panama.exchange, reason="Resuelto")
    floor.run_until(floor.at(11, day=TUESDAY), remate)
    end_and_verify(floor, remate)
    assert remate.adjudications.get().totals["demanded"] == 1000


def test_brokers_whose_orders_were_filled_or_lapsed_hear_the_result(floor, panama, remate):
    sell(floor, remate, 1000, "100"), floor.order(remate, 1000, "100")
    floor.order(remate, 1000, "90", by=panama.rival)
    floor.travel(floor.at(14, day=FRIDAY))
    floor.run_until(floor.at(16, day=FRIDAY), remate)
    for user in (panama.broker, panama.rival):
        subjects = [each["subject"] for each in Api(user).every("notices/")]
        assert subjects.count(f"{remate.code}: resultado") == 1


def test_totals_keep_buys_sells_and_matched_parts_apart(floor, panama, remate):
    sell(floor, remate, 50_000, "100"), floor.order(remate, 20_000, "100")
    floor.order(remate, 7000, "99"), floor.order(remate, 1000, "98", by=panama.rival)
    page = client_for(panama.rival).get(f"/ofertas/{remate.code}/ordenes/").text.replace("\xa0", " ")
    assert "2 compras, con US$ 8,000 por calzar · 1 venta, con US$ 30,000 por calzar" in page
    assert "Calzado: US$ 20,000" in page
    room = Api(panama.rival).get(f"offerings/{remate.code}/room/").json()
    assert (room["on_demand"], room["on_offer"]) == (8000, 30_000)
    listed = Api(panama.exchange).every(f"offerings/{remate.code}/orders/")
    assert sorted((each["matched"], each["open"]) for each in listed) == [
        (0, 1000),
        (0, 7000),
        (20_000, 0),
        (20_000, 30_000),
    ]
    floor.run_until(floor.at(16), remate)
    export = Api(panama.exchange).get(f"offerings/{remate.code}/orders/export.csv")
    rows = list(csv.DictReader(io.StringIO(b"".join(export.streaming_content).decode("utf-8-sig"))))
    assert [(row["Cantidad"], row["Calzado"], row["Por calzar"]) for row in rows] == [
        ("50000", "20000", "0"),
        ("20000", "20000", "0"),
        ("7000", "0", "0"),
        ("1000", "0", "0"),
    ]


def test_a_files_preview_totals_each_side_and_a_refusal_names_its_row(floor, panama, remate):
    text = "sentido,precio,cantidad\nCompra,90,1000\nVenta,100,60000\nVenta,101,60000"
    totals = OrderFile(remate, panama.colocador.broker, text).preview().totals
    shown = {str(label): value.replace("\xa0", " ") for label, value in totals}
    assert (shown["Cantidad que compra"], shown["Cantidad que vende"]) == ("US$ 1,000", "US$ 120,000")
    answer = Api(panama.colocador).post(f"offerings/{remate.code}/orders/import/", {"pasted": text})
    assert [(each["rule"], each["row"]) for each in answer.json()["problems"]] == [("PAN-R2", 4)]
    assert not remate.order_versions.exists()


@pytest.mark.rule("PAN-R1")
def test_a_remate_needs_some_time_in_which_to_match(floor):
    with pytest.raises(Refusal, match="PAN-5"):
        open_remate(floor, opens_at=floor.at(16), closes_at=floor.at(18))
    with pytest.raises(Refusal, match="el plazo no incluye ese horario"):
        open_remate(floor, closes_at=floor.at(9, 55))
    assert open_remate(floor, closes_at=floor.at(10, 5)).phase == "open"


@pytest.mark.rule("OPS-9")
def test_a_remate_drafted_with_no_denomination_trades_only_whole_bonds(floor):
    remate = floor.next_step(open_remate(floor, multiple=None))
    sell(floor, remate, 5000, "100")
    for quantity in (1, 1500):
        with refused("PAN-R1", "quantity"):
            floor.order(remate, quantity, "100")
    floor.order(remate, 1000, "100")
    assert matches(remate) == [("BVP2", 1000, "100.00")]
