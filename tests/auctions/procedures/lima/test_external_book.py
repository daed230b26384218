from datetime import date

import pytest

from auctions.selectors.checklist import checklist, last_publication_day
from auctions.services import publication
from tests.support.api import Api, problems
from tests.support.dossiers import assert_verifies
from tests.support.refusals import refused

NAME = "bvl_external_book"


@pytest.fixture
def usual(floor):
    """Return valid terms for an external book that ends on the exchange."""
    return {
        "ends_on_exchange": True,
        "intentions_open_at": floor.at(9, day=date(2026, 8, 18)),
        "intentions_close_at": floor.at(12),
        "intentions_method": "Por correo",
    }


@pytest.mark.rule("EXT-1", "EXT-2")
@pytest.mark.parametrize(
    ("name", "rule"),
    [("ends_on_exchange", "EXT-1"), ("intentions_method", "EXT-2"), ("intentions_close_at", "EXT-2")],
)
def test_the_aviso_needs_the_prospectus_to_allow_it_and_says_how_to_send_intentions(floor, usual, name, rule):
    draft = floor.draft(NAME, **usual | {name: None})
    with refused(rule, name):
        publication.submit_aviso(draft, actor=floor.cast.colocador)
    assert floor.published(NAME, **usual).phase == "published"


@pytest.mark.rule("EXT-3")
@pytest.mark.parametrize(("intentions", "last", "status"), [(16, 15, "met"), (8, 14, "advice")])
def test_the_lead_time_is_the_shorter_of_the_two(floor, usual, intentions, last, status):
    def on(day, hour=9):
        return floor.at(hour, day=date(2026, 9, day))

    dates = {
        "opens_at": on(17),
        "closes_at": on(17, 13),
        "adjudicates_at": on(17, 14),
        "settles_on": date(2026, 9, 21),
    }
    draft = floor.draft(
        NAME, **usual | dates | {"intentions_open_at": on(intentions), "intentions_close_at": on(17)}
    )
    assert last_publication_day(draft) == date(2026, 9, last)
    floor.travel(on(last))
    assert [found.status for found in checklist(draft) if found.check.rule == "EXT-3"] == ["met", status]
    floor.travel(on(last + 1))
    with refused("EXT-3"):
        publication.submit_aviso(draft, actor=floor.cast.colocador)


@pytest.mark.rule("EXT-1", "EXT-2", "EXT-4")
def test_the_colocador_alone_turns_intentions_into_orders_in_the_order_they_came(floor, lima, usual):
    offering = floor.published(NAME, prorata="time", **usual)
    fund, person = lima.investor(lima.colocador), lima.investor(lima.colocador, 2, institutional=False)

    def record(quantity, investor=fund, **more):
        values = {"investor": investor.document_number, "price": "10", "quantity": quantity, **more}
        return floor.act(offering, "record_intention", lima.colocador, **values)

    assert problems(record(1)) == [("received_at", "EXT-2")]
    floor.travel(floor.at(15, day=date(2026, 8, 19)))
    assert problems(record(1, person)) == [("investor", "EXT-1")]
    record(700), record(50)
    record(600, received_at=floor.at(10, day=date(2026, 8, 18)))
    floor.act(offering, "withdraw_intention", lima.colocador, number=2)
    assert Api(lima.exchange).get(f"offerings/{offering.code}/").json()["facts"] == {}
    assert problems(floor.act(offering, "enter_intentions", lima.colocador)) == [(None, "EXT-4")]
    floor.next_step(offering)
    with refused("EXT-4"):
        floor.order(offering, 10, "11")
    intentions = floor.act(offering, "enter_intentions", lima.colocador).json()["facts"]["intentions"]
    assert [(each["number"], bool(each["order_id"])) for each in intentions] == [
        (3, True),
        (1, True),
        (2, False),
    ]
    assert problems(floor.act(offering, "enter_intentions", lima.colocador)) == [(None, "EXT-4")]
    floor.run_until(floor.at(15), offering)
    assert floor.awards(offering) == [(600, "10.00"), (400, "10.00")]
    assert_verifies(offering, lima)
