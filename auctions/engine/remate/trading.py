"""This module carries out each command of a remate."""

from decimal import Decimal
from itertools import takewhile
from typing import assert_never

from auctions.engine.exact import NEVER_ROUNDS, as_text
from auctions.engine.problems import decimal_fault
from auctions.engine.remate import checks
from auctions.engine.remate.book import Book, Resting, Rules
from auctions.engine.remate.commands import (
    FIRST_VERSION,
    Accept,
    Buy,
    Cancel,
    Command,
    Conditions,
    Cross,
    Lapse,
    Period,
    Restore,
    Retry,
    Sell,
)
from auctions.engine.remate.session import Outcome, Refused, Session
from brokers.lib.tables.messages import Message, gettext_noop


def apply(rules: Rules, book: Book, command: Command, conditions: Conditions) -> Outcome:
    """Run a command and return its outcome, or raise Refused. The book that is passed in never changes."""
    session = Session(rules, book, conditions)
    match command:
        case Buy():
            _buy(session, Resting(**vars(command)))
        case Sell():
            _sell(session, Resting(**vars(command)))
        case Accept():
            _accept(session, command)
        case Cross():
            _cross(session, command)
        case Cancel():
            _cancel(session, command)
        case Retry():
            checks.is_trading(session)
            session.match_book()
        case Lapse():
            session.removed, session.bids, session.offers = session.bids + session.offers, [], []
        case Restore():
            checks.quantity(rules, command.quantity)
            session.unplaced += command.quantity
        case _:
            assert_never(command)
    return session.outcome()


def possible_buyers(book: Book, command: Command) -> list[str]:
    """Return the brokers whose room the command may need, sorted so that their limits lock in one order."""
    if isinstance(command, Cancel | Lapse | Restore):
        return []
    floors = [offer.price for offer in book.offers[:1]]
    if isinstance(command, Sell | Cross) and not decimal_fault(command.price):
        floors.append(command.price)
    if isinstance(command, Accept):
        floors += [bid.price for bid in book.bids if bid.id == command.bid]
    floor = min(floors, default=None)
    within_reach = takewhile(lambda bid: floor is not None and bid.price >= floor, book.bids)
    buyers = {bid.broker for bid in within_reach}
    return sorted(buyers | {command.broker} if isinstance(command, Buy | Cross) else buyers)


def _best_price(side: list[Resting], renewal: bool) -> Decimal | None:
    return next((order.price for order in side if order.renewal == renewal), None)


def _buy(session: Session, bid: Resting) -> None:
    checks.is_open(session)
    checks.order(session.rules, bid)
    checks.is_new(session, bid.id)
    best = _best_price(session.bids, bid.renewal)
    session.add_bid(bid)
    if session.conditions.period == Period.TRADING:
        session.match_book()
        _refuse_hidden_cross(session, bid.id)
    if any(match.buy == bid.id for match in session.matches):
        return
    if bid.id in session.passed_over:
        raise checks.no_room()
    if best is not None:
        checks.improvement(session.rules, NEVER_ROUNDS.subtract(bid.price, best), best)


def _sell(session: Session, offer: Resting) -> None:
    checks.may_sell(session, offer.broker)
    checks.order(session.rules, offer)
    checks.is_new(session, offer.id)
    checks.within_balance(session, offer.quantity)
    best = _best_price(session.offers, offer.renewal)
    session.add_offer(offer)
    session.match_book(incoming_offer=offer.id)
    _refuse_hidden_cross(session, offer.id)
    if best is not None and not any(match.sell == offer.id for match in session.matches):
        checks.improvement(session.rules, NEVER_ROUNDS.subtract(best, offer.price), best)


def _accept(session: Session, command: Accept) -> None:
    checks.may_sell(session, command.broker)
    checks.is_new(session, command.id)
    bid = next((bid for bid in session.bids if bid.id == command.bid), None)
    if bid is None:
        raise checks.not_in_book()
    quantity = bid.quantity if command.quantity is None else command.quantity
    checks.quantity(session.rules, quantity)
    if quantity > bid.quantity:
        template = gettext_noop("La oferta de compra solo tiene %(open)s por calzar.")
        raise Refused("PAN-R3", Message(template, open=bid.quantity), "quantity")
    checks.within_balance(session, quantity)
    if not session.has_room(bid.broker, quantity, bid.price):
        raise checks.no_room()
    if session.first_bid_with_room(quantity, renewal=bid.renewal, least=bid.price) != bid:
        template = gettext_noop(
            "Acepte antes las ofertas de compra de mejor precio, o anteriores al mismo precio."
        )
        raise Refused("PAN-R1", Message(template))
    session.trade(bid, bid._replace(id=command.id, broker=command.broker), quantity, bid.price)
    session.bids[session.bids.index(bid)] = bid._replace(quantity=bid.quantity - quantity)
    session.drop_filled()
    _refuse_hidden_cross(session, command.id)


def _cross(session: Session, command: Cross) -> None:
    checks.may_sell(session, command.broker, rule="PAN-R4")
    offer = Resting(command.id, command.broker, command.price, command.quantity, command.renewal)
    checks.order(session.rules, offer)
    checks.is_new(session, command.id, command.buy_id)
    checks.within_balance(session, offer.quantity)
    # Bids that have regained room trade first, so that the spread is a real one.
    session.match_book()
    books = [True, False] if offer.renewal and session.conditions.version > FIRST_VERSION else [offer.renewal]
    price = _price_within_spread(session, offer.quantity, offer.price, books)
    if not session.has_room(offer.broker, offer.quantity, price):
        raise checks.no_room()
    session.trade(offer._replace(id=command.buy_id), offer, offer.quantity, price)


def _price_within_spread(session: Session, quantity: int, tried: Decimal, books: list[bool]) -> Decimal:
    """Return the price at which a cross closes. `books` holds True for renewals and False for new securities.

    One book's best bid can stand over the other's best offer. The bid then prevails: otherwise a seller could
    post a low offer of its own and cross under the bid.
    """
    offers = {book: best for book in books if (best := _best_price(session.offers, book)) is not None}
    price = min([tried, *offers.values()])
    for book in books:
        if bid := session.first_bid_with_room(quantity, renewal=book, least=price):
            price = max(price, min(bid.price, offers.get(book, bid.price)))
    return price


def _refuse_hidden_cross(session: Session, order_id: str) -> None:
    """Refuse a renewal that meets its own broker's order at a price at which a cross could not close."""
    if session.conditions.version == FIRST_VERSION:
        return
    for match in session.matches:
        if match.renewal and match.buyer == match.seller and order_id in (match.buy, match.sell):
            allowed = _price_within_spread(session, match.quantity, match.price, [False])
            if allowed != match.price:
                template = gettext_noop(
                    "Calzaría con otra orden de su puesto fuera de las puntas de los valores nuevos. "
                    "Un cruce cerraría a %(price)s."
                )
                raise Refused("PAN-R4", Message(template, price=as_text(allowed)))


def _cancel(session: Session, command: Cancel) -> None:
    for side in (session.bids, session.offers):
        for place, order in enumerate(side):
            if order.id == command.id and command.broker in (order.broker, None):
                session.removed.append(side.pop(place))
                return
    raise checks.not_in_book()
