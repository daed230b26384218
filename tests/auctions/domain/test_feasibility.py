"""An aviso that passes its checklist can be carried out, and one published before a new check still runs."""

from datetime import date, time
from decimal import Decimal

import pytest

from auctions.contract.answers import ForcedSale
from auctions.contract.terms.common import Terms
from auctions.models import Offering
from auctions.models.decisions import Choice
from auctions.procedures.lima import p1
from auctions.selectors.checklist import blocking_problems
from auctions.services import drafts, instructions, publication, scheduler
from tests.support.offerings import BOND
from tests.support.people import Cast
from tests.support.procedures import usual_terms
from tests.support.refusals import refused
from tests.support.remates import FRIDAY, open_remate

SIX_PERCENT = BOND | {"coupon_rate": Decimal(6), "outstanding": 10_000}
PAPER = BOND | {"kind": "commercial_paper", "coupons_a_year": 0, "outstanding": 10_000}
FOR_DEBT = {
    "BVL": ("bvl_auction", "bvl_book_building", "bvl_external_book", "bvl_p1"),
    "BVP": ("bvp_auction", "bvp_remate", "bvp_exchange_offer"),
    "BVRD": ("bvrd_subscription",),
}


def faults(offering):
    return {(problem.rule, problem.field) for problem in blocking_problems(offering)}


def as_release_1_stored_it(offering, **terms):
    """Rewrite a published aviso's terms, as the earlier checklist allowed them. None removes one."""
    stated = {name: value for name, value in (offering.stated_terms | terms).items() if value is not None}
    Offering.objects.filter(pk=offering.pk).update(stated_terms=stated)
    offering.refresh_from_db()


@pytest.mark.parametrize(("market", "name"), [(code, name) for code in FOR_DEBT for name in FOR_DEBT[code]])
def test_debt_that_cannot_be_priced_is_refused(db, floor_of, market, name):
    floor = floor_of(Cast(market))
    terms = usual_terms(floor, name) | {"quantity": 1000, "multiple": None, "minimum_award": 1000}

    def messages(**changes):
        draft = floor.draft(name, floor.security(SIX_PERCENT | changes), **terms)
        return " ".join(str(problem.message) for problem in blocking_problems(draft))

    assert messages() == ""
    assert "no tiene tasa de interés" in messages(coupon_rate=None)
    assert "vencimiento" in messages(issue_date=date(2025, 8, 24), maturity_date=date(2026, 8, 24))


@pytest.mark.parametrize(
    ("security", "terms", "field"),
    [
        (PAPER, {"rate_basis": "simple_discount", "base": 19}, None),
        (PAPER, {"rate_basis": "simple_discount", "base": 20}, "base"),
        (BOND, {"base": 100}, "base"),
        (BOND, {"tick": 100}, "tick"),
        (BOND | {"outstanding": 1000}, {"offer_type": "purchase"}, "rate_basis"),
    ],
)
def test_a_rate_must_give_a_price(floor, security, terms, field):
    draft = floor.draft(security=floor.security(security), quote="rate", **terms)
    assert faults(draft) == (set() if field is None else {("LIM-4", field)})


def test_an_adjudication_too_late_to_settle_before_maturity_cancels_the_offering(floor):
    paper = PAPER | {"issue_date": date(2026, 2, 25), "maturity_date": date(2026, 8, 26)}
    late, too_late = (floor.published(security=floor.security(paper)) for _ in range(2))
    floor.run_until(floor.at(10), late, too_late)
    floor.order(late, 10, "99"), floor.order(too_late, 10, "99")
    floor.travel(floor.at(10, day=FRIDAY))
    scheduler.run_due_steps(late.pk)
    floor.run_until(floor.at(10, day=date(2026, 8, 24)), late, too_late)
    assert (late.phase, late.adjudications.get().settles_on) == ("adjudicated", date(2026, 8, 25))
    assert too_late.phase == "cancelled"
    assert "vencimiento" in too_late.bulletin_entries.order_by("pk").last().body


@pytest.mark.rule("OPS-9")
def test_bonds_counted_by_nominal_are_awarded_whole(floor, lima):
    offering = floor.open(security=floor.security(SIX_PERCENT), counted_in="nominal", quantity=10_000)
    with refused("LIM-5", "quantity"):
        floor.order(offering, 1500, "100")
    for trader in (lima.broker, lima.rival, lima.colocador):
        floor.order(offering, 10_000, "100", by=trader)
    floor.run_until(floor.at(15), offering)
    assert [quantity for quantity, _price in floor.awards(offering)] == [4000, 3000, 3000]
    assert (offering.stated_terms["multiple"], "_defaults" in offering.stated_terms) == (1000, False)


@pytest.mark.rule("OPS-9")
@pytest.mark.parametrize(
    ("market", "name", "nominal_value", "multiple"),
    [
        ("BVL", "bvl_auction", "2.50", 5),
        ("BVL", "bvl_auction", "0.01", 1),
        ("BVL", "bvl_p1", "1000", 1000),
        ("BVP", "bvp_auction", "100", 1000),
        ("BVP", "bvp_auction", "2500", 5000),
        ("BVP", "bvp_remate", "100", 100),
    ],
)
def test_the_multiple_defaults_to_whole_securities(db, floor_of, market, name, nominal_value, multiple):
    floor = floor_of(Cast(market))
    bond = floor.security(SIX_PERCENT, nominal_value=Decimal(nominal_value))
    assert Terms.of(floor.draft(name, bond, counted_in="nominal")).multiple == multiple


@pytest.mark.rule("OPS-9")
def test_the_default_multiple_follows_the_draft_and_a_typed_one_is_checked(floor, lima):
    draft = floor.draft(security=floor.security(SIX_PERCENT), counted_in="nominal", quantity=6000)
    for changes, multiple, found in (
        ({"counted_in": "units"}, 1, set()),
        ({"counted_in": "nominal", "multiple": 1500}, 1500, {("OPS-9", "multiple")}),
        ({"multiple": 2000}, 2000, set()),
        ({"multiple": None, "quantity": 6500}, 1000, {("LIM-5", "quantity")}),
    ):
        drafts.edit_draft(draft, changes, actor=lima.colocador)
        assert (Terms.of(draft).multiple, faults(draft)) == (multiple, found)


@pytest.mark.rule("OPS-9")
def test_a_remate_trades_no_part_of_a_bond(floor_of, panama):
    floor = floor_of(panama)
    remate = open_remate(floor, multiple=None)
    with refused("PAN-R1", "quantity"):
        floor.order(remate, 1, "100")
    assert floor.order(remate, 1000, "100").quantity == 1000


@pytest.mark.rule("OPS-9")
def test_a_forced_sale_is_of_whole_bonds_even_before_the_register_counts_them(floor, lima):
    bond = floor.security(SIX_PERCENT, outstanding=0)

    def sell(nominal):
        sale = ForcedSale(bond, Decimal(nominal), Decimal(99), floor.at(16), floor.at(17))
        draw = {"interested": ["BVL3"], "drawn": "BVL3"}
        return p1.PROCEDURE.submit_forced_sale(sale, lima.rival.broker, draw, actor=lima.exchange)

    offering = sell(3334)
    assert (offering.phase, Terms.of(offering).counted_in, Terms.of(offering).quantity) == (
        "submitted",
        "units",
        3,
    )
    with refused("OPS-9"):
        sell(999)


@pytest.mark.rule("OPS-9")
@pytest.mark.parametrize(
    ("security", "terms", "field"),
    [
        ({}, {"quantity": 1_000_000}, None),
        ({}, {"quantity": 1_000_001}, "quantity"),
        ({}, {"quantity": 1_000_001, "offer_type": "purchase"}, "quantity"),
        ({}, {"quantity": 5_000_000, "offer_type": "primary"}, None),
        ({}, {"ceiling": 1_000_001}, "ceiling"),
        ({"outstanding": 0}, {}, "quantity"),
        ({"trading_unit": 10}, {"quantity": 100_001}, "quantity"),
        (SIX_PERCENT, {"counted_in": "nominal", "quantity": 10_000_000}, None),
        (SIX_PERCENT, {"counted_in": "nominal", "quantity": 10_001_000}, "quantity"),
    ],
)
def test_no_more_is_resold_than_exists(floor, security, terms, field):
    draft = floor.draft(security=floor.security(**security), **{"offer_type": "secondary"} | terms)
    assert faults(draft) == ({("OPS-9", field)} if field else set())


TAKERS = {"segments": [{"name": "afp"}, {"name": "retail", "minimum": 400}]}


@pytest.mark.parametrize(
    ("name", "terms", "is_refused"),
    [
        ("bvl_auction", {"market_limit": 999}, False),
        ("bvl_auction", {"market_limit": 1000}, True),
        ("bvl_auction", {"market_limit": 1000, "ceiling": 2000}, True),
        ("bvl_auction", {"market_limit": 1000, "base": 5}, False),
        ("bvl_book_building", {"market_limit": 599, **TAKERS}, False),
        ("bvl_book_building", {"market_limit": 600, **TAKERS}, True),
    ],
)
def test_orders_with_no_price_leave_room_for_one_to_be_formed(floor, name, terms, is_refused):
    draft = floor.draft(name, allows_market_orders=True, **terms)
    assert faults(draft) == ({("LIM-5", "market_limit")} if is_refused else set())


@pytest.mark.rule("LIM-7")
def test_the_amount_cannot_be_cut_to_what_market_orders_take(floor, lima):
    offering = floor.open(allows_market_orders=True, market_limit=600, ceiling=2000)
    floor.order(offering, 500), floor.order(offering, 900, "10")
    floor.next_step(offering)
    with refused("LIM-7", "quantity"):
        instructions.send_instruction(offering, Choice(500), actor=lima.colocador)
    instructions.send_instruction(offering, Choice(501), actor=lima.colocador)
    assert floor.awards(offering) == [(500, "10.00"), (1, "10.00")]


def test_the_investor_cap_admits_the_smallest_order(floor):
    assert faults(floor.draft(minimum_order=100, investor_cap=100)) == set()
    assert faults(floor.draft(minimum_order=100, investor_cap=99)) == {("LIM-5", "investor_cap")}


@pytest.mark.parametrize(
    ("start", "end", "is_refused"),
    [(9, 13, False), (10, 16, False), (9, 12, True), (13, 16, True), (5, 8, True)],
)
def test_the_daily_hours_reach_the_close(floor, start, end, is_refused):
    draft = floor.draft(daily_from=time(start), daily_until=time(end))
    assert faults(draft) == ({("LIM-5", "closes_at")} if is_refused else set())


def test_the_daily_hours_reach_a_late_segments_close(floor):
    late = {"name": "retail", "minimum": 100, "closes_at": floor.at(16, day=FRIDAY)}
    terms = {"segments": [{"name": "afp"}, late], "settles_on": date(2026, 8, 25), "daily_from": time(9)}
    assert faults(floor.draft("bvl_book_building", daily_until=time(16), **terms)) == set()
    assert faults(floor.draft("bvl_book_building", daily_until=time(15), **terms)) == {("LIM-5", "segments")}


@pytest.mark.rule("PAN-5")
@pytest.mark.parametrize(
    ("name", "opens", "closes", "terms", "fields"),
    [
        ("bvp_auction", (9, 30), (13, 0), {}, set()),
        ("bvp_auction", (2, 0), (13, 0), {}, {"opens_at"}),
        ("bvp_auction", (10, 0), (13, 0), {"daily_from": time(10)}, set()),
        ("bvp_auction", (10, 0), (13, 0), {"daily_until": time(20)}, {"daily_until"}),
        ("bvp_remate", (9, 30), (15, 0), {}, set()),
        ("bvp_remate", (16, 0), (18, 0), {}, {"opens_at", "closes_at"}),
        ("bvp_exchange_offer", (9, 30), (15, 1), {}, {"closes_at"}),
    ],
)
def test_panamas_books_open_and_close_in_session(floor_of, panama, name, opens, closes, terms, fields):
    floor = floor_of(panama)
    window = {"opens_at": floor.at(*opens), "closes_at": floor.at(*closes)}
    draft = floor.draft(name, **usual_terms(floor, name) | window | terms)
    assert {field for rule, field in faults(draft) if rule == "PAN-5"} == fields
    assert fields or not faults(draft)


def overnight_auction(floor):
    names = ("closes_at", "disclosure_ends_at", "adjudicates_at")
    times = {name: floor.at(hour, day=FRIDAY) for name, hour in zip(names, (12, 13, 14), strict=True)}
    return floor.open("bvp_auction", settles_on=date(2026, 8, 25), **times)


@pytest.mark.rule("PAN-5")
def test_a_panama_auction_of_two_days_takes_no_order_at_night(floor_of, panama):
    floor = floor_of(panama)
    offering = overnight_auction(floor)
    for moment in (floor.at(15, 1), floor.at(2, day=FRIDAY), floor.at(9, 29, day=FRIDAY)):
        floor.travel(moment)
        with refused("PAN-5"):
            floor.order(offering, 1000, "10")
    floor.travel(floor.at(9, 30, day=FRIDAY))
    assert floor.order(offering, 1000, "10").is_live
    later = {"closes_at": floor.at(15, 30, day=FRIDAY), "reason": "Falla de red"}
    assert floor.act(offering, "extend_window", panama.exchange, **later).status_code == 400


def test_a_panama_auction_published_with_no_hours_runs_on(floor_of, panama):
    floor = floor_of(panama)
    offering = overnight_auction(floor)
    as_release_1_stored_it(offering, daily_from=None, daily_until=None)
    floor.travel(floor.at(2, day=FRIDAY))
    assert floor.order(offering, 1000, "10").is_live
    later = {"closes_at": floor.at(15, 30, day=FRIDAY), "reason": "Falla de red"}
    assert floor.act(offering, "extend_window", panama.exchange, **later).status_code == 200


def test_an_aviso_published_with_faults_keeps_its_multiple_and_can_be_extended(floor, lima):
    offering = floor.open(security=floor.security(SIX_PERCENT), counted_in="nominal")
    as_release_1_stored_it(offering, multiple=None, daily_from="09:00", daily_until="12:00")
    assert floor.order(offering, 334, "100").quantity == 334
    later = {"closes_at": floor.at(13, 30), "reason": "Falla de red"}
    assert floor.act(offering, "extend_window", lima.exchange, **later).status_code == 200
    assert Terms.of(offering).multiple == 1


def test_a_draft_saved_before_defaults_were_kept_gets_them_when_it_is_sent(floor, lima):
    draft = floor.draft(security=floor.security(SIX_PERCENT), counted_in="nominal")
    as_release_1_stored_it(draft, _defaults=None)
    publication.submit_aviso(draft, actor=lima.colocador)
    assert Terms.of(draft).multiple == 1000
