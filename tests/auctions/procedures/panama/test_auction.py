from datetime import date
from decimal import Decimal

import pytest

from auctions.models.decisions import Choice
from auctions.services import instructions, orders, publication
from auctions.services.alerts import screen_offerings
from brokers.models import Notice
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.dossiers import assert_verifies
from tests.support.offerings import BOND
from tests.support.refusals import refused

NAME = "bvp_auction"


@pytest.fixture
def floor(floor_of, panama):
    """Run this file's offerings in Panama."""
    return floor_of(panama)


@pytest.fixture
def usual(floor):
    """Return valid terms for an auction of a 6% bond."""
    return {
        "security": floor.security(BOND, coupon_rate=Decimal(6)),
        "quantity": 100_000,
        "disclosure_ends_at": floor.at(13, 30),
    }


@pytest.mark.rule("PAN-1", "PAN-S1")
def test_all_brokers_hear_of_a_registered_issue_five_calendar_days_ahead(floor, panama, usual):
    broker, late = panama.broker, floor.draft(NAME, **usual)
    unregistered = floor.draft(NAME, **usual | {"security": floor.security(is_registered=False)})
    untimed = floor.draft(NAME, **usual | {"disclosure_ends_at": None})
    for draft, rule in ((unregistered, "PAN-1"), (untimed, "PAN-S1")):
        with refused(rule):
            publication.submit_aviso(draft, actor=panama.colocador)
    floor.travel(floor.at(12, day=date(2026, 8, 14)))
    floor.published(NAME, **usual)
    assert Notice.objects.filter(user=broker).count() == 1
    floor.travel(floor.at(12, day=date(2026, 8, 15)))
    with refused("PAN-1", "opens_at"):
        publication.submit_aviso(late, actor=panama.colocador)


@pytest.mark.rule("PAN-2")
def test_only_a_series_that_is_described_and_wholly_immobilised_the_day_before_opens(floor, panama, usual):
    no_rate = floor.draft(NAME, **usual | {"security": floor.security(BOND)})
    with refused("PAN-2"):
        publication.submit_aviso(no_rate, actor=panama.colocador)
    ready, unready = (floor.published(NAME, issue_total=200_000, **usual) for _ in range(2))

    def confirm(offering, quantity):
        return floor.act(
            offering, "confirm_immobilisation", panama.depository, quantity=quantity, account="CTA"
        )

    floor.travel(floor.at(23, day=date(2026, 8, 19)))
    assert problems(confirm(ready, 99_000)) == [("quantity", "PAN-2")]
    assert confirm(ready, 100_000).status_code == 200
    floor.travel(floor.at(10))
    assert problems(confirm(unready, 100_000)) == [(None, "PAN-2")]
    with refused("PAN-2"):
        floor.order(unready, 1000, "100")
    floor.run_until(floor.at(10), ready, unready)
    assert (ready.phase, unready.phase) == ("open", "cancelled")


@pytest.mark.rule("PAN-S2", "PAN-S3")
def test_an_order_is_its_authors_alone_until_difusion_shows_all_best_first(floor, panama, usual):
    offering = floor.open(NAME, **usual)
    with refused("PAN-S2", "price"):
        floor.order(offering, 1000, "99.125")
    order = floor.order(offering, 1000, "101.25")
    floor.order(offering, 2000, "99.50", by=panama.rival)
    watchers = (panama.broker, panama.colleague, panama.exchange, panama.regulator, panama.issuer)

    def counts():
        return [len(Api(user).every(f"offerings/{offering.code}/orders/")) for user in watchers]

    assert counts() == [1, 0, 0, 0, 0]
    assert (
        Api(panama.colleague).delete(f"offerings/{offering.code}/orders/{order.order_id}/").status_code == 404
    )
    assert floor.next_step(offering).phase == "disclosure"
    assert counts() == [2] * 5
    page = client_for(panama.colleague).get(f"/ofertas/{offering.code}/ordenes/").text
    assert page.index("101.25") < page.index("99.50")
    with refused("PAN-S2"):
        orders.cancel_order(offering, order.order_id, actor=panama.broker)
    with refused("PAN-S4"):
        instructions.send_instruction(offering, Choice(1000, Decimal(99)), actor=panama.issuer)


@pytest.mark.rule("PAN-S4", "PAN-S5")
@pytest.mark.parametrize(("pricing", "best"), [("uniform", "100.00"), ("discriminatory", "101.00")])
def test_the_issuer_names_the_cutoff_and_the_margin_is_shared_in_thousands(
    floor, panama, usual, pricing, best
):
    offering = floor.open(NAME, pricing=pricing, **usual)
    for quantity, price in ((45_000, "101"), (10_000, "100"), (10_000, "100"), (50_000, "99")):
        floor.order(offering, quantity, price)
    floor.run_until(floor.at(13, 45), offering)
    for quantity, actor in ((101_000, panama.issuer), (50_000, panama.colocador)):
        with refused("PAN-S4"):
            instructions.send_instruction(offering, Choice(quantity, Decimal(100)), actor=actor)
    assert Api().get(f"offerings/{offering.code}/result/").json()["rounds"] == []
    instructions.send_instruction(offering, Choice(50_000, Decimal(100)), actor=panama.issuer)
    assert floor.awards(offering) == [(45_000, best), (3000, "100.00"), (2000, "100.00"), (0, None)]
    assert Api().get(f"offerings/{offering.code}/result/").json()["rounds"][0]["allocated"] == 50_000
    assert_verifies(offering, panama)


@pytest.mark.rule("PAN-S2")
def test_no_alert_shows_the_orders_of_an_auction_cancelled_before_difusion(floor, panama, usual):
    offering = floor.open(NAME, **usual)
    for user in (panama.broker, panama.rival):
        floor.order(offering, 1000, "100", by=user, investor=panama.investor(user))
    floor.act(offering, "cancel_offering", panama.exchange, reason="x")
    screen_offerings()
    assert Api(panama.regulator).every("alerts/") == []
