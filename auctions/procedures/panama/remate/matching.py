"""These functions bring a locked offering's orders, removals and lapses to the engine."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.contract.terms import Terms
from auctions.engine import remate
from auctions.models import Match, Offering, OrderVersion, Side
from auctions.procedures.panama.remate.matcher import Matcher
from auctions.procedures.panama.remate.terms import RemateState, session_day
from auctions.selectors.orders import unrestricted
from auctions.selectors.orders.cached_books import LiveOrder, cached_live_orders
from auctions.services.versions import Written, end_orders
from brokers.lib.refusals import Refusal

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
    return book_from(offering, cached_live_orders(offering))


def book_from(offering: Offering, orders: Sequence[LiveOrder]) -> remate.Book:
    """Return the engine's book of these live orders. It makes no query."""
    sides: dict[str, list[remate.Resting]] = {side: [] for side in Side.values}
    for order in orders:
        is_renewal = order.details.get("purpose") == RENEWAL
        sides[order.side].append(
            remate.Resting(order.order_id, order.broker, order.price, order.quantity, is_renewal)
        )
    return remate.Book.of(unplaced(offering), sides[Side.BUY], sides[Side.SELL])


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
    take_each([(write, versions)], uses_limits=uses_limits)


def take_each(arrivals: Sequence[Written], *, uses_limits: bool) -> None:
    """Do what `take_orders` does for several writes in turn, with the queries of a single one."""
    first_write, first_versions = arrivals[0]
    matcher = Matcher(first_write, _book_before(first_write, first_versions[0]), uses_limits=uses_limits)
    for write, versions in arrivals:
        commands = list(commands_for(versions))
        for index, command in enumerate(commands):
            try:
                matcher.run(write, command)
            except Refusal as refusal:
                if len(commands) > 1:
                    refusal.problems = [replace(problem, row=index) for problem in refusal.problems]
                raise
            matcher.retry_bids(write)
    matcher.save()


def _book_before(write: Write, arrived: OrderVersion) -> remate.Book:
    """Return the book that this version meets, after taking out of it the orders that may no longer trade."""
    offering = write.offering
    earlier = cached_live_orders(offering, before_event=arrived.event_sequence)
    if is_left_over(offering, earlier, write.today):
        # The scheduler is late, or the calendar changed, and an earlier day's orders must not trade.
        if arrived.status == Status.CANCELLED:
            raise Refusal(_("La orden venció al terminar su sesión."), rule="PAN-R1")
        lapse(write, unrestricted.versions_by_key(order.pk for order in earlier))
        write.set_state(replace(RemateState.of(offering), session=write.today))
        earlier = []
    # An order that is being cancelled is still in the book, and leaves by its own command.
    staying = (
        [order for order in earlier if order.pk != arrived.replaces_id] if arrived.replaces_id else earlier
    )
    return remove_suspended(write, book_from(offering, earlier), staying)


def is_left_over(offering: Offering, orders: Sequence[LiveOrder], today: date) -> bool:
    """Return whether an earlier day's session, or any of its orders, has yet to be ended."""
    oldest = min([order.received_at for order in orders], default=None)
    return session_day(offering) < today or (oldest is not None and offering.market.day_of(oldest) < today)


def remove_suspended(write: Write, book: remate.Book, orders: Sequence[LiveOrder]) -> remate.Book:
    """Take the orders of suspended brokers out of the book, and return what is left of it."""
    suspended = set(write.offering.market.brokers.filter(is_suspended=True).values_list("code", flat=True))
    if keys := [order.pk for order in orders if order.broker in suspended]:
        unfit = unrestricted.versions_by_key(keys)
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
    matcher = Matcher(write, book, uses_limits=uses_limits)
    for command in commands:
        matcher.run(write, command)
    matcher.save()
    return matcher.book
