"""The issuer sees the demand curve from the close, if its colocador shares it, and never an order."""

import pytest

from auctions.services.book import CONSULTED
from brokers.models import AuditEvent
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.desks import closed_book, listed, open_book, text_of


def page_of(user, offering, tab="demanda/"):
    return client_for(user).get(f"{offering.get_absolute_url()}{tab}")


def demand_status(user, offering):
    return Api(user).get(f"offerings/{offering.code}/demand/").status_code


@pytest.mark.rule("BB-3")
def test_a_demand_shared_early_shows_from_the_close_until_it_is_withdrawn(floor, lima):
    offering = open_book(floor)
    assert "no está compartida" in text_of(page_of(lima.issuer, offering))
    assert floor.act(offering, "share_demand", lima.colocador).status_code == 200
    assert "Verá la demanda al cierre" in text_of(page_of(lima.issuer, offering))
    assert demand_status(lima.issuer, offering) == 403

    floor.next_step(offering)
    assert "Ya puede ver la demanda" in lima.issuer.notices.latest("pk").body
    assert "le comparte la demanda" in text_of(client_for(lima.issuer).get("/panel/"))
    page = page_of(lima.issuer, offering)
    assert "6.30 600 600 0.60 6.20 800 1,400 1.40 6.10 400 1,800 1.80" in text_of(page, "levels")
    assert [word for word in ("ref-", "seguros", "BVL2", "Inversionista Fict") if word in page.text] == []
    demand = Api(lima.issuer).get(f"offerings/{offering.code}/demand/").json()
    assert (demand["demanded"], demand["segments"]) == (1800, {})
    assert AuditEvent.objects.filter(kind=CONSULTED, actor=lima.issuer).count() == 1
    assert page_of(lima.issuer, offering, "mesa/").status_code == 403
    assert Api(lima.issuer).post(f"offerings/{offering.code}/trial/", {"quantity": 500}).status_code == 403
    assert Api(lima.issuer).every(f"offerings/{offering.code}/orders/") == []

    floor.act(offering, "stop_sharing_demand", lima.colocador)
    assert demand_status(lima.issuer, offering) == 403
    assert "1,800" not in page_of(lima.issuer, offering).text


def test_only_the_colocador_shares_and_only_with_the_issuer_it_acts_for(floor, lima):
    offering = closed_book(floor)
    for user in (lima.issuer, lima.other_colocador, lima.exchange):
        assert floor.act(offering, "share_demand", user).status_code == 403
    floor.act(offering, "share_demand", lima.colocador)
    for user in (lima.user("other-issuer", "issuer"), lima.broker):
        assert (demand_status(user, offering), page_of(user, offering).status_code) == (403, 403)


@pytest.mark.parametrize(
    ("procedure", "terms", "status"),
    [
        ("bvl_book_building", {"offer_type": "secondary"}, 400),
        ("bvl_auction", {}, 400),
        ("bvl_auction", {"ceiling": 2000}, 200),
    ],
)
def test_it_can_be_shared_only_in_the_issuers_own_offer_with_a_desk(floor, lima, procedure, terms, status):
    offering = floor.published(procedure, **terms)
    assert floor.act(offering, "share_demand", lima.colocador).status_code == status


@pytest.mark.rule("BB-3")
def test_the_desk_names_and_finds_the_colocadors_own_clients_only(floor, lima):
    offering = closed_book(floor)
    # Every firm's client has this name, and only order E is the colocador's.
    name = "Inversionista Ficticio 1"
    book = text_of(page_of(lima.colocador, offering, "mesa/"), "book")
    assert (book.count(name), f"ref-E {name}" in book) == (1, True)
    assert listed(page_of(lima.colocador, offering, "mesa/?reference=fictício")) == "E"
    export = page_of(lima.colocador, offering, "mesa/ensayo.csv?quantity=1000")
    assert export.getvalue().decode().count(name) == 1
