"""What the winners pay."""

from collections import defaultdict
from decimal import Decimal
from itertools import compress
from typing import NamedTuple

from auctions.engine.exact import round_down, round_up, trimmed, weighted_mean
from auctions.engine.worksheet import Worksheet

PriceLevels = dict[Decimal, list[int]]


class Prices(NamedTuple):
    average: Decimal
    single: Decimal
    paid: list[Decimal | None]


def set_prices(ledger: Worksheet, levels: PriceLevels, cutoff: Decimal) -> Prices:
    terms = ledger.terms
    average = _mean(ledger, levels, ledger.awarded, otherwise=cutoff)
    if terms.pricing == "uniform":
        return Prices(average, cutoff, [cutoff if quantity else None for quantity in ledger.awarded])
    single = average
    is_mixed = terms.pricing == "mixed"
    if is_mixed and terms.average_of == "demand":
        single = _mean(ledger, levels, ledger.eligible, otherwise=cutoff)
    if is_mixed and terms.is_worse(single, cutoff):
        single = cutoff
    paid = [
        (single if own is None or (is_mixed and terms.is_worse(single, own)) else own) if quantity else None
        for own, quantity in zip(ledger.book.prices, ledger.awarded, strict=True)
    ]
    return Prices(average, single, paid)


def _mean(ledger: Worksheet, levels: PriceLevels, weights: list[int], *, otherwise: Decimal) -> Decimal:
    totals: defaultdict[Decimal | None, int] = defaultdict(int)
    for price, weight in zip(compress(ledger.book.prices, weights), filter(None, weights), strict=True):
        totals[price] += weight
    mean = weighted_mean((price, totals[price]) for price in levels if price in totals)
    if mean is None:
        return otherwise
    in_offerors_favour = round_up if ledger.terms.prefers_higher else round_down
    return trimmed(in_offerors_favour(mean, ledger.terms.decimals))
