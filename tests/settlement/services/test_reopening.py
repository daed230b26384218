from datetime import date

import pytest

from brokers.models import AuditEvent, LimitUse
from settlement.models import Delivery, Trade
from settlement.services.booking import book_trades
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.dossiers import assert_verifies
from tests.support.remates import open_remate, sell
from tests.support.replies import FIRST, act, books, confirmation, open_causes, panel, row, status

pytestmark = pytest.mark.rule("COR-4")


def reopen(cast, reference=FIRST, **values):
    assert act(cast.depository, "propose_reopening", reference, reason="Error", **values).status_code == 200
    answer = act(cast.exchange, "approve_reopening", reference)
    assert answer.status_code == 200, answer.content
    return answer.json()


def test_it_takes_both_the_depository_and_the_exchange_and_a_reason(lima, auction, send):
    send(row("liquidada"))
    assert problems(act(lima.broker, "propose_reopening", reason="x"), 403) == [(None, "COR-4")]
    assert problems(act(lima.exchange, "propose_reopening")) == [("reason", None)]
    act(lima.exchange, "propose_reopening", reason="Era otra operación")
    for user in (lima.exchange, lima.second_officer, lima.regulator, lima.broker):
        assert act(user, "approve_reopening").status_code == 403
    assert (books()[0], f"Se propone reabrir {FIRST}" in panel(lima.depository)) == ("settled", True)
    page = client_for(lima.depository).get(f"/liquidacion/operaciones/{FIRST}/approve_reopening/")
    assert "Era otra operación" in page.text
    act(lima.depository, "approve_reopening")
    assert books() == ("pending", 0, 0)
    event = AuditEvent.objects.get(kind="trades.reopened")
    assert (event.actor, event.data["proposer"], event.data["cash"]) == (
        lima.depository,
        "bvl-exchange",
        "6000.00",
    )
    assert send(row("liquidada")) == {"settled": 1}
    assert_verifies(auction, lima)


def test_a_declined_proposal_changes_nothing(lima, send):
    send(row("liquidada"))
    act(lima.depository, "propose_reopening", reason="Duda")
    act(lima.exchange, "decline_reopening", reason="Sí se liquidó")
    assert (act(lima.exchange, "approve_reopening").status_code, books()[0]) == (403, "settled")


def test_deliveries_stand_unless_they_are_named(lima, send):
    part = confirmation(500, partial="PAIN", remaining=100)
    send(part), act(lima.depository, "settle")
    reopen(lima)
    assert (books(), send(part)) == (("pending", 500, 5000), {"repeated": 1})
    assert problems(act(lima.exchange, "propose_reopening", reason="x")) == [("deliveries", "COR-4")]
    reopen(lima, deliveries=[Delivery.objects.get().pk])
    assert (send(part), books()) == ({"breaks": 1}, ("pending", 0, 0))


def test_a_proposal_lapses_when_more_settles(lima, send):
    send(confirmation(500, partial="PAIN", remaining=100))
    act(lima.depository, "propose_reopening", reason="Error", deliveries=[Delivery.objects.get().pk])
    send(row("liquidada"))
    assert act(lima.exchange, "approve_reopening").status_code == 403


def test_what_the_mistake_had_closed_is_open_again(floor, lima, send):
    send(status("SttlmSts/Flng", "MONY")), send(status("PrcgSts/Rjctd", "SAFE"))
    act(lima.depository, "settle")
    assert open_causes(lima.exchange) == []
    floor.travel(floor.at(12, day=date(2026, 8, 26)))
    trade = reopen(lima)
    assert (trade["status"], trade["default"]["status"], trade["default"]["choose_by"]) == (
        "failed",
        "choosing",
        "2026-08-27",
    )
    assert len(open_causes(lima.exchange)) == 1


def test_a_remates_purchase_takes_its_room_again(floor_of, panama):
    floor = floor_of(panama)
    offering = floor.next_step(open_remate(floor))
    sell(floor, offering, 1000, "100"), floor.order(offering, 1000, "100")
    book_trades(offering)
    uses = LimitUse.objects.values_list("broker", "purchase", "cash", "settles_on")
    before, reference = list(uses.all()), Trade.objects.get().reference
    act(panama.depository, "settle", reference)
    assert (len(before), uses.count()) == (1, 0)
    reopen(panama, reference)
    assert list(uses.all()) == before
    assert Api(panama.broker).get(f"trades/{reference}/").json()["settled_cash"] == "0"
