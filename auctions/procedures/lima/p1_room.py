"""A P1 auction's room shows who would win what, and the price at which an order would win in full."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from auctions import engine
from auctions.contract import Procedure, Room
from auctions.contract.terms import Terms
from auctions.models import Offering, OrderVersion
from auctions.selectors.orders.unrestricted import all_versions

MOST_SHOWN = 40


def room_of(offering: Offering) -> Room:
    terms = Procedure.of(offering).engine_terms(offering, None)
    current = list(
        all_versions(offering).current().select_related("investor", "floor_number").in_time_priority()
    )
    live = [order for order in current if order.is_live]
    book = [
        engine.Order(str(each.pk), str(each.broker_id), each.price, each.quantity, "", each.all_or_none)
        for each in live
    ]
    winning = dict(
        zip((order.pk for order in live), engine.allocate(terms, book).awards.quantities, strict=True)
    )
    ranked = sorted(live, key=lambda order: -order.price)
    own: dict[int, dict[str, Any]] = defaultdict(lambda: {"orders": [], "ids": [], "is_losing": False})
    entered_again = {order.details.get("again") for order in current}
    for order in reversed(current):
        firm, gets = own[order.broker_id], winning.get(order.pk, 0)
        firm["ids"].append(order.order_id)
        if len(firm["orders"]) < MOST_SHOWN and str(order.order_id) not in entered_again:
            is_short = gets < order.quantity
            firm["is_losing"] |= is_short
            firm["orders"].append(
                _row(order, gets)
                | _private(order)
                | {"winning_price": _price_to_win(offering, order, ranked) if is_short else None}
            )
    demanded = sum(order.quantity for order in live)
    shared = {
        "orders": [_row(order, winning[order.pk]) for order in ranked[:MOST_SHOWN]],
        "more": max(len(ranked) - MOST_SHOWN, 0),
        "demanded": demanded,
        "best": ranked[0].price if ranked else None,
        "lowest_winning": min((order.price for order in live if winning[order.pk]), default=None),
    }
    return Room(shared, dict(own))


def _row(order: OrderVersion, winning: int) -> dict[str, Any]:
    number = order.floor_number.number if hasattr(order, "floor_number") else None
    figures = {"price": order.price, "quantity": order.quantity, "winning": winning}
    return {"id": order.order_id, "number": number, "received_at": order.received_at, **figures}


def _private(order: OrderVersion) -> dict[str, Any]:
    investor = order.investor.document_number if order.investor else ""
    return {
        "is_live": order.is_live,
        "investor": investor,
        "reference": order.reference,
        "all_or_none": order.all_or_none,
    }


def _price_to_win(offering: Offering, order: OrderVersion, ranked: Sequence[OrderVersion]) -> Decimal:
    """Return the lowest price at which the order would get its whole quantity, if it came last in time."""
    terms = Terms.of(offering)
    room = terms.quantity - order.quantity
    to_beat: Decimal = order.price
    for rival in ranked:
        room -= rival.quantity if rival.pk != order.pk else 0
        if room < 0:
            to_beat = max(to_beat, rival.price)
            break
    return to_beat + terms.tick
