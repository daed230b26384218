"""A book of over a hundred orders is written and read by other means than a small one."""

from decimal import Decimal

import pytest
from django.db import IntegrityError

from auctions import engine
from auctions.contract import OrderInput
from auctions.domain import cash
from auctions.models import Award
from auctions.selectors.awards import totals_by_broker
from auctions.selectors.orders.unrestricted import all_versions, engine_book
from auctions.services import awards, orders
from auctions.signals import result_published
from brokers.lib.evidence.canonical import digest


@pytest.fixture
def offering(floor, lima, monkeypatch):
    """Return a closed auction of 240 orders from two firms, whose awards take several batches."""
    monkeypatch.setattr(awards, "BATCH", 50)
    offering = floor.open(quantity=3001, pricing="discriminatory")
    for trader in (lima.broker, lima.rival):
        rows = [OrderInput(1 + n % 47, Decimal(995 + n % 11) / 100, f'ñ\\N"{n}') for n in range(120)]
        orders.enter_orders(offering, rows, actor=trader)
    return floor.next_step(offering)


def test_the_stored_orders_awards_and_totals_are_those_worked_out(floor, offering):
    announced = []

    def listen(by_broker, **_details):
        announced.append(by_broker)

    result_published.connect(listen)
    try:
        result = floor.next_step(offering).adjudications.get()
    finally:
        result_published.disconnect(listen)

    versions = list(all_versions(offering).select_related("broker").order_by("pk"))
    assert all(digest(each.record(offering.code, each.broker.code)) == each.commitment for each in versions)
    book = [engine.Order(str(each.pk), each.broker.code, each.price, each.quantity) for each in versions]
    expected = engine.allocate(engine.AllocationTerms.from_json(result.engine_terms), book).awards
    stored = list(result.awards.order_by("pk"))
    names = ("quantity", "price", "reason", "eligible", "criterion", "proration", "leftover")
    read = [engine.Award(str(each.order_id), *(getattr(each, name) for name in names)) for each in stored]
    assert repr(read) == repr(list(expected))
    assert {"filled", "prorated", "priced_out"} == set(expected.reasons)
    assert [each.broker_id for each in stored] == [each.broker_id for each in versions]
    assert [cash.stored_cost(each) for each in stored] == [
        cash.cost_of(offering, each.quantity, each.price) if each.quantity else None for each in expected
    ]
    assert announced == [totals_by_broker(result.awards.all())]


def test_a_batch_that_fails_undoes_the_whole_step(floor, offering):
    last = all_versions(offering).last()
    Award.objects.create(adjudication_id=0, order=last, broker=last.broker, quantity=0, eligible=0)

    with pytest.raises(IntegrityError):
        floor.next_step(offering)

    offering.refresh_from_db()
    assert (offering.phase, offering.adjudications.count(), Award.objects.count()) == ("closed", 0, 1)


def test_a_capped_order_keeps_its_place_in_the_book(floor, lima):
    offering = floor.open(investor_cap=500)
    for number, quantity in enumerate((900, 100)):
        floor.order(offering, quantity, "10", investor=lima.investor(lima.broker, number))
    floor.next_step(offering)

    first, second = engine_book(all_versions(offering))
    assert (first.quantity, second.quantity, int(first.id) > int(second.id)) == (500, 100, True)
