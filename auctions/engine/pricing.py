"""This module converts a debt order's rate or price into a price per 100 of nominal, and back."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from typing import Any, NamedTuple

from auctions.engine.debt import (
    PAR,
    Debt,
    accrual,
    cash_flows,
    day_counter,
    exact_years,
    quantlib,
    value_date,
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

RATE_BASES = ("yield", "effective_yield", "simple_discount")
BASES = ("price", "coupon", *RATE_BASES)
# A float carries no more than this for a price near 100.
MOST_DECIMALS = 10
SOLVER_ACCURACY, SOLVER_STEPS = 1e-14, 500
_NO_PRICE = gettext_noop("Con esta tasa el valor no tiene un precio válido.")
_NO_RATE = gettext_noop("Ninguna tasa corresponde a este precio.")


class PriceAndAccrued(NamedTuple):
    """The buyer pays both the clean price and the accrued interest, each per 100 of nominal."""

    price: Decimal
    accrued: Decimal


def quote(debt: Debt, basis: str, figure: Decimal, settles_on: date, decimals: int = 6) -> PriceAndAccrued:
    """Return the clean price and accrued interest that an order's figure gives, or raise InvalidInput.

    `basis` says whether `figure` is a clean price, a coupon, a yield or a discount. Rates are percentages.
    """
    _check(debt, basis, BASES, decimal_fault(figure, positive=basis == "price"), decimals)
    if basis == "coupon":
        if figure < 0:
            raise invalid_input("price", _NO_PRICE)
        return PriceAndAccrued(PAR, accrual(replace(debt, coupon=figure), settles_on).interest)
    accrued = accrual(debt, settles_on).interest
    if basis == "price":
        return PriceAndAccrued(figure, accrued)
    day = value_date(debt, settles_on)
    if basis == "simple_discount":
        clean = 100 - Fraction(figure) * _years_to_maturity(debt, day)
    else:
        clean = _present_value(debt, basis, figure, day) - Fraction(accrued)
    price = round_half_up(clean, decimals)
    if price <= 0:
        raise invalid_input("price", _NO_PRICE)
    return PriceAndAccrued(price, accrued)


def rate_from_price(debt: Debt, basis: str, price: Decimal, settles_on: date, decimals: int = 6) -> Decimal:
    """Return the percentage that gives this clean price. An `effective_yield` is the issuer's yearly cost."""
    _check(debt, basis, RATE_BASES, decimal_fault(price, positive=True), decimals)
    day = value_date(debt, settles_on)
    years = _years_to_maturity(debt, day)
    if not years:
        raise invalid_input("price", _NO_RATE)
    if basis == "simple_discount":
        return round_half_up((100 - Fraction(price)) / years, decimals)
    paid = float(Fraction(price) + Fraction(accrual(debt, settles_on).interest))
    convention = (day_counter(debt), quantlib().Compounded, _frequency(debt, basis))
    try:
        rate = quantlib().CashFlows.yieldRate(
            cash_flows(debt), paid, *convention, False, day, day, SOLVER_ACCURACY, SOLVER_STEPS
        )
    except RuntimeError:
        raise invalid_input("price", _NO_RATE) from None
    return round_half_up(Fraction(rate) * 100, decimals)


def _check(
    debt: Debt, basis: str, bases: tuple[str, ...], figure_fault: Message | None, decimals: int
) -> None:
    faults = {
        "basis": choice_fault(basis, bases),
        "price": figure_fault,
        "decimals": integer_fault(decimals, most=MOST_DECIMALS),
    }
    if basis == "simple_discount" and debt.coupons_a_year:
        faults["basis"] = Message(gettext_noop("El descuento simple solo se aplica a valores sin cupones."))
    if basis == "coupon" and not debt.coupons_a_year:
        faults["basis"] = Message(gettext_noop("La subasta no puede fijar el cupón de un valor sin cupones."))
    raise_if_any(problems_among(faults))


def _years_to_maturity(debt: Debt, day: Any) -> Fraction:
    return exact_years(day_counter(debt).yearFraction(day, quantlib().Date.from_date(debt.maturity)))


def _frequency(debt: Debt, basis: str) -> int:
    return debt.coupons_a_year if basis == "yield" and debt.coupons_a_year else 1


def _present_value(debt: Debt, basis: str, percent: Decimal, day: Any) -> Fraction:
    if percent <= -100:
        raise invalid_input("price", _NO_PRICE)
    library = quantlib()
    rate = library.InterestRate(
        float(Fraction(percent) / 100), day_counter(debt), library.Compounded, _frequency(debt, basis)
    )
    value = library.CashFlows.npv(cash_flows(debt), rate, False, day, day)
    if not isfinite(value) or value >= 10**MOST_DIGITS:
        raise invalid_input("price", _NO_PRICE)
    return Fraction(value)
