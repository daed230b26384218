"""These tests cover the limits on a tender offer, alone or beside others, and on the orders that it takes."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from functools import partial

import pytest
from django.db import connection

from auctions.contract.answers import OrderInput
from auctions.contract.terms.common import Terms
from auctions.models import Offering
from auctions.procedures.santiago import actions
from auctions.selectors.checklist import blocking_problems
from auctions.services import documents, incidents, orders, publication
from brokers.lib.refusals import Refusal
from tests.auctions.procedures.santiago.test_tender_offer import ENDS, NAME, RIVAL, closed, terms
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.dossiers import assert_verifies
from tests.support.refusals import refused


@pytest.fixture
def floor(floor_of, santiago):
    """Run this file's offerings in Santiago."""
    return floor_of(santiago)


def faults(offering):
    return [(problem.rule, problem.field) for problem in blocking_problems(offering)]


def submitted(floor, **changes):
    offering = floor.draft(NAME, **terms(**changes))
    publication.submit_aviso(offering, actor=floor.cast.colocador)
    return offering


def warnings_to(user):
    return [notice.body for notice in user.notices.all() if "sin respaldo" in notice.subject]


@pytest.mark.rule("OPA-2")
@pytest.mark.parametrize(
    ("start", "end", "field"),
    [
        (time(9), time(17, 30), None),
        (time(9), time(18), None),
        (time(9), time(17, 29), "daily_until"),
        (time(17, 30), time(19), "daily_from"),
        (time(18), time(9), "daily_until"),
        (time(9), None, "daily_until"),
        (None, time(18), "daily_until"),
    ],
)
def test_daily_hours_reach_the_hour_at_which_the_offer_ends(floor, start, end, field):
    draft = floor.draft(NAME, **terms(daily_from=start, daily_until=end))
    assert faults(draft) == ([("OPA-2", field)] if field else [])


@pytest.mark.rule("OPA-4")
@pytest.mark.parametrize(
    ("opens", "is_allowed"),
    [(date(2026, 9, 1), True), (date(2026, 9, 2), False), (ENDS, False), (date(2026, 8, 11), False)],
)
def test_a_competing_offer_runs_ten_days_and_no_longer_than_any_other(floor, opens, is_allowed):
    first = floor.published(NAME, **terms())
    draft = floor.draft(NAME, **terms(security=first.security, opens_at=floor.at(17, day=opens), **RIVAL))
    assert faults(draft) == ([] if is_allowed else [("OPA-4", "opens_at")])


@pytest.mark.rule("OPA-4")
def test_a_competing_offer_can_follow_each_move_of_the_first(floor, santiago):
    first = floor.open(NAME, **terms())
    later = {"security": first.security, "opens_at": floor.at(9, day=date(2026, 8, 24))}
    rival = floor.published(NAME, **terms(**later, **RIVAL))
    friday, next_week = date(2026, 9, 11), date(2026, 9, 17)
    incidents.extend_window(
        first, actor=santiago.exchange, closes_at=floor.at(17, 30, friday), reason="Corte"
    )
    actions.extend_offer(rival, actor=santiago.colocador, ends_on=friday)
    for offering in (first, rival):
        actions.extend_offer(offering, actor=santiago.colocador, ends_on=next_week)
    assert Terms.of(rival).closes_at == Terms.of(first).closes_at == floor.at(17, 30, next_week)


@pytest.mark.rule("OPA-1")
def test_a_small_offer_of_one_day_runs_the_whole_day(floor):
    one_day = {"is_small": True, "ends_on": date(2026, 8, 20)}
    assert faults(floor.draft(NAME, **terms(opens_at=floor.at(9, 30), **one_day))) == []
    assert faults(floor.draft(NAME, **terms(opens_at=floor.at(17), **one_day))) == [("OPA-1", "opens_at")]


@pytest.mark.rule("OPA-1")
def test_one_offerors_live_small_offers_count_together(floor, santiago):
    first = floor.published(NAME, **terms(is_small=True, quantity=30_000))
    small = {"security": first.security, "is_small": True}
    too_many = floor.draft(NAME, **terms(quantity=20_001, offeror_tax_id="99.000.001-8", **small))
    assert faults(too_many) == [("OPA-1", "quantity")]
    assert faults(floor.draft(NAME, **terms(quantity=50_000, **small, **RIVAL))) == []

    second = floor.published(NAME, **terms(quantity=19_000, **small))
    with refused("OPA-1", "quantity"):
        actions.improve_offer(first, actor=santiago.colocador, quantity=31_001)
    actions.improve_offer(first, actor=santiago.colocador, quantity=31_000)
    for offering in (first, second):
        incidents.cancel_offering(offering, actor=santiago.exchange, reason="Desistió")
    assert faults(too_many) == []


@pytest.mark.rule("OPA-1", "OPA-4")
@pytest.mark.parametrize("is_small", [True, False])
def test_two_offers_in_review_together_are_judged_again_at_approval(floor, santiago, is_small):
    alike = {"security": floor.security(), "is_small": is_small, "quantity": 50_000}
    first, second = (submitted(floor, **alike) for _ in range(2))
    publication.approve_aviso(first, actor=santiago.exchange)
    with refused("OPA-1" if is_small else "OPA-4"):
        publication.approve_aviso(second, actor=santiago.exchange)


def race(monkeypatch, *deeds):
    """Run calls at once. Each waits briefly for the others just before its aviso is issued."""
    barrier, issue_aviso = threading.Barrier(len(deeds)), documents.issue_aviso

    def dawdle(*arguments, **options):
        with suppress(threading.BrokenBarrierError):
            barrier.wait(1)
        return issue_aviso(*arguments, **options)

    def run(deed):
        with suppress(Refusal):
            deed()
        connection.close()

    monkeypatch.setattr(documents, "issue_aviso", dawdle)
    with ThreadPoolExecutor(len(deeds)) as pool:
        list(pool.map(run, deeds))


@pytest.mark.postgresql
@pytest.mark.django_db(transaction=True)
def test_two_small_offers_approved_at_once_never_pass_the_limit(floor, santiago, monkeypatch):
    alike = {"security": floor.security(), "is_small": True, "quantity": 50_000}
    pair = [submitted(floor, **alike) for _ in range(2)]
    race(monkeypatch, *(partial(publication.approve_aviso, each, actor=santiago.exchange) for each in pair))
    assert sorted(Offering.objects.values_list("phase", flat=True)) == ["published", "submitted"]


@pytest.mark.postgresql
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    ("is_locked", "sought"), [(True, 50_000), (False, 60_000)], ids=["locked", "control"]
)
def test_two_small_offers_improved_at_once_never_pass_the_limit(
    floor, santiago, monkeypatch, is_locked, sought
):
    alike = {"security": floor.security(), "is_small": True, "quantity": 20_000}
    pair = [floor.published(NAME, **terms(**alike)) for _ in range(2)]
    if not is_locked:
        monkeypatch.setattr(actions, "lock_market", lambda _market: None)
    improve = partial(actions.improve_offer, actor=santiago.colocador, quantity=30_000)
    race(monkeypatch, *(partial(improve, each) for each in pair))
    assert sum(Terms.of(each).quantity for each in Offering.objects.all()) == sought


@pytest.mark.rule("OPA-9")
def test_an_acceptance_cannot_exceed_the_shares_that_the_offeror_does_not_hold(floor, santiago):
    offering, officer = floor.open(NAME, **terms(shares_held=400_000)), santiago.exchange
    with refused("OPA-9", "quantity"):
        floor.order(offering, 600_001)
    order = floor.order(offering, 600_000)
    with refused("OPA-9", "quantity"):
        larger = OrderInput(600_001, investor=order.investor)
        orders.amend_order(offering, order.order_id, larger, actor=santiago.broker)
    actions.report_acceptance(floor.next_step(offering), actor=santiago.colocador)
    assert (floor.awards(offering), warnings_to(officer)) == ([(1000, "1500.00")], [])


@pytest.mark.rule("OPA-9")
def test_the_exchange_alone_learns_of_unbacked_acceptances_while_the_book_is_open(floor, santiago):
    offering = floor.open(NAME, **terms(shares_held=400_000))
    floor.order(offering, 500_000)
    order = floor.order(offering, 100_000, by=santiago.rival)
    for quantity in (100_250, 100_300):
        larger = OrderInput(quantity, investor=order.investor)
        orders.amend_order(offering, order.order_id, larger, actor=santiago.rival)
    floor.order(offering, 10)

    [warning] = warnings_to(santiago.exchange)
    assert "superan en 250 " in warning
    for user in (santiago.exchange, santiago.colocador, santiago.rival, santiago.regulator, None):
        page = client_for(user).get(offering.get_absolute_url()).text
        assert ("sin respaldo" in page) == (user == santiago.exchange)


@pytest.mark.rule("OPA-9", "OPS-11")
def test_nothing_is_matched_until_the_exchange_removes_the_unbacked_acceptances(floor, santiago):
    offering = closed(floor, [(santiago.broker, 1, 900_000), (santiago.rival, 2, 900_000)])
    assert len(warnings_to(santiago.exchange)) == 2
    assert Api(santiago.colocador).get(f"offerings/{offering.code}/").json()["facts"]["has_unbacked"]
    with refused("OPA-9"):
        actions.report_acceptance(offering, actor=santiago.colocador)

    unbacked = offering.order_versions.get(broker=santiago.rival.broker)
    floor.act(offering, "propose_removal", santiago.exchange, order=unbacked.order_id, reason="Sin custodia")
    floor.act(offering, "approve_proposal", santiago.second_officer, number=1)
    actions.report_acceptance(offering, actor=santiago.colocador)
    assert floor.awards(offering) == [(1000, "1500.00")]
    assert_verifies(offering, santiago)


@pytest.mark.rule("OPA-8")
def test_control_is_rounded_down(floor, santiago):
    offering = closed(floor, [(santiago.broker, 1, 960)], shares_held=499_000)
    actions.report_acceptance(offering, actor=santiago.colocador)
    outcome = Api(None).get(f"offerings/{offering.code}/").json()["facts"]["outcome"]
    assert Decimal(outcome["control_percent"]) == Decimal("49.99")
    assert "49,99" in str(offering.documents.filter(kind="acta").first().snapshot)
