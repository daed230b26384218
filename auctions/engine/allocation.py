"""From terms and a book to awards, in the steps of docs/allocation.md."""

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

# These hold whether or not the auction is void, and may be why it is.
OWN_REASONS = {Reason.EXCLUDED, Reason.OUTSIDE_BASE, Reason.OUTSIDE_PRICE, Reason.DROPPED, Reason.PASSED_OVER}


class Ranking(NamedTuple):
    """The orders that criteria and limits leave. Prices run from best to worst."""

    market: list[int]
    priced: PriceLevels
    takers: dict[str, list[int]]


def allocate(terms: AllocationTerms, orders: Sequence[Order]) -> Result:
    """Raises InvalidInput, with every problem, if an order does not fit the terms."""
    ledger = Worksheet(terms, checked_columns(terms, orders))
    market, priced, takers = _rank(ledger)
    if not (market or priced or any(takers.values())):
        return _void(ledger, "no_orders")

    reserved = [min(taker.quantity, ledger.demand(takers[taker.segment])) for taker in terms.takers]
    available = terms.quantity - sum(reserved)
    if terms.market_limit is not None and ledger.demand(market) > terms.market_limit:
        market = ledger.limit_market_orders(market, terms.market_limit)

    is_pooled = terms.priority == "none"
    book_cutoff = _fill_by_price(ledger.scratch_copy() if is_pooled else ledger, market, priced, available)
    cutoff = next((price for price in (terms.price, book_cutoff, terms.base) if price is not None), None)
    if cutoff is None:
        return _void(ledger, "no_price")
    if is_pooled:
        _fill_pooled(ledger, market, priced, available, cutoff)
    _fill_takers(ledger, takers, reserved, spare=available - sum(ledger.awarded))

    allocated = sum(ledger.awarded)
    if not allocated:
        return _void(ledger, "nothing_awarded")
    if allocated < terms.minimum_total:
        return _void(ledger, "below_minimum", shortfall=terms.minimum_total - allocated)
    ledger.explain_cuts()
    prices = set_prices(ledger, priced, cutoff)
    return Result(
        status="adjudicated",
        reason=None,
        cutoff=cutoff,
        book_cutoff=book_cutoff,
        average=prices.average,
        single_price=prices.single,
        allocated=allocated,
        awards=_awards(ledger, prices.paid),
        prorations=tuple(ledger.prorations),
    )


def _rank(ledger: Worksheet) -> Ranking:
    terms, book = ledger.terms, ledger.book
    at_price: defaultdict[Decimal | None, list[int]] = defaultdict(list)
    for index, price in compress(enumerate(book.prices), ledger.eligible):
        at_price[price].append(index)
    ranking = Ranking([], {}, {taker.segment: [] for taker in terms.takers})
    for index in at_price.pop(None, []):
        ranking.takers.get(book.segments[index], ranking.market).append(index)
    for price in sorted((price for price in at_price if price is not None), reverse=terms.prefers_higher):
        if terms.is_worse(price, terms.base):
            ledger.mark(at_price[price], Reason.OUTSIDE_BASE)
        elif terms.is_worse(price, terms.price):
            ledger.mark(at_price[price], Reason.OUTSIDE_PRICE)
        else:
            ranking.priced[price] = at_price[price]
    return ranking


def _fill_by_price(
    ledger: Worksheet, market: list[int], priced: PriceLevels, available: int
) -> Decimal | None:
    """Returns the worst price that received an award."""
    method, worst = ledger.terms.prorata, None
    available = ledger.fill(Level(market, method), available)
    for price, members in priced.items():
        if available:
            available = ledger.fill(Level(members, method, price=price), available)
            if any(map(ledger.awarded.__getitem__, members)):
                worst = price
        elif worst is None:
            ledger.mark(members, Reason.NOTHING_LEFT)
    return worst


def _fill_pooled(
    ledger: Worksheet, market: list[int], priced: PriceLevels, available: int, cutoff: Decimal
) -> None:
    pooled = list(market)
    for price, members in priced.items():
        if not ledger.terms.is_worse(price, cutoff):
            pooled += members
    pooled.sort()
    ledger.fill(Level(pooled, ledger.terms.prorata, "pooled", cutoff), available)


def _fill_takers(ledger: Worksheet, takers: dict[str, list[int]], reserved: list[int], *, spare: int) -> None:
    for taker, own in zip(ledger.terms.takers, reserved, strict=True):
        members = takers[taker.segment]
        more = min(spare, ledger.demand(members) - own)
        spare -= more
        method = taker.prorata or ledger.terms.prorata
        ledger.fill(Level(members, method, "takers", segment=taker.segment), own + more)


def _void(ledger: Worksheet, reason: str, shortfall: int = 0) -> Result:
    voided = [index for index, own in enumerate(ledger.reasons) if own not in OWN_REASONS]
    ledger.clear(voided)
    ledger.mark(voided, Reason.VOID)
    return Result(
        status="void",
        reason=reason,
        cutoff=None,
        book_cutoff=None,
        average=None,
        single_price=None,
        allocated=0,
        awards=_awards(ledger, [None] * len(ledger.awarded)),
        prorations=tuple(ledger.prorations),
        shortfall=shortfall,
    )


def _awards(ledger: Worksheet, prices: list[Decimal | None]) -> Awards:
    return Awards(
        ids=ledger.book.ids,
        quantities=ledger.awarded,
        prices=prices,
        reasons=ledger.reasons,
        eligible=ledger.eligible,
        criteria=ledger.criteria,
        prorations=ledger.proration_of,
        leftovers=ledger.leftovers,
    )
