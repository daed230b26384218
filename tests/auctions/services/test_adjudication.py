from datetime import date
from decimal import Decimal

import pytest

from auctions import engine
from auctions.models import Award
from auctions.models.decisions import Choice
from auctions.services import instructions, scheduler


def awarded(offering):
    awards = Award.objects.filter(adjudication__offering=offering).order_by("id")
    return [(award.quantity, award.price and str(award.price)) for award in awards]


@pytest.mark.rule("LIM-7", "LIM-8")
def test_an_auction_adjudicates_by_itself_and_notifies_those_who_took_part(floor, lima):
    offering = floor.open()
    bystander, depository = lima.rival, lima.depository
    floor.order(offering, 600, "10.20")
    floor.order(offering, 600, "10.10", by=lima.colocador)
    assert floor.next_step(offering).phase == "closed"
    assert floor.next_step(offering).phase == "adjudicated"
    scheduler.run_due_steps(offering.pk)

    assert awarded(offering) == [(600, "10.10"), (400, "10.10")]
    assert offering.adjudications.get().settles_on == date(2026, 8, 24)
    assert offering.bulletin_entries.last().body == "Cantidad adjudicada: 1,000 acciones. Corte: S/\xa010.10."
    told = [
        user.notices.first().subject if user.notices.exists() else ""
        for user in (lima.broker, depository, bystander)
    ]
    assert [subject.endswith("resultado") for subject in told] == [True, True, False]


@pytest.mark.rule("BB-4", "BB-6")
def test_the_exchange_executes_the_colocadors_instruction(floor, lima):
    offering = floor.open("bvl_book_building")
    floor.order(offering, 900, "10.00")
    floor.order(offering, 100, "11.00", by=lima.rival)
    floor.next_step(offering)
    choice = Choice(1000, Decimal("10.00"), (engine.Criterion("afp", 200, Decimal(40)),))
    instructions.send_instruction(offering, choice, actor=lima.colocador)
    assert (offering.phase, awarded(offering)) == ("instructed", [])

    instructions.execute_instruction(offering, actor=lima.exchange, number=1)

    assert (offering.phase, awarded(offering)) == ("adjudicated", [(900, "10.00"), (40, "10.00")])
