from collections import Counter
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctions import engine
from auctions.engine import AllocationTerms, InvalidInput, allocate
from auctions.engine.caps import Cut, after_cuts, displaced, investor_cuts
from tests.auctions.engine.books import auctions, book, seeded


def kept(cap, *rows, **terms):
    """Return what each order keeps under the cap, when all are one investor's."""
    orders = book(*rows)
    cuts = investor_cuts(AllocationTerms(1000, **terms), orders, ["x"] * len(orders), cap)
    return {order.id: order.quantity for order in after_cuts(orders, cuts)}


def test_only_the_investor_over_the_cap_is_cut_across_brokers():
    orders = book("60@10 broker=A", "100@9", "60@11 broker=B", "500@9", "500@9")

    assert investor_cuts(AllocationTerms(1000), orders, ["x", "y", "x", "", ""], 100) == [
        Cut("a", "x", 60, 40)
    ]


def test_the_worst_price_goes_first_and_then_the_latest():
    assert kept(100, "50@9", "40@10", "40@10", "30") == {"b": 40, "c": 30, "d": 30}
    assert kept(100, "50@9", "40@10", "40@10", "30", quote="rate") == {"a": 50, "b": 20, "d": 30}


def test_a_cut_keeps_to_the_multiple():
    assert kept(95, "200@10", multiple=10) == {"a": 90}


def test_an_all_or_none_order_goes_whole_and_leaves_its_room_to_worse_ones():
    assert kept(100, "60@11", "60@10 whole", "50@9") == {"a": 60, "c": 40}


def test_a_cap_is_a_quantity():
    with pytest.raises(InvalidInput, match="cap"):
        kept(-1, "10@1")


@seeded
@given(auctions(), st.integers(0, 200))
def test_after_the_cuts_nobody_is_over_the_cap_and_cutting_again_changes_nothing(auction, cap):
    terms, orders = auction
    left = after_cuts(orders, investor_cuts(terms, orders, [order.broker for order in orders], cap))

    totals = Counter()
    for order in left:
        totals[order.broker] += order.quantity
    assert max(totals.values(), default=0) <= cap
    assert investor_cuts(terms, left, [order.broker for order in left], cap) == []


@pytest.mark.rule("P1-7")
@pytest.mark.parametrize(
    ("rows", "gone"),
    [
        (("50@2.0", "49@2.1"), []),
        (("50@2.0", "99@2.1"), []),
        (("50@2.0", "100@2.1"), ["a"]),
        (("10@2.0", "60@2.1", "60@2.1", "60@2.2", "10@1.9"), ["a", "e"]),
    ],
)
def test_only_better_prices_that_cover_the_package_displace_an_order(rows, gone):
    terms, orders = AllocationTerms(100, pricing="discriminatory", prorata="time"), book(*rows)

    assert displaced(terms, orders) == gone
    assert not any(award.quantity for award in allocate(terms, orders).awards if award.id in gone)


def test_an_all_or_none_order_that_cannot_fit_displaces_nobody():
    terms = engine.AllocationTerms(15, pricing="discriminatory", prorata="time")
    whole = [engine.Order(key, "A", Decimal(11), 10, all_or_none=True) for key in "ab"]
    orders = [*whole, engine.Order("c", "B", Decimal(10), 5), engine.Order("d", "B", Decimal(9), 5)]
    assert displaced(terms, orders) == ["d"]
