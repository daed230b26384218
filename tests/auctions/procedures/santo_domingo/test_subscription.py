from datetime import date
from decimal import Decimal

import pytest

from auctions.contract.terms.common import Terms
from auctions.models import Award
from auctions.procedures.santo_domingo.subscription import launch_remainder
from auctions.selectors.checklist import checklist
from auctions.services import drafts, publication
from tests.support.clients import client_for
from tests.support.offerings import BOND
from tests.support.refusals import refused

NAME = "bvrd_subscription"


@pytest.fixture
def floor(floor_of, santo_domingo):
    """Run this file's offerings in Santo Domingo."""
    return floor_of(santo_domingo)


def terms(floor, **changes):
    security = floor.security(BOND, coupon_rate=Decimal(10))
    usual = {
        "quantity": 1_000_000,
        "fixed_price": Decimal(100),
        "denomination": 1000,
        "minimum_award": 10_000,
    }
    return {"security": security, **usual, **changes}


def adjudicated(floor, quantities, **changes):
    """Run a subscription with orders of these sizes, and return it with the quantities awarded."""
    offering = floor.open(NAME, **terms(floor, **changes))
    for quantity in quantities:
        floor.order(offering, quantity)
    floor.run_until(floor.at(15), offering)
    return offering, list(Award.objects.order_by("id").values_list("quantity", flat=True))


@pytest.mark.rule("RD-1")
def test_orders_take_the_issue_price_during_the_books_hours(floor):
    offering = floor.open(NAME, **terms(floor))
    assert floor.order(offering, 20_000).price is None
    with refused("RD-1", "price"):
        floor.order(offering, 20_000, "101")
    floor.travel(floor.at(13, 1))
    with refused("RD-1"):
        floor.order(offering, 20_000)


@pytest.mark.rule("RD-1")
def test_what_is_unplaced_can_be_launched_again_but_no_more(floor, santo_domingo):
    offering, _awards = adjudicated(floor, [300_000])
    again = launch_remainder(offering, actor=santo_domingo.colocador)
    assert (again.phase, Terms.of(again).quantity) == ("draft", 700_000)

    day = date(2026, 8, 25)
    dates = {"opens_at": floor.at(9, day=day), "closes_at": floor.at(13, day=day), "settles_on": day}
    changes = dates | {"adjudicates_at": floor.at(14, day=day), "quantity": 701_000}
    drafts.edit_draft(again, changes, actor=santo_domingo.colocador)
    with refused("RD-1", "quantity"):
        publication.submit_aviso(again, actor=santo_domingo.colocador)
    drafts.edit_draft(again, {"quantity": 700_000}, actor=santo_domingo.colocador)
    publication.submit_aviso(again, actor=santo_domingo.colocador)
    assert again.phase == "submitted"


@pytest.mark.rule("RD-2")
def test_the_multiple_is_the_least_that_both_the_unit_and_the_denomination_divide(floor):
    offering = floor.open(NAME, **terms(floor, denomination=2500, quantity=20_000))
    assert Terms.of(offering).multiple == 5000
    with refused("RD-1", "quantity"):
        floor.order(offering, 12_500)
    assert floor.order(offering, 15_000).quantity == 15_000


@pytest.mark.rule("RD-2", "RD-3", "RD-4")
def test_a_small_order_is_dropped_and_the_page_shows_both_factors(floor):
    offering, awards = adjudicated(floor, [600_000, 15_000, 900_000, 900_000, 70_000])
    assert awards == [242_000, 0, 366_000, 364_000, 28_000]
    page = client_for(None).get(offering.get_absolute_url()).text
    assert "0.402414486921" in page
    assert "0.404858299595" in page


@pytest.mark.rule("RD-3")
def test_dropping_together_is_warned_of_and_can_place_nothing(floor):
    offering, awards = adjudicated(floor, [20_000] * 3, quantity=25_000)
    assert (offering.phase, awards) == ("void", [0, 0, 0])
    assert [found.check.rule for found in checklist(offering) if found.status == "advice"] == [
        "OPS-10",
        "RD-3",
    ]
    assert (
        "ninguna orden alcanzaba la inversión mínima"
        in client_for(None).get(offering.get_absolute_url()).text
    )


@pytest.mark.rule("RD-3", "RD-4")
def test_dropping_one_by_one_still_places_the_issue(floor):
    _offering, awards = adjudicated(floor, [20_000] * 3, quantity=25_000, drop="one_by_one")
    assert awards == [13_000, 12_000, 0]


@pytest.mark.rule("RD-1")
def test_a_later_launch_cannot_enlarge_the_issue(floor, santo_domingo):
    stated = terms(floor)
    floor.published(NAME, **stated)
    second = floor.draft(NAME, issue_total=2_000_000, **stated)
    with refused("RD-1", "issue_total"):
        publication.submit_aviso(second, actor=santo_domingo.colocador)


@pytest.mark.rule("OPS-9")
def test_a_multiple_too_large_to_store_is_refused(floor):
    security = floor.security(BOND, coupon_rate=Decimal(10), nominal_value=Decimal(10**6))
    with refused("OPS-9"):
        floor.draft(NAME, **terms(floor, security=security, denomination=10**15 - 1))


def test_the_result_says_that_an_order_took_the_avisos_price(floor):
    offering, _awarded = adjudicated(floor, [20_000])
    page = client_for(floor.cast.exchange).get(f"/ofertas/{offering.code}/resultado/").text
    assert "El del aviso" in page
    assert "Sin precio</td>" not in page
