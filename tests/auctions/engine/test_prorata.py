from decimal import Decimal

import pytest

from tests.auctions.engine.books import run

rule = pytest.mark.rule


def shared(method, quantity, *sizes, **terms):
    return run(*map(str, sizes), quantity=quantity, prorata=method, price="100", **terms)


@rule("LIM-7")
@pytest.mark.parametrize(
    ("quantity", "sizes", "quantities", "leftovers"),
    [
        (100, (30, 70, 50), [20, 47, 33], [0, 1, 0]),
        (19, (2, 10, 10, 2, 2), [1, 8, 8, 1, 1], [0, 1, 1, 0, 0]),
        (101, (100, 100), [51, 50], [1, 0]),
        (6, (1, 2, 1, 1, 1, 1), [1, 2, 1, 1, 1, 0], [1, 1, 1, 1, 1, 0]),
        (999999999999, (700000000001, 700000000000), [500000000000, 499999999999], [1, 0]),
    ],
)
def test_lima_gives_the_leftover_to_the_largest_orders(quantity, sizes, quantities, leftovers):
    result = shared("largest_order", quantity, *sizes)

    assert (result.awards.quantities, result.awards.leftovers) == (quantities, leftovers)
    assert result.prorations[0].leftover == sum(leftovers)


@rule("PAN-S4")
@pytest.mark.parametrize(
    ("quantity", "sizes", "quantities"),
    [
        (405000, (400000, 400000), [203000, 202000]),
        (100000, (50000, 50000, 50000), [34000, 33000, 33000]),
        (10000, (12000, 4000, 9000), [5000, 2000, 3000]),
    ],
)
def test_panama_rounds_to_the_nearest_thousand_that_adds_up(quantity, sizes, quantities):
    assert shared("largest_remainder", quantity, *sizes, multiple=1000).awards.quantities == quantities


@rule("P1-8")
def test_time_fills_in_entry_order():
    awards = shared("time", 600, 500, 500, 500).awards

    assert (awards.quantities, awards.reasons) == ([500, 100, 0], ["filled", "prorated", "nothing_left"])


def subscribed(quantity, *sizes, **terms):
    return shared("bvrd", quantity, *sizes, multiple=1000, minimum_award=10000, **terms)


@rule("RD-2", "RD-3", "RD-4")
def test_santo_domingo_drops_a_small_order_and_shows_both_factors():
    result = subscribed(1000000, 600000, 15000, 900000, 900000, 70000)

    (proration,) = result.prorations
    assert result.awards.quantities == [242000, 0, 366000, 364000, 28000]
    assert (result.awards[1].reason, result.awards.leftovers) == ("dropped", [0, 0, 2000, 0, 0])
    assert (proration.demanded, proration.dropped, proration.demanded_after_drops) == (2485000, 1, 2470000)
    assert (proration.factor, proration.final_factor) == (
        Decimal("0.402414486921"),
        Decimal("0.404858299595"),
    )


@rule("RD-3")
def test_a_share_of_exactly_the_minimum_stays():
    assert subscribed(20000, 20000, 20000).awards.quantities == [10000, 10000]


@rule("RD-3")
def test_those_who_stay_may_fit_whole():
    result = subscribed(100000, 90000, 10000, 10000)

    assert (result.awards.quantities, result.prorations[0].final_factor) == ([90000, 0, 0], 1)


@rule("RD-3")
def test_together_can_drop_every_order_where_one_by_one_places_the_issue():
    together = subscribed(25000, 20000, 20000, 20000)

    assert (together.reason, together.awards.reasons) == ("nothing_awarded", ["dropped"] * 3)
    assert together.prorations[0].final_factor is None
    assert subscribed(25000, 20000, 20000, 20000, drop="one_by_one").awards.quantities == [13000, 12000, 0]


@rule("OPA-7", "OPA-8")
def test_santiago_buys_no_decimals():
    result = shared("truncate", 1000, 500, 500, 500, side="buy")

    assert (result.awards.quantities, result.prorations[0].factor) == ([333] * 3, Decimal("0.666666666666"))
    assert shared("truncate", 1500, 500, 500, 500, side="buy").awards.quantities == [500] * 3


@rule("OPA-7")
def test_santiago_by_broker_marks_who_got_the_brokers_remainder():
    awards = shared(
        "truncate_by_broker", 1000, "250 broker=A", "250 broker=A", "1000 broker=B", side="buy"
    ).awards

    assert (awards.quantities, awards.leftovers) == ([167, 166, 666], [1, 0, 0])
