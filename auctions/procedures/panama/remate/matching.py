"""These functions run the engine's commands on a locked offering, and store the matches that result."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import Max, Q
from django.utils.functional import lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, Write
from auctions.contract.terms import Terms
from auctions.domain import cash, fixings, yields
from auctions.engine import InvalidInput, remate
from auctions.models import Match, Offering, OrderVersion, Phase, Side
from auctions.procedures.panama.remate.terms import (
    RemateState,
    period_at,
    rules_of,
    session_day,
    settlement_after,
)
from auctions.selectors.orders import unrestricted
from auctions.services.versions import end_orders
from auctions.signals import matches_made
from brokers.domain.events import event_kind
from brokers.lib.refusals import Refusal, refuse_if_any
from brokers.lib.text import fill
from brokers.models import LimitUse, User
from brokers.selectors.limits import standings
from brokers.services import limits

COMMANDED = event_kind("remate.command", _("El remate procesó una instrucción"))
Status = OrderVersion.Status
RENEWAL = "renewal"
PURPOSES = {"": _("Valores nuevos"), RENEWAL: _("Renovación")}


def unplaced(offering: Offering) -> int:
    return Terms.of(offering).quantity - RemateState.of(offering).placed


def live_orders(offering: Offering) -> list[OrderVersion]:
    return list(unrestricted.live_orders(offering).select_related("broker").order_by("pk"))


def book_of(offering: Offering, orders: Sequence[OrderVersion]) -> remate.Book:
    """Return the engine's book of these orders, each reduced by what it has already matched."""
    matched: Counter[int] = Counter()
    keys = [order.pk for order in orders]
    matches = Match.objects.filter(Q(buy__in=keys) | Q(sell__in=keys))
    for buy, sell, quantity in matches.values_list("buy", "sell", "quantity"):
        matched.update({buy: quantity, sell: quantity})

    def side(wanted: str) -> Iterator[remate.Resting]:
        for order in orders:
            if order.side == wanted:
                yield resting(order)._replace(quantity=order.quantity - matched[order.pk])

    return remate.Book.of(unplaced(offering), side(Side.BUY), side(Side.SELL))


def live_book(offering: Offering) -> remate.Book:
    return book_of(offering, live_orders(offering))


def resting(order: OrderVersion) -> remate.Resting:
    is_renewal = order.details.get("purpose") == RENEWAL
    return remate.Resting(str(order.order_id), order.broker.code, order.price, order.quantity, is_renewal)


def commands_for(versions: Sequence[OrderVersion]) -> Iterator[remate.Command]:
    """Yield the engine's commands for newly stored orders. A cross is its sale and then its purchase."""
    first = versions[0]
    if first.status == Status.CANCELLED:
        yield remate.Cancel(str(first.order_id), first.broker.code)
    elif "accepts" in first.details:
        yield remate.Accept(str(first.order_id), first.broker.code, first.details["accepts"], first.quantity)
    elif "crosses" in first.details:
        sale = resting(first)
        yield remate.Cross(sale.id, str(versions[1].order_id), *sale[1:])
    else:
        yield from (
            (remate.Buy if each.side == Side.BUY else remate.Sell)(*resting(each)) for each in versions
        )


def take_orders(write: Write, versions: Sequence[OrderVersion], *, uses_limits: bool) -> None:
    """Run orders that are already stored through the engine, on the book as it was without them."""
    offering, arrived = write.offering, {version.order_id for version in versions}
    earlier = [order for order in live_orders(offering) if order.order_id not in arrived]
    cancelled = [versions[0].replaces] if versions[0].status == Status.CANCELLED else []
    if is_left_over(offering, [*earlier, *cancelled], write.today):
        # The scheduler is late, or the calendar changed, and an earlier day's orders must not trade.
        if cancelled:
            raise Refusal(_("La orden venció al terminar su sesión."), rule="PAN-R1")
        lapse(write, earlier)
        write.set_state(replace(RemateState.of(offering), session=write.today))
        earlier = []
    book = book_of(offering, sorted([*earlier, *cancelled], key=lambda order: order.pk))
    book = remove_suspended(write, book, earlier)
    commands = list(commands_for(versions))
    for index, command in enumerate(commands):
        try:
            book = run(write, book, [command], uses_limits=uses_limits)
        except Refusal as refusal:
            if len(commands) > 1:
                refusal.problems = [replace(problem, row=index) for problem in refusal.problems]
            raise
        book = retry_bids(write, book)


def is_left_over(offering: Offering, orders: Sequence[OrderVersion], today: date) -> bool:
    """Return whether an earlier day's session, or any of its orders, has yet to be ended."""
    days = (offering.market.day_of(order.received_at) for order in orders)
    return min([session_day(offering), *days]) < today


def remove_suspended(write: Write, book: remate.Book, orders: Sequence[OrderVersion]) -> remate.Book:
    """Take the orders of suspended brokers out of the book, and return what is left of it."""
    if unfit := [order for order in orders if order.broker.is_suspended]:
        book = record_removal(write, book, unfit)
        end_orders(write, unfit, Status.REMOVED, reason=_("Su firma está suspendida."))
    return book


def record_removal(write: Write, book: remate.Book, orders: Sequence[OrderVersion]) -> remate.Book:
    """Record in the engine that these orders leave, so that a replay drops them too. The caller ends them."""
    return run(write, book, [remate.Cancel(str(order.order_id), None) for order in orders], uses_limits=False)


def lapse(write: Write, orders: Sequence[OrderVersion]) -> None:
    """End these orders, because their session is over."""
    if orders:
        run(write, book_of(write.offering, orders), [remate.Lapse()], uses_limits=False)
        end_orders(write, orders, Status.LAPSED)


def run(
    write: Write, book: remate.Book, commands: Iterable[remate.Command], *, uses_limits: bool
) -> remate.Book:
    """Apply and record each command, store its matches, and return the book that is left."""
    offering = write.offering
    rules = rules_of(offering)
    if uses_limits:
        limits.lock_limits(offering.market_id)
    for command in commands:
        conditions = _conditions(write, book, command, uses_limits=uses_limits)
        try:
            outcome = remate.apply(rules, book, command, conditions)
        except remate.Refused as refused:
            raise Refusal(refused.message.render(gettext), rule=refused.rule, field=refused.field) from None
        write.record(COMMANDED, is_sealed=True, record=remate.record(command, conditions, outcome))
        book = outcome.book
        placed = Terms.of(offering).quantity - book.unplaced
        write.set_state(replace(RemateState.of(offering), placed=placed, is_crossed=book.is_crossed))
        if outcome.matches:
            _store(write, outcome, uses_limits=uses_limits)
    return book


def retry_bids(write: Write, book: remate.Book) -> remate.Book:
    """Match each bid that was passed over and now has room, and return the book that is left (PAN-R6).

    A match can shrink an offer to what an earlier bid has room for, so one pass is not always enough.
    """
    uses_limits = Procedure.of(write.offering).uses_limits
    if uses_limits and book.is_crossed:
        limits.lock_limits(write.offering.market_id)
    while would_match(write, book):
        book = run(write, book, [remate.Retry()], uses_limits=uses_limits)
    return book


def would_match(write: Write, book: remate.Book) -> bool:
    """Return whether trying the resting bids again would match any. It changes nothing."""
    offering, retry = write.offering, remate.Retry()
    if not book.is_crossed or offering.phase != Phase.OPEN or write.now > Terms.of(offering).closes_at:
        return False
    if period_at(offering, write.now) != remate.Period.TRADING:
        return False
    conditions = _conditions(write, book, retry, uses_limits=Procedure.of(offering).uses_limits)
    return bool(remate.apply(rules_of(offering), book, retry, conditions).matches)


def _conditions(
    write: Write, book: remate.Book, command: remate.Command, *, uses_limits: bool
) -> remate.Conditions:
    offering, buyers = write.offering, remate.possible_buyers(book, command)
    accrued, factor = _accrued_and_factor(write) if buyers else (Decimal(0), Decimal(1))
    rooms = _rooms(write, buyers) if uses_limits else dict.fromkeys(buyers)
    return remate.Conditions(period_at(offering, write.now), rooms, accrued, factor=factor)


def _accrued_and_factor(write: Write) -> tuple[Decimal, Decimal]:
    offering, settles_on = write.offering, settlement_after(write.offering, write.today)
    refuse_if_any(fixings.problems_on(offering, settles_on))
    try:
        accrued = cash.quote_of(offering, Decimal(100), settles_on).accrued
        return accrued, cash.factors_of(offering, settles_on).product
    except InvalidInput as invalid:
        # A day closed since the publication can push the settlement past the maturity.
        raise Refusal(invalid.problems[0].message.render(gettext), rule="PAN-R8") from None


def _rooms(write: Write, buyers: Sequence[str]) -> dict[str, Decimal | None]:
    """Return the room left in each buyer's limit, by the broker's code."""
    brokers = write.offering.market.brokers.filter(code__in=buyers)
    return {each.broker.code: each.room for each in standings(brokers, write.today)} if buyers else {}


def purchase_key(offering: Offering, number: int) -> str:
    return f"{offering.pk} {number}"


def _store(write: Write, outcome: remate.Outcome, *, uses_limits: bool) -> None:
    offering = write.offering
    ids = {each for match in outcome.matches for each in (match.buy, match.sell)}
    met = unrestricted.all_versions(offering).filter(order_id__in=ids, version=1)
    orders = {str(order.order_id): order for order in met.select_related("broker").order_by("pk")}
    last = offering.matches.aggregate(last=Max("number"))["last"] or 0
    settles_on = settlement_after(offering, write.today)
    for number, match in enumerate(outcome.matches, last + 1):
        buy, sell = orders[match.buy], orders[match.sell]
        offering.matches.create(
            number=number,
            at=write.now,
            buy=buy,
            sell=sell,
            quantity=match.quantity,
            price=match.price,
            settles_on=settles_on,
        )
        if uses_limits:
            LimitUse.objects.create(
                broker=buy.broker,
                purchase=purchase_key(offering, number),
                cash=match.cash,
                settles_on=settles_on,
            )
        body = lazy(yields.order, str)(match.quantity, match.price, offering, settles_on)
        parties = User.objects.filter(broker__in=[buy.broker_id, sell.broker_id], is_active=True)
        write.notify(parties, fill(_("calce N.º %(number)s"), number=number), body)
    still_open = {order.id for order in (*outcome.book.bids, *outcome.book.offers)}
    end_orders(write, [order for key, order in orders.items() if key not in still_open], Status.FILLED)
    matches_made.send(Match, write=write)
