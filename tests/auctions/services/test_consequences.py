"""Whatever cannot be undone says what it will do, in figures, before it does it."""

from datetime import date

import pytest

from auctions.contract.actions import no_consequences
from auctions.contract.procedure import all_procedures
from auctions.services import instructions
from auctions.services.actions import COMMON_ACTIONS
from brokers.models import AuditEvent
from settlement.services.booking import book_trades
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.desks import CHOICE, closed_book, document, open_book, text_of
from tests.support.procedures import usual_terms


def preview(offering, name, user):
    answer = Api(user).get(f"offerings/{offering.code}/actions/{name}/")
    assert answer.status_code == 200, answer.content
    figures = {each["label"]: " ".join(each["value"].split()) for each in answer.json()["figures"]}
    return figures, answer.json()["warnings"]


def offered(offering, user):
    return {each["name"] for each in Api(user).every(f"offerings/{offering.code}/actions/")}


def test_every_dangerous_action_declares_its_consequences():
    actions = [*COMMON_ACTIONS, *(each for one in all_procedures().values() for each in one.actions)]
    dangerous = [each for each in actions if each.tone == "danger"]
    assert dangerous
    assert [each.name for each in dangerous if each.consequences is no_consequences] == []


def test_a_cancellation_counts_the_orders_and_records_the_look(floor, lima):
    offering = open_book(floor)
    page = client_for(lima.exchange).get(f"/ofertas/{offering.code}/acciones/cancel_offering/")
    assert "Órdenes de compra en el libro 5, por 1,800 acciones" in text_of(page, "consequences")
    assert AuditEvent.objects.filter(kind="book.consulted", actor=lima.exchange).count() == 1


def test_the_figures_show_a_seller_nothing_of_a_sealed_book(floor, lima):
    offering = open_book(floor, "bvl_international")
    assert preview(offering, "withdraw_offer", lima.colocador)[0] == {
        "Número máximo de acciones de la oferta peruana": "1,000 acciones",
        "Se adjudicará": "0 acciones",
    }
    floor.next_step(offering)
    assert (
        preview(offering, "withdraw_offer", lima.issuer)[0]["Órdenes en el libro"] == "5, por 1,800 acciones"
    )


def test_an_execution_gives_its_figures_and_warns_while_it_is_early(floor, lima):
    offering = closed_book(floor)
    instructions.send_instruction(offering, CHOICE, actor=lima.colocador)
    figures, (warning,) = preview(offering, "execute_instruction", lima.exchange)
    assert figures == {
        "Precio": "S/ 6.20",
        "Órdenes adjudicadas": "3, por 1,000 acciones",
        "Monto efectivo": "S/ 6,200.00",
        "Fecha de liquidación": "24/08/2026",
    }
    assert "20/08/2026 14:00 (Lima)" in warning
    page = client_for(lima.exchange).get(f"/ofertas/{offering.code}/mesa/instrucciones/1/")
    (question,) = document(page).xpath("//form/@data-confirm")
    assert warning in text_of(page)
    assert warning in question
    assert "6,200.00" in question
    floor.travel(floor.at(14))
    assert preview(offering, "execute_instruction", lima.exchange)[1] == []


@pytest.mark.rule("OPS-6")
def test_no_annulment_is_offered_once_a_trade_has_settled(floor, lima):
    offering = floor.next_step(closed_book(floor, "bvl_auction"))
    book_trades(offering)
    figures, _warnings = preview(offering, "propose_annulment", lima.exchange)
    assert figures["Monto que ya no se liquidará"] == "S/ 6,200.00"
    floor.act(offering, "propose_annulment", lima.exchange, reason="Error")
    assert preview(offering, "approve_proposal", lima.second_officer)[0] == figures

    floor.travel(floor.at(10, day=date(2026, 8, 24)))
    settle = "trades/BVL-00000001/actions/settle/"
    assert "3,720.00" in str(Api(lima.depository).get(settle).json()["figures"])
    assert Api(lima.depository).post(settle).status_code == 200
    assert offered(offering, lima.second_officer) == {"reject_proposal"}
    answer = floor.act(offering, "propose_annulment", lima.exchange, reason="Otro error")
    assert (answer.status_code, "Ya se liquidó" in answer.content.decode()) == (400, True)


def test_a_tender_offers_result_gives_its_cost_and_warns_of_a_missed_minimum(floor_of, santiago):
    floor = floor_of(santiago)
    offering = floor.open("bcs_tender_offer", minimum_tendered=500, **usual_terms(floor, "bcs_tender_offer"))
    floor.order(offering, 400)
    figures, (warning,) = preview(floor.next_step(offering), "report_acceptance", santiago.colocador)
    assert list(figures.values()) == ["400", "400", "$ 4.000"]
    assert "500 acciones" in warning


def test_ending_a_remate_says_what_is_left_unplaced(floor_of, panama):
    floor = floor_of(panama)
    offering = floor.open("bvp_remate", **usual_terms(floor, "bvp_remate"))
    assert preview(offering, "end_placement", panama.colocador)[0]["Queda sin colocar"] == "900 acciones"
