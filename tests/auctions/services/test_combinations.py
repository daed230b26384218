"""Options that each have their own tests are tried here together."""

from datetime import date
from decimal import Decimal

import pytest

from auctions.contract.terms import Terms
from auctions.domain import fixings
from auctions.models import Offering, Programme, Security
from auctions.models.decisions import Choice
from auctions.services import drafts, instructions
from brokers.lib import clock
from brokers.services.calendar import close_day
from settlement.models import Trade
from settlement.services.booking import book_all_trades
from tests.support import series as deals
from tests.support.api import Api
from tests.support.debt import INDEX, INDEXED, NEW_FLOATER, adjudicated
from tests.support.dossiers import assert_verifies
from tests.support.offerings import BOND

FRIDAY, MONDAY, TUESDAY = date(2026, 8, 21), date(2026, 8, 24), date(2026, 8, 25)
# It pays a coupon of 3 and half its principal on the day after the usual offering settles.
HALVES = BOND | {
    "issue_date": date(2025, 8, 25),
    "maturity_date": date(2027, 8, 25),
    "coupon_rate": Decimal(6),
    "repayments": [{"on": "2026-08-25", "percent": "50"}, {"on": "2027-08-25", "percent": "50"}],
}


def programme_of(floor, ceiling, currency="PEN"):
    body = {"issuer": floor.security().issuer_id, "name": "Programa", "currency": currency}
    body |= {"ceiling": ceiling, "expires_on": "2032-01-15", "is_revolving": False}
    return Programme.objects.get(pk=Api(floor.cast.colocador).post("programmes/", body).json()["id"])


def room(floor, programme):
    return Decimal(Api(floor.cast.exchange).get(f"programmes/{programme.pk}/").json()["room"])


def act(trade, name, by, **values):
    answer = Api(by).post(f"trades/{trade.reference}/actions/{name}/", values)
    assert answer.status_code == 200, answer.content
    return answer.json()


def failed_trade(floor, offering):
    adjudicated(floor, offering, "100")
    book_all_trades()
    floor.travel(floor.at(12, day=MONDAY))
    trade = Trade.objects.get()
    act(trade, "fail", floor.cast.depository, at_fault="buyer", reason="Sin fondos")
    return trade


def record_awaited(floor, offering, value):
    for each in fixings.awaited(offering):
        assert (
            floor.act(
                offering, "record_fixing", floor.cast.exchange, fixing=each.key, value=value
            ).status_code
            == 200
        )


@pytest.mark.rule("LIM-10", "DEBT-3", "DEBT-6")
@pytest.mark.parametrize(("is_indexed", "charge"), [(False, "4750.00"), (True, "9500.00")])
def test_a_defaulter_does_not_owe_what_the_bond_paid_before_its_forced_sale(floor, lima, is_indexed, charge):
    index = {"index_name": "VAC", "issue_index": Decimal(9)} if is_indexed else {}
    terms = {"index_values": [{"on": MONDAY, "value": Decimal(18)}]} if is_indexed else {}
    trade = failed_trade(floor, floor.open(security=floor.security(HALVES | index), **terms))
    act(trade, "force", lima.colocador)
    hours = {"opens_at": "2026-08-24T15:30", "closes_at": "2026-08-24T16:00"}
    drawn = act(trade, "draw_seller", lima.exchange, interested=["BVL1"], base="90", **hours)
    sale = Offering.objects.get(code=drawn["default"]["auction"])
    floor.act(sale, "approve_aviso", lima.second_officer)
    record_awaited(floor, sale, "18")
    floor.run_until(floor.at(15, 31, MONDAY), sale)
    announced = {"seller": "BVL1", "symbol": sale.security.symbol, "quantity": 1000, "base": "90"}
    assert floor.act(sale, "open_room", lima.exchange, **announced).status_code == 200
    floor.order(sale, 1000, "99", by=lima.rival)
    floor.run_until(floor.at(16, 1, MONDAY), sale)

    # Before indexation, 1,029,833.33 was owed. The sale gave 495,083.33, and the bond paid 530,000.
    assert Api(lima.broker).get(f"trades/{trade.reference}/").json()["default"]["charge"] == charge
    assert_verifies(sale, lima)


@pytest.mark.rule("PRG-2")
@pytest.mark.parametrize(("choice", "left"), [("abandon", 1_500_000), ("force", 500_000)])
def test_an_abandoned_trade_gives_its_programme_the_room_back(floor, lima, choice, left):
    programme = programme_of(floor, "1500000")
    trade = failed_trade(floor, floor.open(security=floor.security(BOND, coupon_rate=5, programme=programme)))
    assert room(floor, programme) == 500_000
    act(trade, choice, lima.colocador)
    assert room(floor, programme) == left


def drafted_deal():
    found = Offering.objects.filter(phase="draft").order_by("pk")
    assert len({each.placement_id for each in found}) == 1
    return [(each.series_name, Terms.of(each).quantity, Terms.of(each).shared_ceiling) for each in found]


@pytest.mark.rule("SER-1", "PRG-2")
def test_a_rescheduled_deal_keeps_its_series_and_ceiling_but_not_its_exchange_rate(floor, lima):
    programme = programme_of(floor, "300000", "USD")
    first, second = deals.drafted(floor)
    Security.objects.filter(pk__in=[first.security_id, second.security_id]).update(programme=programme)
    drafts.edit_draft(first, {"exchange_rate": 4}, actor=lima.colocador)
    floor.act(first, "submit_aviso", lima.colocador)
    floor.act(first, "approve_aviso", lima.exchange)
    assert room(floor, programme) == 0
    floor.act(first, "cancel_offering", lima.exchange, reason="A pedido del emisor")

    assert floor.act(second, "reschedule", lima.colocador).status_code == 200

    assert drafted_deal() == [("A", 1000, 1200), ("B", 800, 1200)]
    assert Terms.of(first.successors.get()).exchange_rate is None
    assert floor.act(first, "reschedule", lima.colocador).status_code >= 400
    assert room(floor, programme) == 300_000


@pytest.mark.rule("SER-1")
def test_a_copy_has_every_series_unless_it_is_for_another_security(floor, lima):
    first, second = deals.published(floor)
    assert floor.act(second, "copy_aviso", lima.colocador, day="2026-09-10").status_code == 200
    assert drafted_deal() == [("A", 1000, 1200), ("B", 800, 1200)]
    copies = Offering.objects.filter(phase="draft")
    assert {floor.market.day_of(Terms.of(each).opens_at) for each in copies} == {date(2026, 9, 10)}
    assert first.placement_id != copies[0].placement_id
    floor.act(second, "copy_aviso", lima.colocador, security=floor.security(BOND).isin)
    assert Offering.objects.filter(phase="draft", placement=None).count() == 1


def with_second_round(floor, security, **terms):
    """Open a Treasury auction whose second round settles on Tuesday, a day after the first."""
    return floor.open(
        "bvp_auction",
        security,
        quantity=1_000_000,
        ceiling=2_000_000,
        disclosure_ends_at=floor.at(13, 30),
        market_makers=[{"broker": floor.cast.broker.broker.code}],
        second_round_percent=Decimal(50),
        second_round_ends_at=floor.at(12, day=FRIDAY),
        **terms,
    )


@pytest.mark.rule("PAN-S8", "DEBT-3", "DEBT-5", "DEBT-6")
@pytest.mark.parametrize(
    ("bond", "terms", "bid", "fixing", "cash"),
    [
        # One day at 2.35 + 1.25%.
        (NEW_FLOATER, {"quote": "rate", "rate_basis": "spread"}, "1.25", "2.35", "500050.00"),
        # The index has doubled, and 40 days have run at 3%.
        (INDEXED, INDEX, "100", "18", "1003333.33"),
        (HALVES, {}, "100", None, "250000.00"),
    ],
)
def test_a_second_round_is_priced_for_its_own_day(floor_of, panama, bond, terms, bid, fixing, cash):
    floor = floor_of(panama)
    programme = programme_of(floor, "2000000", "USD")
    offering = with_second_round(floor, floor.security(bond, programme=programme, currency="USD"), **terms)
    floor.order(offering, 1_000_000, bid)
    floor.run_until(floor.at(13, 45), offering)
    instructions.send_instruction(offering, Choice(1_000_000, Decimal(bid)), actor=panama.issuer)
    assert floor.act(offering, "take_second_round", panama.broker).status_code == 200
    floor.run_until(floor.at(12, 1, FRIDAY), offering)
    if fixing:
        assert (offering.phase, room(floor, programme)) == ("priced", 0)
        record_awaited(floor, offering, fixing)
        floor.run_until(clock.now(), offering)
    book_all_trades()

    assert str(Trade.objects.get(settles_on=TUESDAY).cash) == cash
    assert room(floor, programme) == 500_000
    assert_verifies(offering, panama)


def test_closing_the_day_on_which_a_second_round_settles_flags_the_offering(floor_of, panama):
    floor = floor_of(panama)
    offering = with_second_round(floor, floor.security(BOND, coupon_rate=6))
    close_day(floor.market, actor=panama.exchange, day=TUESDAY, reason="Duelo nacional")
    offering.refresh_from_db()
    assert offering.calendar_warning == TUESDAY


@pytest.mark.rule("SER-2")
def test_a_series_that_matures_before_it_can_settle_cancels_the_others(floor, lima):
    first, second = deals.drafted(floor, "bvl_auction", shared_ceiling=1800)
    drafts.edit_draft(second, {"maturity_date": date(2026, 9, 24)}, actor=lima.colocador)
    floor.act(first, "submit_aviso", lima.colocador)
    floor.act(first, "approve_aviso", lima.exchange)
    floor.run_until(floor.at(10), first, second)
    floor.order(first, 600, "6")
    # The worker was down for a month.
    floor.run_until(floor.at(10, day=date(2026, 9, 23)))
    assert deals.phases(first, second) == ["cancelled", "cancelled"]


@pytest.mark.rule("PRG-2", "INT-2")
@pytest.mark.parametrize("joins_later", [False, True])
def test_an_amendment_without_review_meets_the_programme_as_it_is_today(floor, lima, joins_later):
    programme = programme_of(floor, "5000")
    offering = floor.published(
        "bvl_international", floor.security(programme=None if joins_later else programme), offer_type="ipo"
    )
    Security.objects.filter(pk=offering.security_id).update(programme=programme)
    Programme.objects.update(ceiling=1500)
    later = {"day": MONDAY, "settles_on": date(2026, 8, 26)}
    assert "1,500.00" in floor.act(offering, "amend_aviso", lima.colocador, quantity=1501, **later).text
    assert floor.act(offering, "amend_aviso", lima.colocador, quantity=1500, **later).status_code == 200
    assert room(floor, programme) == 0
