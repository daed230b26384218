from datetime import date
from decimal import Decimal

import pytest

from auctions.contract.terms.common import Terms
from auctions.models import BulletinEntry
from auctions.models.decisions import Choice
from auctions.services import instructions, orders, publication
from brokers.models import Notice
from brokers.services.standing import suspend_broker
from settlement.models import Trade
from settlement.services.booking import book_trades
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.dossiers import assert_verifies
from tests.support.offerings import BOND
from tests.support.refusals import refused

NAME = "bvl_international"
FRIDAY, TUESDAY = date(2026, 8, 21), date(2026, 8, 25)


def report(floor, offering, quantity, price):
    instructions.send_instruction(offering, Choice(quantity, Decimal(price)), actor=floor.cast.colocador)
    instructions.execute_instruction(offering, actor=floor.cast.exchange, number=1)


@pytest.mark.rule("INT-1")
def test_the_aviso_is_for_shares_and_three_trading_days_ahead(floor, lima):
    of_bonds, late = floor.draft(NAME, floor.security(BOND, coupon_rate=Decimal(5))), floor.draft(NAME)
    with refused("INT-1"):
        publication.submit_aviso(of_bonds, actor=lima.colocador)
    floor.travel(floor.at(12, day=date(2026, 8, 17)))
    assert floor.published(NAME).phase == "published"
    floor.travel(floor.at(12, day=date(2026, 8, 18)))
    with refused("INT-1", "opens_at"):
        publication.submit_aviso(late, actor=lima.colocador)


@pytest.mark.rule("INT-2")
def test_only_a_change_of_date_alone_needs_no_lead_time(floor, lima):
    offering = floor.published(NAME)
    floor.travel(floor.at(17, day=date(2026, 8, 19)))
    moved = {"day": FRIDAY, "settles_on": TUESDAY}
    assert problems(floor.act(offering, "amend_aviso", lima.colocador, quantity=2000, **moved)) == [
        ("day", "INT-2")
    ]
    assert floor.act(offering, "amend_aviso", lima.colocador, **moved).status_code == 200
    assert Terms.of(offering).closes_at == floor.at(13, day=FRIDAY)
    first, second = offering.documents.order_by("pk")
    assert second.cites == first
    later = {"day": date(2026, 8, 24), "settles_on": date(2026, 8, 26), "quantity": 2000}
    assert floor.act(offering, "amend_aviso", lima.colocador, **later).json()["terms"]["quantity"] == 2000
    assert problems(floor.act(offering, "amend_aviso", lima.colocador, **moved)) == [("day", "INT-2")]


@pytest.mark.rule("INT-2")
@pytest.mark.parametrize(("market", "status"), [("", 400), ("Bolsa Ficticia del Exterior", 200)])
def test_a_simultaneous_opv_moves_freely_only_if_it_trades_on_a_recognised_market(
    floor, lima, market, status
):
    terms = {"is_simultaneous": True, "recognised_market": market, "settles_abroad_on": date(2026, 8, 24)}
    apart = floor.draft(NAME, **terms | {"settles_abroad_on": TUESDAY})
    with refused("INT-2", "settles_on"):
        publication.submit_aviso(apart, actor=lima.colocador)
    offering = floor.published(NAME, **terms)
    floor.travel(floor.at(17, day=date(2026, 8, 19)))
    assert (
        floor.act(offering, "amend_aviso", lima.colocador, day=FRIDAY, settles_on=TUESDAY).status_code
        == status
    )


@pytest.mark.rule("INT-3")
def test_an_order_has_one_price_and_a_broker_suspended_since_loses_it(floor, lima):
    offering = floor.open(NAME)
    with refused("INT-3", "price"):
        floor.order(offering, 100)
    floor.order(offering, 100, "10", all_or_none=True)
    floor.order(offering, 200, "11", by=lima.rival)
    floor.next_step(offering)
    assert problems(floor.act(offering, "reject_unfit_orders", lima.issuer)) == [(None, "INT-3")]
    suspend_broker(lima.rival.broker, actor=lima.exchange, reason="Sin garantías")
    assert floor.act(offering, "reject_unfit_orders", lima.issuer).status_code == 200
    report(floor, offering, 1000, "10")
    assert floor.awards(offering) == [(100, "10.00")]
    assert_verifies(offering, lima)


@pytest.mark.rule("INT-4")
def test_the_sellers_cancel_without_a_reason_until_the_adjudication(floor, lima):
    cancelled, adjudicated = floor.published(NAME), floor.open(NAME)
    floor.order(adjudicated, 100, "10")
    floor.next_step(adjudicated)
    assert problems(floor.act(cancelled, "withdraw_offer", lima.broker), 403) == [(None, "INT-4")]
    assert floor.act(cancelled, "withdraw_offer", lima.issuer).json()["phase"] == "cancelled"
    report(floor, adjudicated, 100, "10")
    assert problems(floor.act(adjudicated, "withdraw_offer", lima.colocador)) == [(None, "INT-4")]


@pytest.mark.rule("INT-5", "INT-7", "INT-8")
def test_all_pay_the_global_price_and_a_higher_bid_can_get_nothing(floor, lima):
    offering = floor.open(NAME)
    floor.order(offering, 500, "12", reference="secreta")
    floor.order(offering, 400, "11", by=lima.rival, all_or_none=True)
    floor.order(offering, 200, "11")
    floor.order(offering, 300, "10.50", by=lima.colocador)
    desk = f"offerings/{offering.code}/demand/"
    assert Api(lima.issuer).get(desk).status_code == 403
    floor.next_step(offering)
    seen = Api(lima.issuer).get(desk)
    assert seen.status_code == 200
    assert b"secreta" not in seen.content
    with refused("INT-5"):
        instructions.send_instruction(offering, Choice(700, Decimal(10)), actor=lima.issuer)
    report(floor, offering, 700, "10")
    assert floor.awards(offering) == [(500, "10.00"), (0, None), (200, "10.00"), (0, None)]
    result = offering.adjudications.get()
    assert (result.cutoff, result.book_cutoff, result.settles_on) == (10, 11, date(2026, 8, 24))
    announced, published = BulletinEntry.objects.order_by("pk")[1:]
    assert "700 acciones" in announced.body
    assert "Firma Ficticia BVL2" in published.body
    assert "BVL3" not in published.body
    assert_verifies(offering, lima)


@pytest.mark.rule("INT-6")
@pytest.mark.parametrize("arrives", [True, False])
def test_orders_stay_frozen_overnight_when_the_price_is_late(floor, lima, arrives):
    offering = floor.open(NAME)
    order = floor.order(offering, 100, "10")
    bystander = lima.rival
    floor.run_until(floor.at(10, day=FRIDAY), offering)
    told = Notice.objects.filter(subjects__es__icontains="precio global").values_list("user", flat=True)
    assert (lima.broker.pk in told, bystander.pk in told, offering.phase) == (True, False, "closed")
    with refused("INT-3"):
        orders.cancel_order(offering, order.order_id, actor=lima.broker)
    if arrives:
        report(floor, offering, 100, "10")
    floor.run_until(floor.at(1, day=date(2026, 8, 22)), offering)
    assert offering.phase == ("adjudicated" if arrives else "void")
    assert offering.adjudications.get().settles_on == (date(2026, 8, 24) if arrives else None)


@pytest.mark.rule("INT-2")
def test_a_new_date_is_never_earlier_than_the_first_avisos_lead_time_allows(floor, lima):
    offering = floor.published(NAME)

    def move_to(day):
        return floor.act(offering, "amend_aviso", lima.colocador, day=date(2026, 8, day), settles_on=TUESDAY)

    assert problems(move_to(12)) == [("day", "INT-2")]
    assert "13/08/2026" in move_to(12).json()["message"]
    assert move_to(13).status_code == 200
    assert move_to(21).status_code == 200
    assert problems(move_to(12)) == [("day", "INT-2")]


@pytest.mark.rule("INT-2", "LIM-2")
def test_a_change_after_the_boletin_has_closed_counts_from_the_next(floor, lima):
    offering = floor.published(NAME)
    floor.travel(floor.at(19, day=date(2026, 8, 17)))
    larger = {"settles_on": TUESDAY, "quantity": 2000}
    assert (
        floor.act(offering, "amend_aviso", lima.colocador, day=date(2026, 8, 20), **larger).status_code == 400
    )
    assert floor.act(offering, "amend_aviso", lima.colocador, day=FRIDAY, **larger).status_code == 200


@pytest.mark.rule("INT-2")
def test_an_offer_of_two_days_moves_over_a_weekend(floor, lima):
    ending = {"closes_at": floor.at(13, day=FRIDAY), "adjudicates_at": floor.at(14, day=FRIDAY)}
    offering = floor.published(NAME, settles_on=TUESDAY, **ending)
    floor.act(offering, "amend_aviso", lima.colocador, day=FRIDAY, settles_on=date(2026, 8, 26))
    assert Terms.of(offering).closes_at == floor.at(13, day=date(2026, 8, 24))


@pytest.mark.rule("INT-7")
def test_the_tick_binds_the_orders_and_not_the_global_price(floor, lima):
    offering = floor.open(NAME)
    with refused("INT-3", "price"):
        floor.order(offering, 333, "4.226")
    floor.order(offering, 333, "4.23"), floor.order(offering, 100, "4.22")
    floor.next_step(offering)
    page, path = client_for(lima.colocador), offering.get_absolute_url()
    desk = page.get(f"{path}mesa/", {"price": "4.226", "quantity": "1000"})
    assert desk.context["trial"].result.allocated == 333
    report(floor, offering, 1000, "4.226")
    book_trades(offering)
    trade = Trade.objects.get()
    assert (trade.price, trade.cash) == (Decimal("4.226"), Decimal("1407.26"))
    assert "4.226" in BulletinEntry.objects.order_by("pk").last().body
    assert "4.226" in client_for(None).get(path).text
    assert "4.226" in str(offering.documents.filter(kind="acta").first().snapshot)
    assert_verifies(offering, lima)
