"""The verdict compares what the brokers were told with what was stored. It imports no portal code."""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

from tests.faults import checker

OFFERED = 2000
ENDINGS = ("offering.adjudicated", "offering.voided")


class Sent(NamedTuple):
    code: str
    reference: str
    price: str
    quantity: int
    status: int
    answer: dict
    tries: int
    was_answered_early: bool


class StoredOrder(NamedTuple):
    reference: str
    id: str
    price: Decimal
    quantity: int
    received_at: float


class StoredOffering(NamedTuple):
    code: str
    phase: str
    orders: list[StoredOrder]
    events: list[str]
    results: int
    awards: list[tuple[str, int, Decimal]]
    traded: list[int]
    dossier: str  # The last line of `prorrata verify`.


def problems(sent, closes, offerings):
    """Return all that is wrong, given the orders sent, the closes announced and the offerings stored."""
    found = [f"{code}: the offering is lost" for code in closes.keys() - {each.code for each in offerings}]
    for offering in offerings:
        own = [order for order in sent if order.code == offering.code]
        checks = (
            _of_orders(own, closes.get(offering.code), offering),
            _of_ending(offering),
            _of_awards(offering),
        )
        found += [f"{offering.code}: {problem}" for check in checks for problem in check]
    return found


def _of_orders(sent, closes_at, offering):
    copies, stored = Counter(each.reference for each in offering.orders), {}
    for each in offering.orders:
        stored[each.reference] = each
        if closes_at and each.received_at > closes_at:
            yield f"order {each.reference} entered late"
    yield from (f"order {reference} is doubled" for reference, count in copies.items() if count > 1)
    for order in sent:
        kept = stored.pop(order.reference, None)
        if order.status == 201 and not kept:
            yield f"order {order.reference} was acknowledged and is lost"
        elif order.status == 201:
            if (kept.id, kept.price, kept.quantity) != (
                order.answer["id"],
                Decimal(order.price),
                order.quantity,
            ):
                yield f"order {order.reference} is not what was acknowledged"
        elif order.status != 400 or order.was_answered_early:
            yield f"order {order.reference} was wrongly refused: {order.answer}"
        elif kept and order.tries == 1:
            # After an unanswered try it may be in: that try was on time, in a process that then thawed.
            yield f"order {order.reference} was refused and is in the book"
    yield from (f"order {reference} was never sent" for reference in stored)


def _of_ending(offering):
    events = Counter(offering.events)
    counts = (events["book.closed"], sum(events[kind] for kind in ENDINGS), offering.results)
    if counts != (1, 1, 1) or offering.phase != ("adjudicated" if offering.orders else "void"):
        yield f"it did not end once: it is {offering.phase}, and its closes, endings and results are {counts}"
    if offering.dossier != "VERIFIED.":
        yield f"its dossier is unsound: {offering.dossier}"


def _of_awards(offering):
    book = {each.id: checker.Acknowledged("", "buy", each.price, each.quantity) for each in offering.orders}
    awards = {order_id: (quantity, price) for order_id, quantity, price in offering.awards}
    try:
        assert len(awards) == len(offering.awards)
        checker.check_auction(
            book, awards, offered=OFFERED, cutoff=None, pays_own_price=False, fixed_price=None, fills=True
        )
    except AssertionError:
        yield "its awards do not follow from its book"
    if sorted(offering.traded) != sorted(quantity for _id, quantity, _price in offering.awards if quantity):
        yield "its trades are not its awards"
