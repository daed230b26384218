"""A fixing is the value of an index or a reference rate on one day. This module applies them (DEBT-5, 6).

The portal and the verifier both price through `Fixings`, each from its own record of the aviso.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from auctions.engine.debt import Debt, outstanding_share, periods_left
from auctions.engine.exact import NEVER_ROUNDS, round_half_up

INDEX_FACTOR_PLACES = 8


class Factors(NamedTuple):
    """These turn original nominal into the nominal that is paid for. Each is None where it has no part."""

    outstanding: Decimal | None = None
    indexation: Decimal | None = None

    @property
    def product(self) -> Decimal:
        return NEVER_ROUNDS.multiply(self.outstanding or 1, self.indexation or 1)


class FloatingRate(NamedTuple):
    """A floating rate is its reference plus the spread, kept between the floor and the cap."""

    spread: Decimal | None = None
    floor: Decimal | None = None
    cap: Decimal | None = None

    def given(self, reference: Decimal) -> Decimal:
        """Return the yearly rate at this value of the reference. Holders are never charged interest."""
        rate = max(NEVER_ROUNDS.add(reference, self.spread or 0), self.floor or Decimal(0))
        return rate if self.cap is None else min(rate, self.cap)


@dataclass(frozen=True)
class Fixings:
    """These are the fixings known for a security.

    While one is missing, the methods estimate: the latest index known, and no interest. Ask `missing_*`
    before fixing any cash.
    """

    debt: Debt
    # The index by day, or None if the principal is not indexed.
    index: Mapping[date, Decimal] | None = None
    floating: FloatingRate = field(default_factory=FloatingRate)
    # Each of these is by the first day of its period: the whole yearly rate, or only its reference.
    rates: Mapping[date, Decimal] = field(default_factory=dict)
    references: Mapping[date, Decimal] = field(default_factory=dict)

    def missing_index_days(self, settles_on: date) -> Iterator[date]:
        if self.index is not None and settles_on > self.debt.issue:
            yield from (day for day in (self.debt.issue, settles_on) if day not in self.index)

    def missing_rate_days(self, settles_on: date) -> Iterator[date]:
        """Yield the first day of the running period, if it has accrued interest at a rate not yet known."""
        start = periods_left(self.debt, settles_on)[0].start
        if self.debt.is_floating and settles_on > start and self.rate_from(start) is None:
            yield start

    def rate_from(self, start: date, spread: Decimal | None = None) -> Decimal | None:
        """Return the rate of the period that starts on that day. Give the spread if an order names it."""
        if start not in self.references:
            return self.rates.get(start)
        floating = self.floating if spread is None else self.floating._replace(spread=spread)
        return floating.given(self.references[start])

    def debt_on(self, settles_on: date, spread: Decimal | None = None) -> Debt:
        """Return the debt to price for that day, which for a floating rate carries its period's coupon."""
        if not self.debt.is_floating:
            return self.debt
        rate = self.rate_from(periods_left(self.debt, settles_on)[0].start, spread)
        return replace(self.debt, coupon=rate or Decimal(0))

    def factors(self, settles_on: date) -> Factors:
        is_in_parts = self.debt.repayments or self.debt.equal_repayments_from
        outstanding = outstanding_share(self.debt, settles_on) if is_in_parts else None
        if self.index is None:
            return Factors(outstanding)
        issue, ratio = self.debt.issue, Fraction(1)
        if settles_on > issue and issue in self.index:
            latest = max(day for day in self.index if day <= settles_on)
            ratio = Fraction(self.index[latest]) / Fraction(self.index[issue])
        return Factors(outstanding, round_half_up(ratio, INDEX_FACTOR_PLACES))
