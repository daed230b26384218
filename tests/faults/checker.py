"""This checker judges a finished offering from what its brokers were told. It imports no portal code."""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple


class Acknowledged(NamedTuple):
    broker: str
    side: str
    price: Decimal | None
    quantity: int


def check_auction(book, awards, *, offered, cutoff, pays_own_price, fixed_price, fills):
    """Check the awards of an auction in which the offeror sells.

    `book` is the acknowledged orders by id, and `awards` each one's quantity and price. `fills` is false
    where the rule rounds each share down and so may leave some unplaced.
    """
    assert awards.keys() <= book.keys()
    got = {key: awards.get(key, (0, None))[0] for key in book}
    eligible = {
        key: order
        for key, order in book.items()
        if cutoff is None or order.price is None or order.price >= cutoff
    }
    most = min(offered, sum(order.quantity for order in eligible.values()))
    assert sum(got.values()) == most if fills else most - len(book) < sum(got.values()) <= most or not book
    winners = [key for key in book if got[key]]
    lowest = min((book[key].price for key in winners if book[key].price is not None), default=None)
    for key in winners:
        order = book[key]
        assert key in eligible
        assert got[key] <= order.quantity
        assert awards[key][1] == (order.price if pays_own_price else fixed_price or cutoff or lowest)
    for key, order in eligible.items():
        if lowest is not None and order.price > lowest:
            assert got[key] == order.quantity


def check_prorata(book, awards):
    """Check that, among orders at one price, nobody gets less than its exact share rounded down."""
    for price in {order.price for order in book.values()}:
        level = {key: order.quantity for key, order in book.items() if order.price == price}
        placed = sum(awards.get(key, (0,))[0] for key in level)
        for key, asked in level.items():
            assert awards.get(key, (0,))[0] >= asked * placed // sum(level.values())


def check_time_priority(book, awards):
    is_spent = False
    for key, order in sorted(book.items(), key=lambda item: -item[1].price):
        got = awards.get(key, (0,))[0]
        assert not (got and is_spent)
        is_spent |= got < order.quantity


def match_naively(happenings):
    """Match by price and then time, and return each match's buy order, sell order, quantity and price."""
    resting, matches = {}, []
    for key, order in happenings:
        if key == "new day":
            resting = {}
        elif order is None:
            resting.pop(key)
        else:
            left, sign = order.quantity, 1 if order.side == "buy" else -1
            for other, rival in sorted(resting.items(), key=lambda item: sign * item[1].price):
                if left and rival.side != order.side and sign * (order.price - rival.price) >= 0:
                    quantity = min(left, rival.quantity)
                    matches.append((*(key, other)[::sign], quantity, rival.price))
                    left, resting[other] = left - quantity, rival._replace(quantity=rival.quantity - quantity)
            resting = {
                each: rival
                for each, rival in (resting | {key: order._replace(quantity=left)}).items()
                if rival.quantity
            }
    return matches


def check_trades(trades, deals):
    """Check the trades against `deals`: each award's or match's client, quantity in shares, and price."""
    assert [trade["number"] for trade in trades] == list(range(1, len(trades) + 1))
    primary = [trade for trade in trades if trade["leg"] < 2]
    stated = [(Decimal(trade["quantity"]), Decimal(trade["cash"])) for trade in primary]
    assert stated == [(quantity, quantity * price) for _client, quantity, price in deals]
    assert all(
        client in (trade["buyer"], trade["seller"])
        for trade, (client, *_) in zip(primary, deals, strict=True)
    )


def check_statements(statements):
    cash, securities = Counter(), Counter()
    for statement in statements:
        cash.update({each["currency"]: Decimal(each["net"]) for each in statement["cash"]})
        securities.update({each["isin"]: Decimal(each["net"]) for each in statement["securities"]})
    assert not any([*cash.values(), *securities.values()])
