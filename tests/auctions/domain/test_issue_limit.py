"""The offerings of one security together never place more than its issue."""

from datetime import date
from decimal import Decimal

import pytest

from auctions.contract.terms.common import Terms
from auctions.models import Offering
from auctions.procedures.panama.common import ISSUE
from auctions.procedures.santo_domingo.subscription import launch_remainder
from auctions.services import publication
from auctions.services.securities import change_security
from brokers.lib.evidence.canonical import plain
from settlement.models import Trade
from settlement.services.booking import book_trades
from tests.support.api import Api
from tests.support.offerings import BOND
from tests.support.races import approve_at_once
from tests.support.refusals import refused
from tests.support.remates import FRIDAY, open_remate, sell


@pytest.fixture
def floor(floor_of, panama):
    """Run this file's offerings in Panama."""
    return floor_of(panama)


def bond(floor, **changes):
    return floor.security(BOND, coupon_rate=Decimal(6), **changes)


def draft(floor, security, quantity, name="bvp_remate", **terms):
    return floor.draft(name, security, quantity=quantity, disclosure_ends_at=floor.at(13, 30), **terms)


def assert_refused(field, floor, *arguments, **terms):
    offering = draft(floor, *arguments, **terms)
    with refused("PAN-5", field):
        publication.submit_aviso(offering, actor=floor.cast.colocador)


def submitted(floor, *arguments, **terms):
    offering = draft(floor, *arguments, **terms)
    publication.submit_aviso(offering, actor=floor.cast.colocador)
    return offering


def published(floor, *arguments, **terms):
    offering = submitted(floor, *arguments, **terms)
    publication.approve_aviso(offering, actor=floor.cast.exchange)
    return offering


def annul_first_trade(floor, offering):
    book_trades(offering)
    trade = Trade.objects.filter(offering=offering).exclude(status="annulled").order_by("number").first()
    answer = Api(floor.cast.exchange).post(f"trades/{trade.reference}/actions/annul/", {"reason": "Error"})
    assert answer.status_code == 200, answer.content


@pytest.mark.rule("PAN-5")
@pytest.mark.parametrize(("outstanding", "terms"), [(0, {"issue_total": 100_000}), (100, {})])
def test_remates_and_auctions_share_the_issue(floor, panama, outstanding, terms):
    security = bond(floor, outstanding=outstanding)
    first = published(floor, security, 60_000, **terms)
    assert_refused("quantity", floor, security, 41_000, "bvp_auction")
    published(floor, security, 40_000, "bvp_auction")
    assert_refused("quantity", floor, security, 1000)
    floor.act(first, "cancel_offering", panama.exchange, reason="Desistió")
    assert published(floor, security, 60_000).phase == "published"


@pytest.mark.rule("PAN-5")
def test_only_the_exchange_enlarges_an_issue(floor, panama):
    security = bond(floor)
    published(floor, security, 100_000)
    assert_refused("quantity", floor, security, 50_000)
    assert_refused("issue_total", floor, security, 50_000, issue_total=150_000)
    change_security(security, actor=panama.exchange, outstanding=150)
    assert published(floor, security, 50_000).phase == "published"


@pytest.mark.rule("PAN-5")
def test_a_finished_remate_gives_back_what_is_unplaced_or_annulled(floor):
    remate = open_remate(floor)
    floor.run_until(floor.at(11), remate)
    sell(floor, remate, 100_000, "100")
    for quantity in (10_000, 20_000, 40_000):
        floor.order(remate, quantity, "100")
    annul_first_trade(floor, remate)
    following = floor.draft("bvp_remate", remate.registered_security)
    assert ISSUE.room(following) == 0
    floor.run_until(floor.at(16, day=FRIDAY), remate)
    assert ISSUE.room(following) == 40_000
    annul_first_trade(floor, remate)
    assert ISSUE.room(following) == 60_000


@pytest.mark.rule("RD-1")
def test_an_annulled_dominican_trade_can_be_launched_again(floor_of, santo_domingo):
    floor = floor_of(santo_domingo)
    terms = {"quantity": 100_000, "fixed_price": 100, "denomination": 1000, "minimum_award": 1000}
    offering = floor.open("bvrd_subscription", bond(floor), **terms)
    floor.order(offering, 30_000), floor.order(offering, 70_000)
    floor.run_until(floor.at(15), offering)
    with refused("RD-1"):
        launch_remainder(offering, actor=santo_domingo.colocador)
    annul_first_trade(floor, offering)
    again = launch_remainder(offering, actor=santo_domingo.colocador)
    day = date(2026, 8, 25)
    times = {name: floor.at(hour, day=day) for name, hour in (("opens_at", 9), ("closes_at", 13))}
    dates = times | {"adjudicates_at": times["closes_at"], "settles_on": day}
    Api(santo_domingo.colocador).patch(f"offerings/{again.code}/", plain(dates))
    publication.submit_aviso(again, actor=santo_domingo.colocador)
    publication.approve_aviso(again, actor=santo_domingo.exchange)
    assert (again.phase, Terms.of(again).quantity) == ("published", 30_000)


@pytest.mark.postgresql
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("is_locked", "count"), [(True, 1), (False, 2)], ids=["locked", "control"])
def test_two_approvals_at_once_never_exceed_the_issue(floor, panama, monkeypatch, is_locked, count):
    security = bond(floor, outstanding=100)
    offerings, officer = [submitted(floor, security, 60_000) for _ in range(2)], panama.exchange
    approve_at_once(offerings, officer, monkeypatch, is_locked=is_locked)
    assert Offering.objects.filter(phase="published").count() == count
