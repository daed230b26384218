"""Drawn orders leave the same book and the same matches, whether they enter in groups or one at a time."""

import random
from decimal import Decimal

from django.db import transaction

from auctions.contract import OrderInput
from auctions.models import FloorNumber
from auctions.procedures.panama.remate.terms import RemateState
from auctions.services import order_groups, orders
from auctions.services.order_retries import RetryKey
from brokers.lib import clock
from brokers.models import LimitUse
from tests.support.live_books import open_p1
from tests.support.remates import open_remate

GROUPS, GROUP_SIZE = 4, 6


def enter_singly(offering, sent):
    for actor, order in sent:
        orders.enter_order(offering, order, actor=actor)


def enter_as_a_group(offering, sent):
    now = clock.now()
    waiting = [
        order_groups.WaitingOrder(order, by, now, RetryKey(offering, by, "", None)) for by, order in sent
    ]
    order_groups._enter_group(offering, now, lambda: waiting)
    assert all(each.version for each in waiting)


def outcome(offering, groups, enter):
    """Return what the orders did, and undo it, so that the next run also meets a memory that is stale."""
    with transaction.atomic():
        for group in groups:
            enter(offering, group)
        offering.refresh_from_db()
        found = {
            "orders": dict(offering.order_versions.current().values_list("reference", "status")),
            "matches": list(
                offering.matches.values_list("buy__reference", "sell__reference", "quantity", "price")
            ),
            "limits": sorted(LimitUse.objects.values_list("purchase", "broker", "cash")),
            "numbers": dict(FloorNumber.objects.values_list("version__reference", "number")),
            "state": RemateState.of(offering),
        }
        transaction.set_rollback(True)
    offering.refresh_from_db()
    return found


def drawn_groups(draw_order):
    draw = random.Random(3)
    return [[draw_order(draw, f"{group}-{place}") for place in range(GROUP_SIZE)] for group in range(GROUPS)]


def test_in_a_remate_whose_buyers_run_out_of_room(floor_of, panama):
    def draw_order(draw, reference):
        actor = draw.choice([panama.colocador, panama.broker, panama.rival])
        side = "sell" if actor == panama.colocador else "buy"
        quantity, price = 1000 * draw.randint(1, 4), Decimal(draw.randint(98, 101))
        return actor, OrderInput(quantity, price, side=side, reference=reference)

    floor = floor_of(panama)
    offering, groups = floor.next_step(open_remate(floor, limit=6500)), drawn_groups(draw_order)
    grouped = outcome(offering, groups, enter_as_a_group)
    assert grouped["matches"]
    assert grouped == outcome(offering, groups, enter_singly)


def test_in_a_p1_auction(floor, lima):
    def draw_order(draw, reference):
        quantity, price = draw.randint(1, 1000), Decimal(draw.randint(10, 16))
        return lima.broker, OrderInput(quantity, price, reference=reference)

    offering, groups = open_p1(floor), drawn_groups(draw_order)
    grouped = outcome(offering, groups, enter_as_a_group)
    assert "displaced" in grouped["orders"].values()
    assert grouped == outcome(offering, groups, enter_singly)
