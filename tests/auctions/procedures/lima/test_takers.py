from datetime import date
from decimal import Decimal

import pytest

from auctions.contract.terms.common import Terms
from auctions.documents.annex import annex_of
from auctions.models.decisions import Choice
from auctions.services import instructions, publication
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.dossiers import assert_verifies
from tests.support.refusals import refused

pytestmark = pytest.mark.rule("BB-9")
NAME, FRIDAY = "bvl_book_building", date(2026, 8, 21)


def segments(**taker):
    return [{"name": "afp"}, {"name": "fondos", "minimum": 200, **taker}]


def decide(floor, offering, quantity=1000):
    instructions.send_instruction(offering, Choice(quantity, Decimal(10)), actor=floor.cast.colocador)
    instructions.execute_instruction(offering, actor=floor.cast.exchange, number=1)


def test_a_segment_that_closes_with_the_book_gets_its_minimum_by_its_own_prorata(floor, lima):
    offering = floor.open(NAME, segments=segments(prorata="time"))
    floor.order(offering, 2000, "10")
    with refused("LIM-5", "price"):
        floor.order(offering, 150, "10", segment="fondos")
    for _ in range(2):
        floor.order(offering, 150, segment="fondos", by=lima.rival)
    floor.next_step(offering)
    with refused("BB-9", "quantity"):
        decide(floor, offering, 200)
    decide(floor, offering)
    assert (offering.phase, floor.awards(offering)) == (
        "adjudicated",
        [(800, "10.00"), (150, "10.00"), (50, "10.00")],
    )
    assert_verifies(offering, lima)


def test_a_later_segment_stays_sealed_and_has_a_second_adjudication(floor, lima):
    offering = floor.open(NAME, segments=segments(closes_at=floor.at(13, day=FRIDAY)))
    address = f"offerings/{offering.code}"
    floor.order(offering, 700, "10")
    floor.order(offering, 300, segment="fondos", by=lima.rival)
    floor.next_step(offering)
    with refused("LIM-5"):
        floor.order(offering, 10, "10")
    decide(floor, offering)
    assert (offering.phase, floor.awards(offering)) == ("priced", [(700, "10.00")])
    ticket = client_for(lima.broker).get(f"/ofertas/{offering.code}/ordenes/").context
    assert "price" not in ticket["shown_fields"]
    assert ticket["form"].fields["segment"].widget.choices == [("fondos", "fondos")]
    floor.order(offering, 100, segment="fondos")
    seen = {
        user.role: len(Api(user).every(f"{address}/orders/"))
        for user in (lima.colocador, lima.regulator, lima.exchange)
    }
    assert seen == {"colocador": 1, "regulator": 1, "exchange": 3}
    assert Api(lima.regulator).get(f"{address}/dossier/").status_code == 400

    floor.travel(floor.at(13, 1, day=FRIDAY))
    with refused("LIM-5"):
        floor.order(offering, 100, segment="fondos")
    floor.next_step(offering)
    assert (offering.phase, floor.awards(offering)) == (
        "adjudicated",
        [(700, "10.00"), (225, "10.00"), (75, "10.00")],
    )
    full_actas = offering.documents.filter(audience="supervisors").order_by("pk")
    assert [[row[2] for row in annex_of(acta).parts[0].table.rows] for acta in full_actas] == [
        ["700"],
        ["75", "225"],
    ]
    assert [each.settles_on.day for each in offering.adjudications.all()] == [24, 25]
    assert len(Api(lima.regulator).every(f"{address}/orders/")) == 3
    assert_verifies(offering, lima)


def test_a_later_segments_whole_minimum_is_held_back_even_if_nobody_takes_it(floor, lima):
    offering = floor.open(NAME, segments=segments(closes_at=floor.at(13, day=FRIDAY)))
    floor.order(offering, 5000, "10")
    decide(floor, floor.next_step(offering))
    floor.next_step(offering)
    assert (offering.phase, floor.awards(offering)) == ("adjudicated", [(800, "10.00")])
    assert_verifies(offering, lima)


def test_the_aviso_refuses_segments_that_could_not_work(floor):
    late = segments(closes_at=floor.at(13, day=FRIDAY))
    for terms in (
        {"segments": segments(closes_at=floor.at(13, 30))},
        {"segments": segments(minimum=1000)},
        {"segments": segments(minimum=None, prorata="time")},
        {"segments": segments()[1:]},
        {"segments": late, "investor_cap": 10},
        {"segments": late, "minimum_total": 900},
    ):
        draft = floor.draft(NAME, **terms)
        with refused("BB-9"):
            publication.submit_aviso(draft, actor=floor.cast.colocador)


@pytest.mark.rule("OPS-1", "OPS-2", "OPS-4")
def test_a_later_segment_moves_with_its_book_and_has_incidents_of_its_own(floor, lima):
    offering = floor.open(NAME, segments=segments(closes_at=floor.at(15)))
    floor.order(offering, 700, "10")
    floor.act(offering, "extend_window", lima.exchange, closes_at=floor.at(16), reason="x")
    assert Terms.of(offering).segments[1]["closes_at"] == floor.at(18)
    floor.next_step(offering)
    on_behalf = {
        "broker": "BVL2",
        "segment": "fondos",
        "quantity": 50,
        "investor": lima.investor(lima.broker).document_number,
    }
    floor.act(offering, "propose_order", lima.exchange, reason="Sin red", **on_behalf)
    floor.act(offering, "approve_proposal", lima.second_officer, number=1)
    decide(floor, offering)
    floor.act(offering, "extend_takers", lima.exchange, closes_at=floor.at(19), reason="x")
    floor.act(offering, "suspend_takers", lima.exchange, reason="x")
    with refused("LIM-5"):
        floor.order(offering, 100, segment="fondos")
    floor.run_until(floor.at(20), offering)
    assert floor.act(offering, "resume_takers", lima.exchange, reason="x").status_code == 400
    floor.act(offering, "resume_takers", lima.exchange, closes_at=floor.at(21), reason="x")
    floor.order(offering, 100, segment="fondos")
    assert floor.awards(floor.next_step(offering)) == [(700, "10.00"), (50, "10.00"), (100, "10.00")]
    assert_verifies(offering, lima)


@pytest.mark.rule("OPS-3")
@pytest.mark.parametrize("ending", ["cancel_offering", "declare_void", "cancel_takers"])
def test_a_segment_that_never_closed_stays_hidden_from_the_colocador(floor, lima, ending):
    offering = floor.open(NAME, segments=segments(closes_at=floor.at(13, day=FRIDAY)))
    floor.order(offering, 700, "10"), floor.order(offering, 300, segment="fondos", reference="secreta")
    floor.next_step(offering)
    if ending == "cancel_takers":
        decide(floor, offering)
    floor.act(offering, ending, lima.colocador if ending == "declare_void" else lima.exchange, reason="x")
    floor.act(offering, "execute_instruction", lima.exchange, number=1)
    assert offering.phase == {"cancel_offering": "cancelled", "declare_void": "void"}.get(
        ending, "adjudicated"
    )
    for part in ("orders", "awards"):
        assert "secreta" not in Api(lima.colocador).get(f"offerings/{offering.code}/{part}/").text
    assert "secreta" in Api(lima.regulator).get(f"offerings/{offering.code}/orders/").text
    if offering.adjudications.exists():
        assert_verifies(offering, lima)
