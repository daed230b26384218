"""This module runs an auction from its terms and orders to its awards, in the steps of docs/allocation.md."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import compress
from typing import NamedTuple

from auctions.engine.orders import Order, checked_columns
from auctions.engine.prices import PriceLevels, set_prices
from auctions.engine.results import Awards, Reason, Result
from auctions.engine.terms import AllocationTerms
from auctions.engine.worksheet import Level, Worksheet

# An order keeps these reasons even in a void auction, since they may explain why it is void.
OWN_REASONS = {Reason.EXCLUDED, Reason.OUTSIDE_BASE, Reason.OUTSIDE_PRICE, Reason.DROPPED, Reason.PASSED_OVER}


class Ranking(NamedTuple):
    """A ranking groups the orders that criteria and price limits leave. Prices run from best to worst."""

    market: list[int]
    priced: PriceLevels
    takers: dict[str, list[int]]


def allocate(terms: AllocationTerms, orders: Sequence[Order]) -> Result:
    """Allocate the offer among the orders, which must be listed in entry order.

    Market orders are filled first, then each price from best to worst, and the first price that asks for more
    than is left is prorated. Price takers get what is reserved for them, and whatever is still unplaced.

    A void auction is an ordinary result. Orders that do not fit the terms raise InvalidInput, with every
    problem.
    """
    worksheet = Worksheet(terms, checked_columns(terms, orders))
    market, priced, takers = _rank(worksheet)
    if not (market or priced or any(takers.values())):
        return _void(worksheet, "no_orders")

    reserved = [min(taker.quantity, worksheet.demand(takers[taker.segment])) for taker in terms.takers]
    available = terms.quantity - sum(reserved)
    if terms.market_limit is not None and worksheet.demand(market) > terms.market_limit:
        market = worksheet.limit_market_orders(market, terms.market_limit)

    is_pooled = terms.priority == "none"
    by_price = worksheet.scratch_copy() if is_pooled else worksheet
    book_cutoff = _fill_by_price(by_price, market, priced, available)
    cutoff = next((price for price in (terms.price, book_cutoff, terms.base) if price is not None), None)
    if cutoff is None:
        return _void(worksheet, "no_price")
    if is_pooled:
        _fill_pooled(worksheet, market, priced, available, cutoff)
    _fill_takers(worksheet, takers, reserved, spare=available - sum(worksheet.awarded))

    allocated = sum(worksheet.awarded)
    if not allocated:
        return _void(worksheet, "nothing_awarded")
    if allocated < terms.minimum_total:
        return _void(worksheet, "below_minimum", shortfall=terms.minimum_total - allocated)
    worksheet.explain_cuts()
    prices = set_prices(worksheet, priced, cutoff)
    return Result(
        status="adjudicated",
        reason=None,
        cutoff=cutoff,
        book_cutoff=book_cutoff,
        average=prices.average,
        single_price=prices.single,
        allocated=allocated,
        awards=_awards(worksheet, prices.paid),
        prorations=tuple(worksheet.prorations),
    )


def _rank(worksheet: Worksheet) -> Ranking:
    terms, book = worksheet.terms, worksheet.book
    at_price: defaultdict[Decimal | None, list[int]] = defaultdict(list)
    for index, price in compress(enumerate(book.prices), worksheet.eligible):
        at_price[price].append(index)
    ranking = Ranking([], {}, {taker.segment: [] for taker in terms.takers})
    for index in at_price.pop(None, []):
        ranking.takers.get(book.segments[index], ranking.market).append(index)
    for price in sorted((price for price in at_price if price is not None), reverse=terms.prefers_higher):
        if terms.is_worse(price, terms.base):
            worksheet.mark(at_price[price], Reason.OUTSIDE_BASE)
        elif terms.is_worse(price, terms.price):
            worksheet.mark(at_price[price], Reason.OUTSIDE_PRICE)
        else:
            ranking.priced[price] = at_price[price]
    return ranking


def _fill_by_price(
    worksheet: Worksheet, market: list[int], priced: PriceLevels, available: int
) -> Decimal | None:
    """Fill market orders and then each price in turn, and return the worst price that received an award."""
    method, worst = worksheet.terms.prorata, None
    available = worksheet.fill(Level(market, method), available)
    for price, members in priced.items():
        if available:
            available = worksheet.fill(Level(members, method, price=price), available)
            if any(map(worksheet.awarded.__getitem__, members)):
                worst = price
        elif worst is None:
            worksheet.mark(members, Reason.NOTHING_LEFT)
    return worst


def _fill_pooled(
    worksheet: Worksheet, market: list[int], priced: PriceLevels, available: int, cutoff: Decimal
) -> None:
    """Fill the market orders and all orders at the cut-off or better as one level, without price priority."""
    pooled = list(market)
    for price, members in priced.items():
        if not worksheet.terms.is_worse(price, cutoff):
            pooled += members
    pooled.sort()
    worksheet.fill(Level(pooled, worksheet.terms.prorata, "pooled", cutoff), available)


def _fill_takers(
    worksheet: Worksheet, takers: dict[str, list[int]], reserved: list[int], *, spare: int
) -> None:
    """Give each taker segment its reserved quantity, plus what it can use of `spare`, in the terms' order."""
    for taker, own in zip(worksheet.terms.takers, reserved, strict=True):
        members = takers[taker.segment]
        more = min(spare, worksheet.demand(members) - own)
        spare -= more
        method = taker.prorata or worksheet.terms.prorata
        worksheet.fill(Level(members, method, "takers", segment=taker.segment), own + more)


def _void(worksheet: Worksheet, reason: str, shortfall: int = 0) -> Result:
    voided = [index for index, own in enumerate(worksheet.reasons) if own not in OWN_REASONS]
    worksheet.clear(voided)
    worksheet.mark(voided, Reason.VOID)
    return Result(
        status="void",
        reason=reason,
        cutoff=None,
        book_cutoff=None,
        average=None,
        single_price=None,
        allocated=0,
        awards=_awards(worksheet, [None] * len(worksheet.awarded)),
        prorations=tuple(worksheet.prorations),
        shortfall=shortfall,
    )


def _awards(worksheet: Worksheet, prices: list[Decimal | None]) -> Awards:
    return Awards(
        ids=worksheet.book.ids,
        quantities=worksheet.awarded,
        prices=prices,
        reasons=worksheet.reasons,
        eligible=worksheet.eligible,
        criteria=worksheet.criteria,
        prorations=worksheet.proration_of,
        leftovers=worksheet.leftovers,
    )
