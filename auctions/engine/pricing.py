"""This module converts a debt order's rate or price into a price per 100 of nominal outstanding, and back."""

import math
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from auctions.engine.debt import (
    PAR,
    Debt,
    accrual,
    coupon_rate,
    periods_left,
    quantlib,
    valued_on,
    years_between,
    years_elapsed,
)
from auctions.engine.exact import MOST_DIGITS, round_half_up
from auctions.engine.problems import (
    choice_fault,
    decimal_fault,
    integer_fault,
    invalid_input,
    problems_among,
    raise_if_any,
)
from brokers.lib.tables.messages import Message, gettext_noop

RATE_BASES = ("yield", "effective_yield", "simple_discount", "simple_yield")
BASES = ("price", "coupon", "spread", *RATE_BASES)
# A float carries no more than this for a price near 100.
MOST_DECIMALS = 10
SOLVER_ACCURACY, SOLVER_STEPS = 1e-14, 500
LONGEST_BILL_DAYS = 366
_NO_PRICE = gettext_noop("Con esta tasa el valor no tiene un precio válido.")
_NO_RATE = gettext_noop("Ninguna tasa corresponde a este precio.")


class PriceAndAccrued(NamedTuple):
    """The buyer pays both the clean price and the accrued interest, each per 100 of nominal outstanding."""

    price: Decimal
    accrued: Decimal


class _Flow(NamedTuple):
    years: float
    amount: float


def quote(debt: Debt, basis: str, figure: Decimal, settles_on: date, decimals: int = 6) -> PriceAndAccrued:
    """Return the clean price and accrued interest that an order's figure gives, or raise InvalidInput.

    `basis` says whether `figure` is a clean price, a coupon, a spread, a yield or a discount. Rates are
    percentages.
    """
    _check(debt, basis, BASES, decimal_fault(figure, positive=basis == "price"), decimals)
    if basis == "coupon":
        if figure < 0:
            raise invalid_input("price", _NO_PRICE)
        return PriceAndAccrued(PAR, accrual(replace(debt, coupon=figure), settles_on).interest)
    accrued = accrual(debt, settles_on).interest
    if basis in ("price", "spread"):
        return PriceAndAccrued(figure if basis == "price" else PAR, accrued)
    if basis == "simple_discount":
        clean = 100 - Fraction(figure) * _years_to_maturity(debt, settles_on)
    elif basis == "simple_yield":
        grown = 1 + Fraction(figure) / 100 * _years_to_maturity(debt, settles_on)
        clean = 100 / grown if grown > 0 else Fraction(0)
    else:
        clean = _present_value(debt, basis, figure, settles_on) - Fraction(accrued)
    price = round_half_up(clean, decimals)
    if not 0 < price < 10**MOST_DIGITS:
        raise invalid_input("price", _NO_PRICE)
    return PriceAndAccrued(price, accrued)


def rate_from_price(debt: Debt, basis: str, price: Decimal, settles_on: date, decimals: int = 6) -> Decimal:
    """Return the percentage that gives this clean price. An `effective_yield` is the issuer's yearly cost."""
    _check(debt, basis, RATE_BASES, decimal_fault(price, positive=True), decimals)
    flows = _flows(debt, settles_on)
    if not flows[-1].years:
        raise invalid_input("price", _NO_RATE)
    if basis in ("simple_discount", "simple_yield"):
        discount = (100 - Fraction(price)) / _years_to_maturity(debt, settles_on)
        return round_half_up(discount * (100 / Fraction(price) if basis == "simple_yield" else 1), decimals)
    paid = float(Fraction(price) + Fraction(accrual(debt, settles_on).interest))
    times, solver = _frequency(debt, basis), quantlib().Brent()
    solver.setMaxEvaluations(SOLVER_STEPS)
    try:
        # The logarithm of a price is nearly a straight line in the continuous rate, however extreme.
        continuous = solver.solve(
            lambda rate: _log_value(flows, rate) - math.log(paid), SOLVER_ACCURACY, 0.05, 0.05
        )
        percent = 100 * times * math.expm1(continuous / times)
    except (RuntimeError, OverflowError):
        raise invalid_input("price", _NO_RATE) from None
    if not -100 < percent < 10**MOST_DIGITS:
        raise invalid_input("price", _NO_RATE)
    return round_half_up(percent, decimals)


def usual_yield(debt: Debt) -> str | None:
    """Return the basis in which this kind of debt's yield is told. A floating rate has none."""
    if debt.is_floating:
        return None
    if debt.coupons_a_year:
        return "yield"
    return "simple_yield" if (debt.maturity - debt.issue).days <= LONGEST_BILL_DAYS else "effective_yield"


def simple_margin(
    debt: Debt, spread: Decimal, price: Decimal, settles_on: date, decimals: int = 6
) -> Decimal:
    """Return what a floating rate bought at this price earns over its reference, without any forecast.

    The discount or the premium is spread evenly over the principal's average life.
    """
    periods = periods_left(debt, settles_on)
    owed = Fraction(periods[0].outstanding)
    life = sum(period.years * Fraction(period.outstanding) for period in periods) / owed
    life -= years_elapsed(debt, periods[0], settles_on)
    if not life or price <= 0:
        raise invalid_input("price", _NO_RATE)
    return round_half_up(
        (Fraction(spread) + (100 - Fraction(price)) / life) * 100 / Fraction(price), decimals
    )


def _check(
    debt: Debt, basis: str, bases: tuple[str, ...], figure_fault: Message | None, decimals: int
) -> None:
    faults = {
        "basis": choice_fault(basis, bases) or _basis_fault(debt, basis),
        "price": figure_fault,
        "decimals": integer_fault(decimals, most=MOST_DECIMALS),
    }
    raise_if_any(problems_among(faults))


def _basis_fault(debt: Debt, basis: str) -> Message | None:
    if debt.is_floating and basis not in ("price", "spread"):
        return Message(gettext_noop("Un valor a tasa variable se coloca por margen o por precio."))
    if basis == "spread" and not debt.is_floating:
        return Message(gettext_noop("Solo un valor a tasa variable tiene margen."))
    if basis == "simple_discount" and debt.coupons_a_year:
        return Message(gettext_noop("El descuento simple solo se aplica a valores sin cupones."))
    if basis == "simple_yield" and debt.coupons_a_year:
        return Message(gettext_noop("El rendimiento simple solo se aplica a valores sin cupones."))
    if basis == "coupon" and not debt.coupons_a_year:
        return Message(gettext_noop("La subasta no puede fijar el cupón de un valor sin cupones."))
    return None


def _years_to_maturity(debt: Debt, settles_on: date) -> Fraction:
    return years_between(debt, valued_on(debt, settles_on), debt.maturity)


def _frequency(debt: Debt, basis: str) -> int:
    return debt.coupons_a_year if basis == "yield" and debt.coupons_a_year else 1


@lru_cache(maxsize=64)
def _flows(debt: Debt, settles_on: date) -> tuple[_Flow, ...]:
    """Return what the buyer of 100 outstanding will be paid, and in how many years."""
    if not debt.coupons_a_year:
        return (_Flow(float(_years_to_maturity(debt, settles_on)), float(PAR)),)
    periods, rate, flows = periods_left(debt, settles_on), coupon_rate(debt), []
    years, owed = -years_elapsed(debt, periods[0], settles_on), Fraction(periods[0].outstanding)
    for period in periods:
        years += period.years
        if amount := rate * period.years * Fraction(period.outstanding) + 100 * Fraction(period.repaid):
            flows.append(_Flow(float(years), float(amount / owed)))
    return tuple(flows)


def _log_value(flows: tuple[_Flow, ...], continuous_rate: float) -> float:
    """Return the logarithm of the flows' present value, without overflowing at any rate."""
    largest = max(-continuous_rate * flows[0].years, -continuous_rate * flows[-1].years)
    return largest + math.log(
        math.fsum(amount * math.exp(-continuous_rate * years - largest) for years, amount in flows)
    )


def _present_value(debt: Debt, basis: str, percent: Decimal, settles_on: date) -> Fraction:
    flows, times = _flows(debt, settles_on), _frequency(debt, basis)
    if percent <= -100:
        raise invalid_input("price", _NO_PRICE)
    try:
        continuous = times * math.log1p(Fraction(percent) / 100 / times)
        return Fraction(math.fsum(amount * math.exp(-continuous * years) for years, amount in flows))
    except (OverflowError, ValueError):
        raise invalid_input("price", _NO_PRICE) from None
