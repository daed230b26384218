"""What the winners pay."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple

from auctions.engine.exact import round_down, round_up, trimmed, weighted_mean
from auctions.engine.ledger import Ledger
from auctions.engine.terms import Terms

PriceLevels = dict[Decimal, list[int]]


class Prices(NamedTuple):
    average: Decimal
    single: Decimal
    paid: list[Decimal | None]


def set_prices(ledger: Ledger, levels: PriceLevels, cutoff: Decimal) -> Prices:
    terms = ledger.terms
    average = _mean(terms, levels, ledger.received, otherwise=cutoff)
    if terms.pricing == "uniform":
        return Prices(average, cutoff, [cutoff if quantity else None for quantity in ledger.awarded])
    single = average
    is_mixed = terms.pricing == "mixed"
    if is_mixed and terms.average_of == "demand":
        single = _mean(terms, levels, ledger.demand, otherwise=cutoff)
    if is_mixed and terms.is_worse(single, cutoff):
        single = cutoff
    paid = [
        (single if own is None or (is_mixed and terms.is_worse(single, own)) else own) if quantity else None
        for own, quantity in zip(ledger.book.prices, ledger.awarded, strict=True)
    ]
    return Prices(average, single, paid)


def _mean(
    terms: Terms, levels: PriceLevels, weigh: Callable[[Iterable[int]], int], *, otherwise: Decimal
) -> Decimal:
    mean = weighted_mean((price, weigh(members)) for price, members in levels.items())
    if mean is None:
        return otherwise
    in_offerors_favour = round_up if terms.prefers_higher else round_down
    return trimmed(in_offerors_favour(mean, terms.decimals))
