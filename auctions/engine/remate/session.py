"""A session is the mutable copy of a book on which one command runs."""

from bisect import insort
from decimal import Decimal
from typing import Any, NamedTuple

from auctions.engine.cash import cash_for
from auctions.engine.exact import NEVER_ROUNDS, as_text
from auctions.engine.remate.book import Book, Resting, Rules, by_price
from auctions.engine.remate.commands import Conditions
from brokers.lib.tables.messages import Message


class Refused(Exception):
    """The command breaks `rule`, and nothing has changed."""

    def __init__(self, rule: str, message: Message, field: str = "") -> None:
        super().__init__(f"{message.render()} ({rule})")
        self.rule = rule
        self.message = message
        self.field = field


class Match(NamedTuple):
    buy: str
    sell: str
    buyer: str
    seller: str
    quantity: int
    price: Decimal
    # With accrued interest: what it takes from the buyer's room.
    cash: Decimal
    renewal: bool

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {"price": as_text(self.price), "cash": as_text(self.cash)}


class Outcome(NamedTuple):
    book: Book
    matches: tuple[Match, ...]
    # Bids that would have traded or set a price, had their broker had room.
    passed_over: tuple[str, ...]
    # Orders that were cancelled or lapsed, with what they still had open.
    removed: tuple[Resting, ...]
    # The rooms that the command looked at, as they were before it.
    rooms_seen: dict[str, Decimal | None]


class Session:
    def __init__(self, rules: Rules, book: Book, conditions: Conditions) -> None:
        self.rules = rules
        self.conditions = conditions
        self.unplaced = book.unplaced
        self.bids = list(book.bids)
        self.offers = list(book.offers)
        self.matches: list[Match] = []
        self.passed_over: dict[str, None] = {}
        self.removed: list[Resting] = []
        self.rooms_seen: dict[str, Decimal | None] = {}
        self.spent: dict[str, Decimal] = {}

    def book(self) -> Book:
        return Book(self.unplaced, tuple(self.bids), tuple(self.offers))

    def outcome(self) -> Outcome:
        lists = (tuple(self.matches), tuple(self.passed_over), tuple(self.removed))
        return Outcome(self.book(), *lists, self.rooms_seen)

    def add_bid(self, bid: Resting) -> None:
        insort(self.bids, bid, key=lambda order: order.price.copy_negate())

    def add_offer(self, offer: Resting) -> None:
        insort(self.offers, offer, key=by_price)

    def has_room(self, broker: str, quantity: int, price: Decimal) -> bool:
        room = self.rooms_seen[broker] = self.conditions.rooms.get(broker, Decimal(0))
        return room is None or self._spent_after(broker, self._cash(quantity, price)) <= room

    def first_bid_with_room(self, quantity: int, *, renewal: bool, least: Decimal) -> Resting | None:
        """Return the best bid at `least` or more whose broker has room for this sale, or None."""
        for bid in self.bids:
            if bid.price < least:
                break
            if bid.renewal == renewal:
                if self.has_room(bid.broker, min(bid.quantity, quantity), bid.price):
                    return bid
                self.passed_over[bid.id] = None
        return None

    def trade(self, bid: Resting, offer: Resting, quantity: int, price: Decimal) -> None:
        cash = self._cash(quantity, price)
        self.spent[bid.broker] = self._spent_after(bid.broker, cash)
        self.unplaced -= quantity
        self.matches.append(
            Match(bid.id, offer.id, bid.broker, offer.broker, quantity, price, cash, bid.renewal)
        )

    def match_book(self, incoming_offer: str | None = None) -> None:
        """Make every possible trade, at the offer's price, or at the bid's if the offer has just come in."""
        for renewal in (False, True):
            places = [place for place, offer in enumerate(self.offers) if offer.renewal == renewal][::-1]
            for position, bid in enumerate(self.bids):
                if not places or bid.price < self.offers[places[-1]].price:
                    break
                if bid.renewal == renewal:
                    self.bids[position] = self._fill_bid(bid, places, incoming_offer)
        if self.matches:
            self.drop_filled()

    def drop_filled(self) -> None:
        self.bids = [bid for bid in self.bids if bid.quantity]
        self.offers = [offer for offer in self.offers if offer.quantity]

    def _fill_bid(self, bid: Resting, places: list[int], incoming_offer: str | None) -> Resting:
        """Trade a bid against `places`, a stack of offers with the best on top, and return what is left."""
        while bid.quantity and places and (offer := self.offers[places[-1]]).price <= bid.price:
            quantity = min(bid.quantity, offer.quantity)
            price = bid.price if offer.id == incoming_offer else offer.price
            if not self.has_room(bid.broker, quantity, price):
                self.passed_over[bid.id] = None
                break
            self.trade(bid, offer, quantity, price)
            bid = bid._replace(quantity=bid.quantity - quantity)
            self.offers[places[-1]] = offer._replace(quantity=offer.quantity - quantity)
            if quantity == offer.quantity:
                places.pop()
        return bid

    def _cash(self, quantity: int, price: Decimal) -> Decimal:
        rules, accrued = self.rules, self.conditions.accrued
        scale = NEVER_ROUNDS.multiply(rules.scale, self.conditions.factor)
        return cash_for(quantity, price, accrued, scale=scale, decimals=rules.currency_decimals).total

    def _spent_after(self, broker: str, cash: Decimal) -> Decimal:
        return NEVER_ROUNDS.add(self.spent.get(broker, 0), cash)
