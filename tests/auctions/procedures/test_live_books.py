"""A remate and a P1 auction act on their whole book for each order, yet read only what has changed in it."""

import random
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction

from auctions.contract.answers import OrderInput
from auctions.contract.procedure import Procedure
from auctions.engine import Order
from auctions.engine.caps import displaced
from auctions.models import Offering
from auctions.procedures.panama.remate import matcher, matching
from auctions.selectors.orders.unrestricted import engine_orders
from auctions.services import orders
from brokers.models import AuditEvent, LimitUse, Notice
from brokers.services.limits import set_limit
from tests.support.live_books import counting_reads, open_p1
from tests.support.remates import matches, open_remate, sell


@pytest.fixture
def rueda(floor_of, panama):
    return floor_of(panama)


def cost_of(offering, inputs, actor):
    """Return the queries that entering these orders makes, and the rows that it reads."""
    fresh = Offering.objects.select_related("market").get(pk=offering.pk)
    with counting_reads() as counted:
        orders.enter_orders(fresh, inputs, actor=actor)
    return counted.queries, counted.rows


@pytest.mark.parametrize(
    ("price", "count", "queries"),
    [(90, 1, 18), (100, 1, 28), (100, 50, 30)],
    ids=["rests", "matches", "fifty"],
)
def test_an_order_in_a_remate_costs_the_same_whatever_the_size_of_the_book(
    rueda, panama, price, count, queries
):
    offering = rueda.next_step(open_remate(rueda, limit=10**9, quantity=10**7))
    sell(rueda, offering, 10**7, "100")
    costs = []
    for resting in (2, 200):
        orders.enter_orders(offering, [OrderInput(1000, Decimal(90))] * resting, actor=panama.rival)
        orders.enter_orders(offering, [OrderInput(1000, Decimal(100))] * (resting // 2), actor=panama.broker)
        # Each process reads a row once, with the order that follows it.
        rueda.order(offering, 1000, "90")
        costs.append(cost_of(offering, [OrderInput(1000, Decimal(price))] * count, panama.broker))
    assert costs[0] == costs[1]
    assert costs[0][0] <= queries  # SQLite splits some inserts, so PostgreSQL may make fewer.


@pytest.mark.parametrize(("count", "queries"), [(1, 19), (50, 20)])
def test_an_order_in_a_p1_costs_the_same_whatever_the_size_of_the_book(floor, lima, count, queries):
    costs = []
    for day, resting in ((20, 2), (21, 200)):
        start = floor.at(15, 30).replace(day=day)
        floor.travel(floor.at(9).replace(day=day))
        offering = open_p1(
            floor, 1001, settles_on=date(2026, 8, 25), opens_at=start, closes_at=start.replace(hour=16)
        )
        orders.enter_orders(offering, [OrderInput(1, Decimal(11))] * resting, actor=lima.rival)
        floor.order(offering, 1, "10")
        outbidding = [OrderInput(1, Decimal(12))] * (count - 1) + [
            OrderInput(1002 - count - resting, Decimal(12))
        ]
        costs.append(cost_of(offering, outbidding, lima.broker))
        assert offering.order_versions.filter(status="displaced").count() == 1
    assert costs[0] == costs[1]
    assert costs[0][0] <= queries  # SQLite splits some inserts, so PostgreSQL may make fewer.


def story_of(offering):
    """Return all that matching has left behind, but for ids and times."""
    commands = AuditEvent.objects.filter(chain=offering.chain, kind="remate.command").order_by("sequence")
    return (
        matches(offering),
        [event.data["record"]["rooms"] for event in commands],
        list(offering.order_versions.filter(status="filled").order_by("pk").values_list("reference")),
        list(LimitUse.objects.order_by("pk").values_list("broker", "purchase", "cash")),
        list(Notice.objects.order_by("pk").values_list("user", "subjects", "bodies")),
        Offering.objects.get(pk=offering.pk).memo,
    )


def test_a_file_matches_as_its_orders_would_one_by_one(rueda, panama, monkeypatch):
    monkeypatch.setattr(matcher, "MOST_UNSAVED", 7)
    offering, chance = rueda.next_step(open_remate(rueda, limit=14_000)), random.Random(1)
    for number in range(12):
        by, price = chance.choice([panama.broker, panama.rival]), chance.choice(["99", "100"])
        rueda.order(offering, 1000 * chance.randint(1, 6), price, by, reference=f"bid {number}")
    sales = [
        OrderInput(1000 * chance.randint(1, 4), Decimal(99), f"sale {number}", side="sell")
        for number in range(16)
    ]
    with transaction.atomic():
        for sale in sales:
            orders.enter_order(offering, sale, actor=panama.colocador)
        one_by_one = story_of(offering)
        transaction.set_rollback(True)
    orders.enter_orders(offering, sales, actor=panama.colocador)
    assert story_of(offering) == one_by_one
    assert len(matches(offering)) > 7
    assert offering.memo["is_crossed"]


@pytest.mark.parametrize("undone", ["an order", "a match of resting orders"])
def test_what_was_rolled_back_is_forgotten(rueda, panama, undone):
    offering = rueda.next_step(open_remate(rueda, limit=0))
    rueda.order(offering, 5000, "100"), sell(rueda, offering, 5000, "99", by=panama.colocador)
    rueda.order(offering, 1000, "90")
    before = matching.live_book(offering)
    with suppress(LookupError), transaction.atomic():
        if undone == "an order":
            rueda.order(offering, 1000, "95")
        else:
            set_limit(actor=panama.exchange, broker=panama.broker.broker, amount=Decimal(10**6))
        assert matching.live_book(offering) != before
        raise LookupError
    assert matching.live_book(offering) == before
    # On SQLite this order takes the primary key of the one that was undone.
    rueda.order(offering, 2000, "80")
    assert matching.live_book(offering) == matching.book_of(offering, matching.live_orders(offering))


def test_a_p1_keeps_no_order_that_the_engine_would_displace(floor, lima):
    offering, chance = open_p1(floor), random.Random(2)
    terms = Procedure.of(offering).engine_terms(offering, None)
    for _ in range(30):
        before = engine_orders(offering.order_versions.all())
        size, price = chance.randint(1, 6) * 100, Decimal(chance.randint(10, 16))
        new = floor.order(offering, size, price)
        book = [*before, Order(str(new.pk), new.broker.code, price, size)]
        staying = [order for order in book if order.id not in displaced(terms, book)]
        assert engine_orders(offering.order_versions.all()) == staying
    assert offering.order_versions.filter(status="displaced").count() > 10
