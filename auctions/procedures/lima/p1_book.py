"""A P1 order takes a floor number when it enters, and displaces those that it outbids (P1-4, P1-7)."""

from collections.abc import Sequence

from auctions import engine
from auctions.contract import Procedure
from auctions.contract.terms import Terms
from auctions.engine.caps import displaced
from auctions.models import FloorNumber, Offering, OrderVersion
from auctions.selectors.orders.cached_books import LiveOrder, cached_live_orders
from auctions.selectors.orders.unrestricted import versions_by_key
from auctions.services.versions import Written, end_orders
from brokers.lib.database.bulk import insert_many
from brokers.services.counters import take_numbers


def take_orders(arrivals: Sequence[Written]) -> None:
    """Number the orders that were just stored, and let each arrival in turn displace those before it."""
    offering, first_event = arrivals[0][0].offering, arrivals[0][1][0].event_sequence
    book = cached_live_orders(offering)
    entered = [order.pk for order in book if order.event_sequence >= first_event]
    numbers = zip(entered, take_numbers(offering.market, "order", len(entered)), strict=True)
    insert_many(FloorNumber, (FloorNumber(version_id=key, number=number) for key, number in numbers))
    for write, versions in arrivals:
        last_event = versions[0].event_sequence
        if outbid := _outbid(offering, [order for order in book if order.event_sequence <= last_event]):
            end_orders(write, versions_by_key(outbid), OrderVersion.Status.DISPLACED)
            book = [order for order in book if order.pk not in outbid]


def _outbid(offering: Offering, book: Sequence[LiveOrder]) -> set[int]:
    """Return the primary keys of the orders that get nothing because better prices cover the package."""
    worst = min([order.price for order in book])
    if sum([order.quantity for order in book if order.price > worst]) < Terms.of(offering).quantity:
        return set()  # This is the usual case, and it needs no allocation.
    orders = [
        engine.Order(
            str(order.pk), order.broker, order.price, order.quantity, order.segment, order.all_or_none
        )
        for order in book
    ]
    return {int(key) for key in displaced(Procedure.of(offering).engine_terms(offering, None), orders)}
