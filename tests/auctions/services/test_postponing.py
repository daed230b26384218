"""A later close moves what follows it by trading days."""

from datetime import date

import pytest

from auctions.contract.terms.common import Terms
from auctions.services import incidents
from tests.support.offerings import BOND
from tests.support.people import Cast
from tests.support.procedures import usual_terms
from tests.support.refusals import refused

pytestmark = pytest.mark.rule("OPS-1")
FRIDAY, MONDAY, TUESDAY, WEDNESDAY = (date(2026, 8, day) for day in (21, 24, 25, 26))


def extend(floor, offering, closes_at):
    incidents.extend_window(offering, actor=floor.cast.exchange, closes_at=closes_at, reason="Corte")
    return Terms.of(offering)


@pytest.mark.parametrize(
    "name",
    ["bvl_auction", "bvl_book_building", "bvl_external_book", "bvl_international", "bvrd_subscription"],
)
def test_a_thursday_close_moved_to_friday_is_adjudicated_on_monday(floor_of, db, name):
    floor = floor_of(Cast(name.split("_")[0].upper()))
    dates = {"adjudicates_at": floor.at(10, day=FRIDAY), "settles_on": TUESDAY}
    terms = extend(floor, floor.open(name, **usual_terms(floor, name) | dates), floor.at(13, day=FRIDAY))
    assert terms.adjudicates_at == floor.at(10, day=MONDAY)
    assert terms.settles_on == (TUESDAY if name == "bvrd_subscription" else WEDNESDAY)


@pytest.mark.rule("OPS-2")
def test_resuming_on_friday_moves_the_disclosure_and_the_results_too(floor_of, panama):
    floor = floor_of(panama)
    dates = {"disclosure_ends_at": floor.at(10, day=FRIDAY), "adjudicates_at": floor.at(12, day=FRIDAY)}
    offering = floor.open("bvp_auction", opens_at=floor.at(10), settles_on=TUESDAY, **dates)
    incidents.suspend_offering(offering, actor=panama.exchange, reason="Corte")
    floor.run_until(floor.at(9, day=FRIDAY), offering)
    incidents.resume_offering(
        offering, actor=panama.exchange, reason="Ya", closes_at=floor.at(11, day=FRIDAY)
    )
    terms = Terms.of(offering)
    assert (terms.disclosure_ends_at, terms.adjudicates_at, terms.settles_on) == (
        floor.at(10, day=MONDAY),
        floor.at(12, day=MONDAY),
        WEDNESDAY,
    )


def test_a_friday_close_moved_to_saturday_is_refused_though_monday_stays_as_it_was(floor):
    dates = {"closes_at": floor.at(13, day=FRIDAY), "adjudicates_at": floor.at(10, day=MONDAY)}
    offering = floor.open(settles_on=WEDNESDAY, **dates)
    with refused("OPS-1", "closes_at"):
        extend(floor, offering, floor.at(13, day=date(2026, 8, 22)))
    assert Terms.of(offering).closes_at == dates["closes_at"]


def test_holidays_are_skipped_and_so_is_a_night_that_runs_into_one(floor):
    # Thursday 8 October is a holiday in Peru.
    tuesday, wednesday, friday = (date(2026, 10, day) for day in (6, 7, 9))
    dates = {"opens_at": floor.at(9, day=tuesday), "closes_at": floor.at(13, day=tuesday)}
    dates |= {"settles_on": date(2026, 10, 12)}
    next_day = floor.published(adjudicates_at=floor.at(10, day=wednesday), **dates)
    same_day = floor.published(adjudicates_at=floor.at(18, day=tuesday), **dates)
    floor.run_until(floor.at(10, day=tuesday), next_day, same_day)
    terms = extend(floor, next_day, floor.at(13, day=wednesday))
    assert (terms.adjudicates_at, terms.settles_on) == (floor.at(10, day=friday), date(2026, 10, 13))
    assert extend(floor, same_day, floor.at(20, day=wednesday)).adjudicates_at == floor.at(1, day=friday)


@pytest.mark.rule("BB-9")
def test_a_late_segment_moves_its_close_and_its_settlement(floor):
    late = {"name": "fondos", "minimum": 200, "opens_at": floor.at(15), "closes_at": floor.at(12, day=FRIDAY)}
    offering = floor.open("bvl_book_building", segments=[{"name": "afp"}, late])
    row = extend(floor, offering, floor.at(13, day=FRIDAY)).segments[1]
    assert (row["opens_at"], row["closes_at"], row["settles_on"]) == (
        floor.at(15, day=FRIDAY),
        floor.at(12, day=MONDAY),
        WEDNESDAY,
    )


@pytest.mark.rule("OPA-5")
@pytest.mark.parametrize(
    ("new_day", "result_day", "settles_on"), [(4, 7, 9), (7, 10, 14), (9, 12, 15)], ids=str
)
def test_a_tender_offers_result_stays_on_its_third_day_across_the_clock_change(
    floor_of, santiago, new_day, result_day, settles_on
):
    floor, name = floor_of(santiago), "bcs_tender_offer"
    offering = floor.open(name, **usual_terms(floor, name) | {"ends_on": date(2026, 9, 3)})
    terms = extend(floor, offering, floor.at(18, day=date(2026, 9, new_day)))
    assert (terms.ends_on.day, terms.adjudicates_at, terms.settles_on) == (
        new_day,
        floor.at(23, 59, date(2026, 9, result_day)),
        date(2026, 9, settles_on),
    )


def test_a_close_cannot_move_so_far_that_the_bond_matures_before_it_settles(floor):
    paper = floor.security(BOND, coupons_a_year=0, maturity_date=date(2026, 8, 26))
    offering = floor.open(security=paper)
    with refused("OPS-1", "closes_at"):
        extend(floor, offering, floor.at(13, day=MONDAY))
    assert extend(floor, offering, floor.at(13, day=FRIDAY)).settles_on == TUESDAY
