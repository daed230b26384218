"""These immutable values hold a remate's rules and its open orders."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple, Self

from auctions.engine.exact import MOST_DIGITS, as_text, from_text
from auctions.engine.problems import decimal_fault, integer_fault, problems_among, raise_if_any

by_price = attrgetter("price")


@dataclass(frozen=True)
class Rules:
    """These rules stay fixed for the whole remate of a series."""

    # The brokers authorised to sell it (PAN-R2).
    sellers: frozenset[str]
    # The least step that betters the best price (PAN-R5), and a price's places (PAN-3).
    improvement: Decimal
    price_decimals: int
    # See auctions.engine.cash.
    scale: Decimal
    currency_decimals: int = 2
    multiple: int = 1

    def __post_init__(self) -> None:
        faults = {
            "improvement": decimal_fault(self.improvement),
            "price_decimals": integer_fault(self.price_decimals, most=MOST_DIGITS),
            "scale": decimal_fault(self.scale, positive=True),
            "currency_decimals": integer_fault(self.currency_decimals, most=MOST_DIGITS),
            "multiple": integer_fault(self.multiple, least=1),
        }
        raise_if_any(problems_among(faults))

    def to_json(self) -> dict[str, Any]:
        figures = {"improvement": as_text(self.improvement), "scale": as_text(self.scale)}
        return vars(self) | figures | {"sellers": sorted(self.sellers)}

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> Self:
        figures = {key: from_text(document[key]) for key in ("improvement", "scale")}
        return cls(**document | figures | {"sellers": frozenset(document["sellers"])})


class Resting(NamedTuple):
    """A resting order waits in the book. Its `quantity` is the part that is still open."""

    id: str
    broker: str
    price: Decimal
    quantity: int
    renewal: bool = False


class Depth(NamedTuple):
    price: Decimal
    quantity: int
    orders: int


@dataclass(frozen=True)
class Book:
    """A book lists the open bids and offers, each in priority order. `unplaced` includes what is on offer."""

    unplaced: int
    bids: tuple[Resting, ...] = ()
    offers: tuple[Resting, ...] = ()

    @classmethod
    def of(cls, unplaced: int, bids: Iterable[Resting], offers: Iterable[Resting]) -> Self:
        """Build a book from open orders listed in entry order."""
        return cls(
            unplaced, tuple(sorted(bids, key=by_price, reverse=True)), tuple(sorted(offers, key=by_price))
        )

    @property
    def free(self) -> int:
        """Return the quantity that may still be offered, accepted or crossed."""
        return self.unplaced - sum(offer.quantity for offer in self.offers)

    @property
    def is_crossed(self) -> bool:
        """Return whether a bid reaches an offer of its own kind, which happens when the buyer lacks room."""
        if not (self.bids and self.offers and self.bids[0].price >= self.offers[0].price):
            return False
        for renewal in (False, True):
            bid = next((order for order in self.bids if order.renewal == renewal), None)
            offer = next((order for order in self.offers if order.renewal == renewal), None)
            if bid and offer and bid.price >= offer.price:
                return True
        return False

    def bid_depth(self, *, renewal: bool = False) -> list[Depth]:
        return _depth(self.bids, renewal)

    def offer_depth(self, *, renewal: bool = False) -> list[Depth]:
        return _depth(self.offers, renewal)


def _depth(side: tuple[Resting, ...], renewal: bool) -> list[Depth]:
    levels = groupby((order for order in side if order.renewal == renewal), by_price)
    sizes = ((price, [order.quantity for order in orders]) for price, orders in levels)
    return [Depth(price, sum(quantities), len(quantities)) for price, quantities in sizes]
