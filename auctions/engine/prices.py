"""This module decides what the winners pay, once their quantities are known."""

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
    """Return the average, the single price and each order's price, from the worksheet given as `ledger`.

    - `uniform`: every winner pays the cut-off.
    - `discriminatory`: each winner pays its own price, and those without one pay the average.
    - `mixed`: winners who bid better than the single price, or named no price, pay it. The rest pay their
      own.
    """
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


def _mean(worksheet: Worksheet, levels: PriceLevels, weights: list[int], *, otherwise: Decimal) -> Decimal:
    """Return the weighted mean price, rounded in the offeror's favour, or `otherwise` if there is none."""
    totals: defaultdict[Decimal | None, int] = defaultdict(int)
    for price, weight in zip(compress(worksheet.book.prices, weights), filter(None, weights), strict=True):
        totals[price] += weight
    mean = weighted_mean((price, totals[price]) for price in levels if price in totals)
    if mean is None:
        return otherwise
    in_offerors_favour = round_up if worksheet.terms.prefers_higher else round_down
    return trimmed(in_offerors_favour(mean, worksheet.terms.decimals))
