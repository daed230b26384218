import json
from itertools import combinations

from hypothesis import given

from auctions.engine import AllocationTerms, Reason, allocate
from tests.auctions.engine import reference
from tests.auctions.engine.books import auctions, seeded


@seeded
@given(auctions())
def test_the_engine_agrees_with_a_literal_reading_of_the_steps(auction):
    result = allocate(*auction)

    winners = {award.id: (award.quantity, award.price) for award in result.awards if award.quantity}
    assert (result.reason or (result.cutoff, result.average, winners)) == reference.adjudicate(*auction)


@seeded
@given(auctions())
def test_nothing_goes_beyond_the_offer_or_the_order_and_nobody_pays_worse_than_they_bid(auction):
    terms, orders = auction
    result = allocate(terms, orders)

    assert sum(result.awards.quantities) == result.allocated <= terms.quantity
    assert AllocationTerms.from_json(json.loads(json.dumps(terms.to_json()))) == terms
    for order, award in zip(orders, result.awards, strict=True):
        assert award.id == order.id
        assert 0 <= award.leftover <= award.quantity <= award.eligible <= order.quantity
        assert award.quantity % terms.multiple == 0
        assert (award.price is None) == (award.quantity == 0)
        if order.all_or_none:
            assert award.quantity in (0, order.quantity)
        if award.quantity and order.price is not None:
            assert not terms.is_worse(order.price, award.price)


@seeded
@given(auctions())
def test_each_award_can_be_worked_out_from_its_reason(auction):
    terms, orders = auction
    result = allocate(terms, orders)

    for order, award in zip(orders, result.awards, strict=True):
        assert (award.criterion is None) == (award.eligible == order.quantity)
        assert (award.reason == Reason.FILLED) == (award.quantity == order.quantity)
        assert (award.reason == Reason.REDUCED) == (0 < award.quantity == award.eligible < order.quantity)
        if 0 < award.quantity < award.eligible:
            assert award.reason in (Reason.PRORATED, Reason.MARKET_LIMIT)
            proration = result.prorations[award.proration]
            if proration.method != "time" and not (proration.follows_market_limit and order.price is None):
                share = proration.available * award.eligible // proration.demanded_after_drops
                assert award.quantity == share - share % terms.multiple + award.leftover


@seeded
@given(auctions(market_limit=None))
def test_equal_orders_differ_only_as_the_leftover_rule_allows(auction):
    terms, orders = auction
    result = allocate(terms, orders)

    for (one, first), (other, second) in combinations(zip(orders, result.awards, strict=True), 2):
        if one[2:] != other[2:] or first.quantity == second.quantity:
            continue
        method = None if one.all_or_none else result.prorations[first.proration].method
        if method != "truncate_by_broker" or one.broker == other.broker:
            assert first.quantity > second.quantity
        if method not in (None, "time") and second.reason != Reason.DROPPED:
            assert first.quantity - first.leftover == second.quantity - second.leftover
            assert method == "bvrd" or abs(first.quantity - second.quantity) == terms.multiple
