"""This module computes a debt security's payment dates, coupons and accrued interest with QuantLib.

Every call passes its own dates. QuantLib's evaluation date is a global shared by all threads, so we never set
it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from auctions.engine.exact import round_half_up, trimmed
from auctions.engine.problems import (
    InputProblem,
    choice_fault,
    decimal_fault,
    invalid_input,
    problems_among,
    raise_if_any,
)
from brokers.lib.tables.messages import Message, gettext_noop

DAY_COUNTS = ("30/360", "actual/360", "actual/365", "actual/actual")
FREQUENCIES = (0, 1, 2, 3, 4, 6, 12)
# A year inside QuantLib's range at each end, as an irregular first period looks back.
FIRST_YEAR, LAST_YEAR = 1903, 2198
# Interest per 100 keeps enough places to be right to the cent on a nominal of ten thousand million.
INTEREST_PLACES = 12
PAR = Decimal(100)


@cache
def quantlib() -> Any:
    """Import QuantLib on first use, because it is slow to load and most processes never need it."""
    import QuantLib

    return QuantLib


@dataclass(frozen=True)
class Debt:
    """A debt security is repaid whole at maturity, and sold at a discount if it has no coupons.

    `coupon` is a yearly percentage. Invalid values raise InvalidInput.
    """

    issue: date
    maturity: date
    coupons_a_year: int = 0
    day_count: str = "30/360"
    coupon: Decimal | None = None

    def __post_init__(self) -> None:
        raise_if_any(self._problems())

    def _problems(self) -> Iterator[InputProblem]:
        faults = {
            "issue": date_fault(self.issue),
            "maturity": date_fault(self.maturity),
            "coupons_a_year": choice_fault(repr(self.coupons_a_year), list(map(repr, FREQUENCIES))),
            "day_count": choice_fault(self.day_count, DAY_COUNTS),
            "coupon": None if self.coupon is None else decimal_fault(self.coupon),
        }
        if not (faults["issue"] or faults["maturity"]) and self.maturity <= self.issue:
            faults["maturity"] = Message(gettext_noop("El vencimiento debe ser posterior a la emisión."))
        if self.coupon and not faults["coupon"]:
            if self.coupon < 0:
                faults["coupon"] = Message(gettext_noop("La tasa de interés no puede ser negativa."))
            elif not self.coupons_a_year:
                faults["coupon"] = Message(gettext_noop("Un valor sin cupones no lleva tasa de interés."))
        yield from problems_among(faults)


class Payment(NamedTuple):
    """A payment is stated per 100 of nominal, on its contractual date even if that is no business day."""

    start: date
    due: date
    days: int
    interest: Decimal
    principal: Decimal


class Accrual(NamedTuple):
    """Accrued interest is stated per 100 of nominal. `last_payment` is None in the first period (PAN-R7)."""

    interest: Decimal
    days: int
    last_payment: date | None


def date_fault(value: object) -> Message | None:
    if type(value) is date and FIRST_YEAR <= value.year <= LAST_YEAR:
        return None
    template = gettext_noop("Debe ser una fecha entre los años %(first)s y %(last)s.")
    return Message(template, first=FIRST_YEAR, last=LAST_YEAR)


def value_date(debt: Debt, settles_on: date) -> Any:
    """Return the QuantLib date on which a trade is valued: its settlement, or the issue date if that is
    later.
    """
    fault = date_fault(settles_on)
    if not fault and settles_on >= debt.maturity:
        fault = Message(gettext_noop("La liquidación debe ser anterior al vencimiento."))
    raise_if_any(problems_among({"settles_on": fault}))
    return quantlib().Date.from_date(max(settles_on, debt.issue))


def day_counter(debt: Debt) -> Any:
    library = quantlib()
    match debt.day_count:
        case "30/360":
            return library.Thirty360(library.Thirty360.BondBasis)
        case "actual/360":
            return library.Actual360()
        case "actual/365":
            return library.Actual365Fixed()
    return library.ActualActual(
        library.ActualActual.ISMA if debt.coupons_a_year else library.ActualActual.ISDA
    )


def exact_years(years: float) -> Fraction:
    """Recover the ratio of whole days behind a float year fraction, so an exact half rounds correctly."""
    return Fraction(years).limit_denominator(365 * 366)


@lru_cache(maxsize=64)
def cash_flows(debt: Debt) -> Any:
    """Return QuantLib's cash flows for 100 of nominal: the coupons, and then the repayment."""
    library = quantlib()
    issue, maturity = library.Date.from_date(debt.issue), library.Date.from_date(debt.maturity)
    repayment = library.Redemption(float(PAR), maturity)
    if not debt.coupons_a_year:
        return library.Leg([repayment])
    dates = library.Schedule(
        issue,
        maturity,
        library.Period(12 // debt.coupons_a_year, library.Months),
        library.NullCalendar(),
        library.Unadjusted,
        library.Unadjusted,
        library.DateGeneration.Backward,
        library.Date.isEndOfMonth(issue) and library.Date.isEndOfMonth(maturity),
    )
    rate = float(_coupon_rate(debt) / 100)
    coupons = library.FixedRateLeg(dates, day_counter(debt), [float(PAR)], [rate], library.Unadjusted)
    return library.Leg([*coupons, repayment])


def _coupon_rate(debt: Debt) -> Fraction:
    if debt.coupon is None:
        raise invalid_input("coupon", gettext_noop("Falta la tasa de interés del cupón."))
    return Fraction(debt.coupon)


def _coupons(debt: Debt) -> list[Any]:
    return [quantlib().as_coupon(flow) for flow in list(cash_flows(debt))[:-1]]


def _interest(debt: Debt, years: float) -> Decimal:
    return trimmed(round_half_up(_coupon_rate(debt) * exact_years(years), INTEREST_PLACES))


def payment_schedule(debt: Debt) -> list[Payment]:
    if not debt.coupons_a_year:
        days = day_counter(debt).dayCount(*map(quantlib().Date.from_date, (debt.issue, debt.maturity)))
        return [Payment(debt.issue, debt.maturity, days, Decimal(0), PAR)]
    payments = [
        Payment(
            coupon.accrualStartDate().to_date(),
            coupon.accrualEndDate().to_date(),
            coupon.accrualDays(),
            _interest(debt, coupon.accrualPeriod()),
            Decimal(0),
        )
        for coupon in _coupons(debt)
    ]
    return [*payments[:-1], payments[-1]._replace(principal=PAR)]


def accrual(debt: Debt, settles_on: date) -> Accrual:
    """Return the interest accrued at settlement. A coupon due on that very day belongs to the seller."""
    day = value_date(debt, settles_on)
    if not debt.coupons_a_year or settles_on <= debt.issue:
        return Accrual(Decimal(0), 0, None)
    coupon = next(coupon for coupon in _coupons(debt) if coupon.accrualEndDate() > day)
    start, counter = coupon.accrualStartDate(), day_counter(debt)
    years = counter.yearFraction(start, day, coupon.referencePeriodStart(), coupon.referencePeriodEnd())
    last_payment = start.to_date() if start.to_date() > debt.issue else None
    return Accrual(_interest(debt, years), counter.dayCount(start, day), last_payment)
