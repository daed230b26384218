"""Co-colocadores watch the desk with the lead and share its commission, and can do nothing more."""

from decimal import Decimal

import pytest

from auctions.domain.syndicates import split
from auctions.services import instructions, publication
from brokers.models import Notice
from settlement.services.booking import book_trades
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.desks import CHOICE, closed_book, document, open_book, text_of
from tests.support.refusals import refused

pytestmark = pytest.mark.rule("SYN-1")


def syndicate(lima, *shares):
    firms = (lima.other_colocador.broker, lima.firm(5))
    rows = [{"code": firm.code, "share": share} for firm, share in zip(firms, shares or ["30"], strict=False)]
    return {"co_colocadores": rows}


@pytest.mark.parametrize(
    "rows", [[("BVL9", 10)], [("BVL1", 10)], [("BVL4", 10)] * 2, [("BVL4", 0)], [("BVL4", 60), ("BVL2", 41)]]
)
def test_the_checklist_refuses_a_syndicate_that_cannot_be(floor, lima, rows):
    lima.firm(2), lima.firm(4)
    draft = floor.draft(co_colocadores=[{"code": code, "share": share} for code, share in rows])
    with refused("SYN-1", "co_colocadores"):
        publication.submit_aviso(draft, actor=lima.colocador)


def test_the_form_offers_the_firms_by_name_and_the_draft_stays_the_leads(floor, lima):
    draft = floor.draft(**syndicate(lima))
    page = document(client_for(lima.colocador).get(f"/ofertas/{draft.code}/editar/"))
    assert page.xpath("//select[@name='co_colocadores-0-code']/option[@selected]/text()") == [
        "Firma Ficticia BVL4"
    ]
    assert Api(lima.other_colocador).get(f"offerings/{draft.code}/").status_code == 404
    assert draft.code not in text_of(client_for(lima.other_colocador).get("/panel/"))


def test_a_co_colocador_sees_the_desk_when_the_lead_does_and_no_client_but_its_own(floor, lima):
    offering, partner = open_book(floor, **syndicate(lima)), lima.other_colocador
    floor.order(offering, 10, "6.00", partner, reference="own", investor=lima.investor(partner, 8))
    floor.order(offering, 10, "6.00", lima.colocador, investor=lima.investor(lima.colocador, 9))
    address, api, browser = f"offerings/{offering.code}/", Api(partner), client_for(partner)
    assert [each["reference"] for each in api.every(f"{address}orders/")] == ["own"]
    assert api.get(f"{address}demand/").status_code == 403
    assert "Co-colocador" in text_of(browser.get("/panel/"), "own-deals")

    floor.next_step(offering)
    assert Notice.objects.filter(user=partner, subjects__es__icontains="libro cerrado").count() == 1
    assert api.get(f"{address}demand/").json() == Api(lima.colocador).get(f"{address}demand/").json()
    seen = api.every(f"{address}orders/")
    assert len(seen) == 7 and [each["reference"] for each in seen if each["investor"]] == ["own"]
    desk = text_of(browser.get(f"/ofertas/{offering.code}/mesa/"))
    assert not any(each in desk for each in ("Inversionista Ficticio 9", "Revisar y enviar", "Escenarios"))
    assert api.post(f"{address}instructions/", {"quantity": 1000, "price": "6.20"}).status_code == 403
    assert api.post(f"{address}scenarios/", {"name": "x", "quantity": 1000}).status_code == 403
    assert floor.act(offering, "declare_void", partner, reason="x").status_code == 403
    for outsider in (lima.user("trader", "broker", 4), lima.user("third", "colocador", 5)):
        assert Api(outsider).get(f"{address}demand/").status_code == 403


def test_the_commission_is_split_to_the_cent_in_each_firms_statement(floor, lima):
    offering = closed_book(floor, commission=Decimal("0.25"), **syndicate(lima, "33.33", "33.33"))
    instructions.send_instruction(offering, CHOICE, actor=lima.colocador)
    instructions.execute_instruction(offering, actor=lima.exchange, number=1)
    book_trades(offering)

    def earned(code):
        cash = Api(lima.exchange).get(f"statements/{code}/2026-08-24/").json()["cash"]
        return cash[0]["amounts"]["commission_earned"]

    # 0.25% of 6,200.00 is 15.50. The exact parts are 5.1677, 5.16615 and 5.16615.
    assert [earned(code) for code in ("BVL1", "BVL4", "BVL5")] == ["5.17", "5.17", "5.16"]
    partner = lima.other_colocador
    page = text_of(client_for(partner).get("/liquidacion/estados/"), "syndicates")
    assert offering.code in page and "S/ 15.50" in page and "S/ 5.17" in page
    assert offering.code.encode() in b"".join(
        client_for(partner).get("/liquidacion/estados/BVL4/2026-08-24.csv")
    )
    assert Api(partner).every("trades/") == []
    assert Api(partner).get("statements/BVL5/2026-08-24/").status_code == 404
    for kind in ("aviso", "acta"):
        assert "Firma Ficticia BVL4, con el 33.33" in str(
            offering.documents.filter(kind=kind).first().snapshot
        )


@pytest.mark.parametrize(
    ("total", "currency", "parts"), [("0.01", "PEN", ["0.01", "0.00"]), ("101", "CLP", ["51", "50"])]
)
def test_a_tied_cent_goes_to_the_lead(total, currency, parts):
    halves = {"lead": Decimal(50), "other": Decimal(50)}
    assert [str(each) for each in split(Decimal(total), currency, halves).values()] == parts
