from dataclasses import replace
from datetime import date, time, timedelta
from decimal import Decimal

import pytest

from auctions.contract.terms.common import Terms
from auctions.models import Award
from auctions.selectors.offerings import current_deals_of
from auctions.selectors.settlement_days import settlement_after
from auctions.services import drafts, incidents, instructions, orders, proposals
from brokers.services.calendar import close_day
from brokers.services.standing import suspend_broker
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.desks import CHOICE, closed_book
from tests.support.refusals import refused

WHY = "Falla de comunicaciones."


@pytest.mark.rule("OPS-1")
def test_an_open_window_is_extended_by_a_new_aviso_and_everyone_is_told(floor, lima):
    offering, listener, friday = floor.open(), lima.rival, date(2026, 8, 21)
    for wrong in (floor.at(12), floor.at(13, day=date(2026, 8, 22))):
        with refused("OPS-1", "closes_at"):
            incidents.extend_window(offering, actor=lima.exchange, closes_at=wrong, reason=WHY)
    incidents.extend_window(offering, actor=lima.exchange, closes_at=floor.at(13, day=friday), reason=WHY)

    assert (Terms.of(offering).adjudicates_at, Terms.of(offering).settles_on) == (
        floor.at(14, day=friday),
        date(2026, 8, 25),
    )
    first, second = offering.documents.filter(kind="aviso")
    assert second.cites == first
    assert WHY in listener.notices.first().body
    floor.run_until(floor.at(15), offering)
    assert floor.order(offering, 10, "10").is_live


@pytest.mark.rule("OPS-1", "OPS-2")
def test_a_window_past_its_close_stays_closed_even_if_the_scheduler_is_late(floor, lima):
    offering = floor.open()
    floor.travel(floor.at(13, 1))
    with refused("OPS-1"):
        incidents.extend_window(offering, actor=lima.exchange, closes_at=floor.at(14), reason=WHY)
    with refused("OPS-2"):
        incidents.suspend_offering(offering, actor=lima.exchange, reason=WHY)


@pytest.mark.rule("OPS-2")
def test_a_suspended_book_is_frozen_and_does_not_close(floor, lima):
    offering = floor.open()
    order = floor.order(offering, 10, "10")
    incidents.suspend_offering(offering, actor=lima.exchange, reason=WHY)
    with refused("LIM-5"):
        floor.order(offering, 10, "10")
    with refused("LIM-5"):
        orders.cancel_order(offering, order.order_id, actor=lima.broker)
    floor.run_until(floor.at(14), offering)
    with refused("OPS-2", "closes_at"):
        incidents.resume_offering(offering, actor=lima.exchange, reason=WHY)

    incidents.resume_offering(offering, actor=lima.exchange, reason=WHY, closes_at=floor.at(15))
    floor.order(offering, 20, "10")
    floor.run_until(floor.at(17), offering)
    assert offering.adjudications.get().allocated == 30


@pytest.mark.rule("OPS-3", "OPS-5")
def test_a_cancelled_offering_adjudicates_nothing_and_can_be_rescheduled_once(floor, lima):
    offering = floor.open(base=Decimal("9.50"))
    floor.order(offering, 10, "10")
    with refused("OPS-5"):
        incidents.reschedule(offering, actor=floor.cast.colocador)
    with refused("OPS-3"):
        incidents.cancel_offering(offering, actor=lima.colocador, reason=WHY)
    path = f"/ofertas/{offering.code}/acciones/cancel_offering/"
    assert 'aria-invalid="true"' in client_for(lima.exchange).post(path, {"reason": ""}).text
    client_for(lima.exchange).post(path, {"reason": WHY})
    floor.run_until(floor.at(17), offering)
    assert (offering.phase, Award.objects.count()) == ("cancelled", 0)

    draft = Api(lima.colocador).post(f"offerings/{offering.code}/actions/reschedule/", {}).json()
    assert (draft["phase"], draft["terms"]["base"], draft["terms"]["opens_at"]) == ("draft", "9.50", None)
    with refused("OPS-5"):
        incidents.reschedule(offering, actor=lima.colocador)


@pytest.mark.rule("OPS-5")
def test_a_rescheduled_offering_keeps_its_daily_hours(floor, lima):
    offering = floor.published(daily_from=time(8), daily_until=time(20))
    floor.act(offering, "cancel_offering", lima.exchange, reason=WHY)

    terms = floor.act(offering, "reschedule", lima.colocador).json()["terms"]

    assert (terms["daily_from"], terms["daily_until"]) == ("08:00:00", "20:00:00")
    assert [terms[name] for name in ("opens_at", "closes_at", "adjudicates_at", "settles_on")] == [None] * 4


@pytest.mark.rule("OPS-4")
def test_an_order_for_a_broker_takes_two_officers_and_the_usual_checks(floor, lima):
    offering = floor.open(base=Decimal(10))
    actions = f"offerings/{offering.code}/actions/"
    investor = lima.investor(lima.broker)
    order = {
        "broker": lima.broker.broker.code,
        "quantity": 10,
        "investor": investor.document_number,
        "reason": WHY,
    }
    assert problems(Api(lima.exchange).post(f"{actions}propose_order/", order | {"price": "9"}), 400) == [
        ("price", "LIM-5")
    ]
    Api(lima.exchange).post(f"{actions}propose_order/", order | {"price": "10.50"})
    assert not offering.order_versions.exists()
    assert problems(Api(lima.exchange).post(f"{actions}approve_proposal/", {"number": 1}), 403) == [
        (None, "OPS-4")
    ]
    assert WHY in client_for(lima.second_officer).get("/panel/").text

    Api(lima.second_officer).post(f"{actions}approve_proposal/", {"number": 1})

    entered = offering.order_versions.get()
    assert (entered.broker, entered.investor, entered.price) == (
        lima.broker.broker,
        investor,
        Decimal("10.50"),
    )
    assert entered.is_on_behalf
    assert "por su cuenta" in lima.broker.notices.first().subject


@pytest.mark.rule("OPS-4")
def test_the_approval_is_checked_again_against_the_deadline_and_the_brokers_standing(floor, lima):
    offering = floor.open()
    for user in (lima.broker, lima.rival):
        proposals.propose_order(
            offering, actor=lima.exchange, broker=user.broker, quantity=10, price=Decimal(10), reason=WHY
        )
    officer = lima.second_officer
    suspend_broker(lima.broker.broker, actor=lima.exchange, reason=WHY)
    with refused("LIM-5"):
        proposals.approve_proposal(offering, actor=officer, number=1)
    proposals.reject_proposal(offering, actor=officer, number=1, reason=WHY)
    floor.travel(floor.at(13, 1))
    with refused("LIM-5"):
        proposals.approve_proposal(offering, actor=officer, number=2)


@pytest.mark.rule("OPS-6")
def test_two_officers_annul_an_adjudication_and_its_awards_stay_on_record(floor, lima):
    offering = floor.open()
    floor.order(offering, 10, "10")
    floor.run_until(floor.at(15), offering)
    proposals.propose_annulment(offering, actor=lima.exchange, reason=WHY)
    with refused("OPS-6"):
        proposals.approve_proposal(offering, actor=lima.exchange, number=1)
    assert offering.phase == "adjudicated"

    proposals.approve_proposal(offering, actor=lima.second_officer, number=1)

    assert (offering.phase, Award.objects.count()) == ("annulled", 1)
    assert offering.bulletin_entries.last().body == WHY


@pytest.mark.parametrize("had_opened", [False, True])
def test_a_cancelled_offering_shows_its_opening_only_if_its_book_opened(floor, lima, had_opened):
    offering = floor.open() if had_opened else floor.published()
    incidents.cancel_offering(offering, actor=lima.exchange, reason=WHY)
    floor.travel(floor.at(15))
    steps = client_for(lima.broker).get(offering.get_absolute_url()).context["milestones"]
    assert [str(step.label) for step in steps] == ["Aviso", *["Apertura"] * had_opened, "Cancelada"]


@pytest.mark.parametrize("is_adjudicated", [False, True])
def test_a_closed_day_flags_an_offering_whose_decision_was_put_off_past_its_aviso(
    floor, lima, is_adjudicated
):
    offering = closed_book(floor)
    later = floor.at(12, day=floor.market.calendar.shift(Terms.of(offering).settles_on, 2))
    instructions.extend_decision(offering, actor=lima.exchange, until=later, reason=WHY)
    if is_adjudicated:
        floor.run_until(later - timedelta(hours=1), offering)
        instructions.send_instruction(offering, replace(CHOICE, price=Decimal("6.20")), actor=lima.colocador)
        instructions.execute_instruction(offering, actor=lima.exchange, number=1)
    settles_on = settlement_after(offering, later)
    for day, flagged in ((floor.market.calendar.shift(settles_on, 1), None), (settles_on, settles_on)):
        close_day(floor.market, actor=lima.exchange, day=day, reason=WHY)
        offering.refresh_from_db()
        assert offering.calendar_warning == flagged


@pytest.mark.rule("OPS-5")
def test_an_offering_returns_to_its_colocadors_deals_when_its_new_draft_is_discarded(floor, lima):
    offering = floor.published()
    incidents.cancel_offering(offering, actor=lima.exchange, reason=WHY)
    successor = incidents.reschedule(offering, actor=lima.colocador)
    assert list(current_deals_of(lima.colocador)) == [successor]
    drafts.discard_draft(successor, actor=lima.colocador)
    assert list(current_deals_of(lima.colocador)) == [offering]
