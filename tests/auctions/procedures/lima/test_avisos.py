"""Each of Lima's rules for an aviso is tested with one that passes and one that fails."""

import re
from datetime import date

import pytest

from auctions.selectors.checklist import last_publication_day
from auctions.services import drafts, publication
from auctions.services.calendar_changes import review_calendar_change
from auctions.services.securities import change_issuer, change_security
from brokers.models import MarketSetting
from brokers.services.calendar import close_day
from tests.support.clients import client_for
from tests.support.offerings import BOND
from tests.support.refusals import refused

JULY_30 = date(2026, 7, 30)


def on(floor, day, settles_on):
    return {
        "opens_at": floor.at(9, day=day),
        "closes_at": floor.at(13, day=day),
        "adjudicates_at": floor.at(14, day=day),
        "settles_on": settles_on,
    }


def submit(offering, lima):
    publication.submit_aviso(offering, actor=lima.colocador)
    assert offering.phase == "submitted"


@pytest.mark.rule("LIM-1")
@pytest.mark.parametrize(
    ("fault", "mended"),
    [
        ({"is_registered": False}, {"is_registered": True}),
        ({"is_listed": False}, {"is_listed": True}),
        ({"kind": "other"}, {"is_approved_by_board": True}),
    ],
)
def test_only_registered_listed_and_admitted_securities_are_placed(floor, lima, fault, mended):
    offering = floor.draft(security=floor.security(**fault))
    with refused("LIM-1"):
        submit(offering, lima)
    change_security(offering.security, actor=lima.exchange, **mended)
    submit(offering, lima)


@pytest.mark.rule("LIM-2", "BB-1")
@pytest.mark.parametrize(
    ("procedure", "rule", "last"), [("bvl_auction", "LIM-2", 22), ("bvl_book_building", "BB-1", 27)]
)
def test_the_lead_time_counts_trading_days(floor, lima, procedure, rule, last):
    floor.travel(floor.at(17, 59, date(2026, 7, last)))
    first, second = (floor.draft(procedure, **on(floor, JULY_30, date(2026, 8, 3))) for _ in range(2))
    assert last_publication_day(first) == date(2026, 7, last)
    submit(first, lima)
    submit(second, lima)
    publication.approve_aviso(first, actor=lima.exchange)
    assert first.bulletin_entries.get().day == date(2026, 7, last)

    floor.travel(floor.at(18, 1, date(2026, 7, last)))
    with refused(rule, "opens_at"):
        publication.approve_aviso(second, actor=lima.exchange)


@pytest.mark.rule("LIM-2")
def test_the_scheduler_warns_on_the_eve_and_blocks_an_aviso_that_missed_its_day(floor, lima):
    offering = floor.draft()
    submit(offering, lima)
    floor.run_until(floor.at(9, day=date(2026, 8, 14)), offering)
    assert "17/08/2026, antes de las 18:00 (LIM-2)" in lima.colocador.notices.get().body
    floor.run_until(floor.at(17, 59, date(2026, 8, 17)), offering)
    assert (offering.phase, lima.colocador.notices.count()) == ("submitted", 1)
    floor.run_until(floor.at(18, day=date(2026, 8, 17)), offering)
    assert offering.phase == "blocked"

    drafts.edit_draft(offering, on(floor, date(2026, 8, 25), date(2026, 8, 27)), actor=lima.colocador)
    submit(offering, lima)


@pytest.mark.rule("LIM-2")
def test_a_published_offering_keeps_the_settings_it_was_published_under(floor, lima):
    published, draft = floor.published(), floor.draft()
    MarketSetting.objects.create(
        market=lima.market, name="bvl_lead_days", value="5", effective_from=date(2026, 8, 1)
    )
    assert [last_publication_day(each) for each in (published, draft)] == [
        date(2026, 8, 17),
        date(2026, 8, 13),
    ]


@pytest.mark.rule("LIM-3")
@pytest.mark.parametrize(
    ("qualified", "security", "terms", "is_exempt"),
    [
        (True, {}, {}, True),
        (False, {}, {}, False),
        (True, {"maturity_date": date(2027, 8, 11)}, {}, False),
        (True, {}, {"offer_type": "secondary"}, False),
        (True, {"kind": "commercial_paper"}, {}, False),
        (False, {"kind": "commercial_paper", "is_exempt_from_lead_time": True}, {}, True),
    ],
)
def test_a_banks_short_certificates_need_no_lead_time_nor_spot(
    floor, lima, qualified, security, terms, is_exempt
):
    today = date(2026, 8, 10)
    certificate = {"kind": "certificate_of_deposit", "issue_date": today, "maturity_date": date(2027, 8, 10)}
    paper = floor.security(BOND | certificate | {"coupons_a_year": 0} | security)
    change_issuer(paper.issuer, actor=lima.exchange, is_qualified_deposit_taker=qualified)
    offering = floor.draft(
        security=paper, **on(floor, today, today) | {"opens_at": floor.at(11, day=today)}, **terms
    )
    if is_exempt:
        submit(offering, lima)
    else:
        with refused("LIM-2"):
            submit(offering, lima)


@pytest.mark.rule("LIM-4", "BB-2")
@pytest.mark.parametrize(
    ("procedure", "rule", "term", "field"),
    [
        ("bvl_auction", "LIM-4", "agent_officers", "agent_officers"),
        ("bvl_auction", "LIM-4", "void_conditions", "void_conditions"),
        ("bvl_auction", "LIM-4", "prospectus_exemption", "prospectus"),
        ("bvl_book_building", "BB-2", "segments", "segments"),
    ],
)
def test_an_aviso_states_all_that_its_rule_lists(floor, lima, procedure, rule, term, field):
    offering = floor.draft(procedure)
    stated = offering.stated_terms[term]
    drafts.edit_draft(offering, {term: None}, actor=lima.colocador)
    with refused(rule, field):
        submit(offering, lima)
    drafts.edit_draft(offering, {term: stated}, actor=lima.colocador)
    submit(offering, lima)


@pytest.mark.rule("LIM-4")
def test_published_terms_are_frozen(floor, lima):
    offering = floor.published()
    with refused("LIM-4"):
        drafts.edit_draft(offering, {"quantity": 5}, actor=lima.colocador)


@pytest.mark.rule("LIM-9", "BB-8")
@pytest.mark.parametrize(("procedure", "rule"), [("bvl_auction", "LIM-9"), ("bvl_book_building", "BB-8")])
def test_settlement_is_no_sooner_than_spot(floor, lima, procedure, rule):
    offering = floor.draft(procedure, **on(floor, date(2026, 12, 7), date(2026, 12, 10)))
    with refused(rule, "settles_on"):
        submit(offering, lima)
    drafts.edit_draft(offering, {"settles_on": date(2026, 12, 11)}, actor=lima.colocador)
    submit(offering, lima)


@pytest.mark.rule("BB-8")
def test_a_book_building_may_settle_sooner_by_a_recorded_agreement(floor, lima):
    submit(
        floor.draft(
            "bvl_book_building", settles_on=date(2026, 8, 20), settlement_agreement="Consta en carta."
        ),
        lima,
    )


def test_closing_a_day_flags_the_published_offerings_that_it_touches(floor, lima):
    touched = floor.published()
    floor.travel(floor.at(10, day=date(2026, 8, 11)))
    close_day(lima.market, actor=lima.exchange, day=date(2026, 8, 25), reason="Duelo.")
    touched.refresh_from_db()
    assert touched.calendar_warning is None
    close_day(lima.market, actor=lima.exchange, day=date(2026, 8, 21), reason="Duelo.")
    touched.refresh_from_db()
    assert touched.calendar_warning == date(2026, 8, 21)
    review_calendar_change(touched, actor=lima.exchange, reason="Se liquidará el día hábil siguiente.")
    floor.order(floor.next_step(touched), 10, "10")
    floor.run_until(floor.at(15), touched)
    assert (touched.calendar_warning, touched.adjudications.get().settles_on) == (None, date(2026, 8, 26))


@pytest.mark.rule("LIM-4")
def test_the_exchange_approves_only_the_aviso_that_it_read(floor, lima):
    offering, officer = floor.draft(), client_for(lima.exchange)
    publication.submit_aviso(offering, actor=lima.colocador)
    link = re.search(r'href="([^"]*approve_aviso[^"]*)"', officer.get(offering.get_absolute_url()).text)[1]
    publication.withdraw_aviso(offering, actor=lima.colocador)
    drafts.edit_draft(offering, {"quantity": 9000}, actor=lima.colocador)
    publication.submit_aviso(offering, actor=lima.colocador)
    assert (
        "El aviso cambió"
        in officer.post(link, {"revision": officer.get(link).context["form"]["revision"].value()}).text
    )
    assert (
        floor.act(offering, "approve_aviso", lima.exchange, revision=offering.revision).json()["phase"]
        == "published"
    )


def test_only_one_offering_at_a_time_sets_a_bonds_coupon(floor, lima):
    first = floor.published(security=floor.security(BOND), quote="rate")
    second = floor.draft(security=first.security, quote="rate")
    with refused("LIM-5", "rate_basis"):
        publication.submit_aviso(second, actor=lima.colocador)
