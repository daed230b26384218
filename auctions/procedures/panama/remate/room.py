"""A remate's room shows brokers the best prices, the depth, and their own orders and matches."""

from collections import defaultdict
from typing import Any

from auctions.contract import Room
from auctions.models import Offering, Side
from auctions.procedures.panama.remate import matching
from auctions.procedures.panama.remate.terms import period_at
from auctions.selectors.awards import standing_matches

MOST_MATCHES_SHOWN = 15
MOST_MATCHES_READ = 300


def room_of(offering: Offering) -> Room:
    orders = matching.live_orders(offering)
    book = matching.book_of(offering, orders)
    still_open = {each.id: each.quantity for each in (*book.bids, *book.offers)}
    own: dict[int, dict[str, list[Any]]] = defaultdict(lambda: {"orders": [], "matches": []})
    for order in reversed(orders):
        stated = {name: getattr(order, name) for name in ("reference", "side", "price", "quantity")}
        row = {"id": order.order_id, **stated, "open": still_open[str(order.order_id)]}
        own[order.broker_id]["orders"].append(row)
    latest = list(
        standing_matches(offering).select_related("buy", "sell").order_by("-pk")[:MOST_MATCHES_READ]
    )
    rows = [
        {name: getattr(match, name) for name in ("number", "at", "price", "quantity")} for match in latest
    ]
    for match, row in zip(latest, rows, strict=True):
        for side, broker in ((Side.BUY, match.buy.broker_id), (Side.SELL, match.sell.broker_id)):
            if len(own[broker]["matches"]) < MOST_MATCHES_SHOWN:
                own[broker]["matches"].append(row | {"side": side.value})
    books = [
        {
            "is_renewal": renewal,
            "bids": [level._asdict() for level in book.bid_depth(renewal=renewal)],
            "offers": [level._asdict() for level in book.offer_depth(renewal=renewal)],
        }
        for renewal in (False, True)
    ]
    shared = {
        "period": period_at(offering, offering.now()),
        "unplaced": book.unplaced,
        "on_offer": book.unplaced - book.free,
        "on_demand": sum(bid.quantity for bid in book.bids),
        "books": [each for each in books if not each["is_renewal"] or each["bids"] or each["offers"]],
        "matches": rows[:MOST_MATCHES_SHOWN],
    }
    return Room(shared, dict(own))
