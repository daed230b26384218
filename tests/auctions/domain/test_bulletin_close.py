"""Lima's boletín closes at 18:00, and everything that names a publication day agrees on it."""

from datetime import date, datetime

import pytest

from auctions.services import publication
from brokers.models import MarketSetting
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.procedures import usual_terms
from tests.support.refusals import refused

FRIDAY, LAST_DAY = date(2026, 8, 14), date(2026, 8, 17)


@pytest.mark.rule("LIM-2")
@pytest.mark.parametrize(("hour", "minute", "day"), [(17, 59, FRIDAY), (18, 0, LAST_DAY), (20, 13, LAST_DAY)])
def test_an_aviso_approved_after_the_close_is_in_the_next_boletin(floor, hour, minute, day):
    floor.travel(floor.at(hour, minute, FRIDAY))
    offering = floor.published()
    assert (offering.published_on, offering.bulletin_entries.get().day) == (day, day)


@pytest.mark.rule("LIM-2")
def test_the_exchange_sets_the_hour_and_every_message_names_it(floor, lima):
    MarketSetting.objects.create(
        market=lima.market, name="bvl_bulletin_closes_at", value="16:30", effective_from=LAST_DAY
    )
    officer, offering, words = lima.exchange, floor.draft(), "17/08/2026, antes de las 16:30"
    listed = Api(lima.colocador).get(f"offerings/{offering.code}/checklist/").json()
    assert datetime.fromisoformat(listed["publication_deadline"]) == floor.at(16, 30, LAST_DAY)
    assert words in client_for(lima.colocador).get(f"{offering.get_absolute_url()}editar/").text
    publication.submit_aviso(offering, actor=lima.colocador)
    assert words in officer.notices.get().body
    assert words in client_for(lima.exchange).get(offering.get_absolute_url()).text
    assert words in client_for(officer).get("/panel/").text
    floor.travel(floor.at(16, 30, LAST_DAY))
    assert words in floor.act(offering, "approve_aviso", lima.exchange).json()["message"]
    floor.run_until(floor.at(16, 30, LAST_DAY), offering)
    assert (offering.phase, words in lima.colocador.notices.get().body) == ("blocked", True)


@pytest.mark.rule("LIM-2", "P1-2")
def test_with_no_lead_time_an_aviso_is_approved_until_it_opens(floor, lima):
    floor.travel(floor.at(12))
    offering = floor.draft("bvl_p1", base=9, opens_at=floor.at(19), closes_at=floor.at(20))
    publication.submit_aviso(offering, actor=lima.colocador)
    floor.run_until(floor.at(18, 30), offering)
    publication.approve_aviso(offering, actor=lima.exchange)
    assert offering.published_on == offering.bulletin_entries.get().day == date(2026, 8, 21)


@pytest.mark.rule("PAN-1")
def test_panama_counts_from_the_notice_to_brokers_at_any_hour(floor_of, panama):
    floor = floor_of(panama)
    floor.travel(floor.at(23, day=FRIDAY))
    assert floor.published("bvp_remate", **usual_terms(floor, "bvp_remate")).published_on == FRIDAY


@pytest.mark.rule("EXT-3")
def test_intentions_that_open_after_the_book_leave_a_day_of_lead_time(floor, lima):
    friday = date(2026, 8, 21)
    terms = usual_terms(floor, "bvl_external_book") | {
        "intentions_open_at": floor.at(9, day=friday),
        "intentions_close_at": floor.at(10, day=friday),
        "closes_at": floor.at(13, day=friday),
        "adjudicates_at": floor.at(14, day=friday),
        "settles_on": date(2026, 8, 25),
    }
    floor.travel(floor.at(17, day=date(2026, 8, 19)))
    assert floor.published("bvl_external_book", **terms).phase == "published"
    floor.travel(floor.at(8))
    late = floor.draft("bvl_external_book", **terms)
    with refused("EXT-3", "opens_at"):
        publication.submit_aviso(late, actor=lima.colocador)
