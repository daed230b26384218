from decimal import Decimal

import pytest

from auctions import engine
from auctions.models import Alert
from auctions.models.decisions import Choice
from auctions.services import instructions, orders, proposals
from auctions.services.alerts import screen_offerings
from tests.support.api import Api
from tests.support.clients import client_for


def raised(floor, offering, kind):
    """Adjudicate and screen the offering, and return the text and order count of each alert of this kind."""
    floor.run_until(floor.at(15), offering)
    screen_offerings()
    screen_offerings()
    return [(str(alert), alert.order_count) for alert in Alert.objects.filter(kind=kind)]


@pytest.mark.rule("LIM-6")
def test_the_timeline_shows_the_regulator_no_order_and_no_gap_until_the_close(floor, lima):
    offering = floor.open()
    floor.order(offering, 777, "10.25")
    page, path = f"/ofertas/{offering.code}/supervision/?ordenes=si", f"offerings/{offering.code}/events/"
    assert "777 acciones" in client_for(lima.exchange).get(page).text

    assert "777 acciones" not in client_for(lima.regulator).get(page).text
    before = Api(lima.regulator).every(path)
    assert [event["actor"] for event in before if event["kind"] == "book.consulted"] == [
        lima.exchange.username
    ]
    assert not [event for event in before if event["kind"].startswith("orders.") or event["sequence"]]

    floor.next_step(offering)
    assert "777 acciones" in client_for(lima.regulator).get(page).text
    after = Api(lima.regulator).every(path)
    assert [event["sequence"] for event in after] == list(range(1, len(after) + 1))
    export = client_for(lima.regulator).get(f"/ofertas/{offering.code}/supervision/auditoria.csv")
    assert b"orders.entered" in b"".join(export.streaming_content)


def test_the_compliance_list_is_pending_until_the_record_can_show_it_and_fails_where_it_does_not(floor, lima):
    offering = floor.open(maximum_order=100)
    floor.order(offering, 10, "10")

    def statuses():
        return [
            line["status"] for line in Api(lima.regulator).every(f"offerings/{offering.code}/compliance/")
        ]

    assert set(statuses()) == {"met", "pending"}
    floor.run_until(floor.at(15), offering)
    assert set(statuses()) == {"met"}
    offering.stated_terms = offering.stated_terms | {"closes_at": floor.at(8).isoformat()}
    offering.save()
    assert statuses().count("failed") == 1


def test_one_investor_through_several_brokers(floor, lima):
    offering = floor.open()
    for user, number in ((lima.broker, 1), (lima.rival, 1), (lima.broker, 2), (lima.broker, 2)):
        floor.order(offering, 10, "10", by=user, investor=lima.investor(user, number))
    screen_offerings()
    assert not Alert.objects.exists()
    assert raised(floor, offering, "several_brokers") == [
        ("Inversionista Ficticio 1 pidió 20 a través de 2 intermediarios.", 2)
    ]


@pytest.mark.parametrize(("largest", "alerts"), [(399, 0), (400, 1)])
def test_concentration(floor, lima, largest, alerts):
    offering = floor.open()
    for number, quantity in enumerate((largest, 300, 700 - largest)):
        floor.order(offering, quantity, "10", investor=lima.investor(lima.broker, number))
    assert len(raised(floor, offering, "concentration")) == alerts


@pytest.mark.parametrize(("own_order", "alerts"), [(500, 1), (100, 0)])
def test_criteria_that_spare_the_colocadors_clients(floor, lima, own_order, alerts):
    offering = floor.open("bvl_book_building")
    for user, quantity in ((lima.colocador, own_order), (lima.broker, 100), (lima.rival, 300)):
        floor.order(offering, quantity, "10", by=user)
    choice = Choice(1000, Decimal(10), (engine.Criterion("afp", 200, Decimal(0)),))
    instructions.send_instruction(floor.next_step(offering), choice, actor=lima.colocador)
    instructions.execute_instruction(offering, actor=lima.exchange, number=1)
    assert len(raised(floor, offering, "favoured_clients")) == alerts


@pytest.mark.parametrize(("minute", "alerts"), [(49, 0), (50, 1)])
def test_a_burst_of_cancelling(floor, lima, minute, alerts):
    offering = floor.open()
    entered = [floor.order(offering, 10, "10") for _ in range(5)]
    floor.travel(floor.at(12, minute))
    for order in entered:
        orders.cancel_order(offering, order.order_id, actor=lima.broker)
    assert len(raised(floor, offering, "cancellations")) == alerts


def test_the_regulator_comments_asks_and_closes_and_the_exchange_sees_only_what_it_is_asked(floor, lima):
    offering = floor.open()
    proposals.propose_order(
        offering,
        actor=lima.exchange,
        broker=lima.broker.broker,
        quantity=10,
        price=Decimal(10),
        reason="Sin red.",
    )
    proposals.approve_proposal(offering, actor=lima.second_officer, number=1)
    assert len(raised(floor, offering, "on_behalf")) == 1
    alert = Alert.objects.get(kind="on_behalf")
    regulator, exchange, page = (
        client_for(lima.regulator),
        client_for(lima.exchange),
        alert.get_absolute_url(),
    )
    assert "Revise las alertas" in regulator.get("/panel/").text
    regulator.post(page, {"kind": "comment", "text": "Nota reservada"})
    assert exchange.get(page).status_code == 404

    regulator.post(page, {"kind": "question", "text": "¿Por qué?"})
    shown = exchange.get(page).text
    assert ("¿Por qué?" in shown, "Nota reservada" in shown) == (True, False)
    notes = f"alerts/{alert.pk}/notes/"
    assert Api(lima.exchange).post(notes, {"kind": "closure", "text": "Listo."}).status_code == 403
    assert (
        Api(lima.exchange).post(notes, {"kind": "answer", "text": "Sin red."}).json()["status"] == "answered"
    )
    closed = Api(lima.regulator).post(notes, {"kind": "closure", "text": "Conforme."}).json()
    assert (closed["status"], len(closed["notes"]), closed["evidence"][0]["quantity"]) == ("closed", 4, 10)
    assert Api(lima.regulator).post(notes, {"kind": "comment", "text": "Tarde."}).status_code == 403
