"""This module computes a debt security's payment dates, coupons and accrued interest (DEBT-1 to 3).

QuantLib steps through the calendar and counts the days. We measure the coupon periods ourselves, because its
coupons pay unequal amounts under 30/360 and misjudge an odd period that ends on a shortened month end. Its
evaluation date is a global shared by all threads, so we never set it.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, reduce
from itertools import pairwise
from typing import Any, NamedTuple, Self

from auctions.engine.exact import NEVER_ROUNDS, round_down, round_half_up, trimmed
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
# Under these, every regular period is the same share of a year (DEBT-2).
EQUAL_COUPONS = ("30/360", "actual/actual")
FREQUENCIES = (0, 1, 2, 3, 4, 6, 12)
# A year inside QuantLib's range at each end, as an irregular first period looks back.
FIRST_YEAR, LAST_YEAR = 1903, 2198
# Interest per 100 keeps enough places to be right to the cent on a nominal of ten thousand million.
INTEREST_PLACES = 12
EQUAL_REPAYMENT_PLACES = 6
PAR = Decimal(100)


@cache
def quantlib() -> Any:
    """Import QuantLib on first use, because it is slow to load and most processes never need it."""
    import QuantLib

    return QuantLib


class Repayment(NamedTuple):
    """A repayment returns this percentage of the original nominal on a coupon date."""

    on: date
    percent: Decimal

    @classmethod
    def from_json(cls, row: Mapping[str, str]) -> Self:
        return cls(date.fromisoformat(row["on"]), Decimal(row["percent"]))


@dataclass(frozen=True)
class Debt:
    """These are the terms of a debt security. Invalid ones raise InvalidInput.

    `coupon` is a yearly percentage, and paper with no coupons is sold at a discount. If the rate floats,
    `coupon` is only that of the period in which a trade settles. The principal is repaid at maturity, unless
    there are `repayments`, or equal ones on every coupon date from `equal_repayments_from`.
    """

    issue: date
    maturity: date
    coupons_a_year: int = 0
    day_count: str = "30/360"
    coupon: Decimal | None = None
    first_coupon: date | None = None
    repayments: tuple[Repayment, ...] = ()
    equal_repayments_from: date | None = None
    is_floating: bool = False

    def __post_init__(self) -> None:
        # Each group of checks relies on those before it.
        for problems in (self._problems, self._first_coupon_problems, self._repayment_problems):
            raise_if_any(problems())

    def _problems(self) -> Iterator[InputProblem]:
        faults = {
            "issue": date_fault(self.issue),
            "maturity": date_fault(self.maturity),
            "coupons_a_year": choice_fault(repr(self.coupons_a_year), list(map(repr, FREQUENCIES))),
            "day_count": choice_fault(self.day_count, DAY_COUNTS),
            "coupon": None if self.coupon is None else decimal_fault(self.coupon),
        }
        for name in ("first_coupon", "equal_repayments_from"):
            faults[name] = None if getattr(self, name) is None else date_fault(getattr(self, name))
        for index, (on, percent) in enumerate(self.repayments):
            faults[f"repayments[{index}].on"] = date_fault(on)
            faults[f"repayments[{index}].percent"] = decimal_fault(percent, positive=True)
        if not (faults["issue"] or faults["maturity"]) and self.maturity <= self.issue:
            faults["maturity"] = Message(gettext_noop("El vencimiento debe ser posterior a la emisión."))
        if self.coupon and not faults["coupon"]:
            if self.coupon < 0:
                faults["coupon"] = Message(gettext_noop("La tasa de interés no puede ser negativa."))
            elif not self.coupons_a_year:
                faults["coupon"] = Message(gettext_noop("Un valor sin cupones no lleva tasa de interés."))
        if self.is_floating and not self.coupons_a_year:
            faults["coupons_a_year"] = Message(gettext_noop("Indique cada cuánto se pagan los intereses."))
        yield from problems_among(faults)

    def _first_coupon_problems(self) -> Iterator[InputProblem]:
        if self.first_coupon is None:
            return
        fault: Message | None
        if not self.coupons_a_year:
            fault = Message(gettext_noop("Un valor sin cupones no tiene primer cupón."))
        elif not self.issue < self.first_coupon <= self.maturity:
            fault = Message(gettext_noop("Debe ser posterior a la emisión y no pasar del vencimiento."))
        else:
            fault = _off_cycle(self.first_coupon, _cycle(self)[1:])
        yield from problems_among({"first_coupon": fault})

    def _repayment_problems(self) -> Iterator[InputProblem]:
        start, days = self.equal_repayments_from, [on for on, _percent in self.repayments]
        if not start and not days:
            return
        key = "equal_repayments_from" if start else "repayments"
        total = reduce(NEVER_ROUNDS.add, (percent for _on, percent in self.repayments), Decimal(0))
        faults: list[Message | None]
        if start and days:
            faults = [
                Message(gettext_noop("Indique amortizaciones iguales o detállelas, pero no ambas cosas."))
            ]
        elif not self.coupons_a_year and (start or days[0]) != self.maturity:
            faults = [Message(gettext_noop("Un valor sin cupones se amortiza entero al vencimiento."))]
        else:
            dates = due_dates(self)
            faults = [_off_cycle(day, dates) for day in ([start] if start else days)]
        if len(set(days)) < len(days):
            faults.append(Message(gettext_noop("Hay dos amortizaciones en una misma fecha.")))
        if days and total != PAR:
            template = gettext_noop("Las amortizaciones deben sumar 100, y suman %(total)s.")
            faults.append(Message(template, total=trimmed(total)))
        if days and max(days) < self.maturity:
            template = gettext_noop("La última amortización debe ser la del vencimiento, el %(day)s.")
            faults.append(Message(template, day=self.maturity))
        yield from (InputProblem(key, fault) for fault in faults if fault)


class Payment(NamedTuple):
    """A payment is stated per 100 of original nominal, on its contractual date even if that is a holiday.

    `interest` is None where the rate is not known yet.
    """

    start: date
    due: date
    days: int
    interest: Decimal | None
    principal: Decimal


class Accrual(NamedTuple):
    """Accrued interest is stated per 100 outstanding. `last_payment` is None in the first period (PAN-R7)."""

    interest: Decimal
    days: int
    last_payment: date | None


class Period(NamedTuple):
    """A period runs from one payment to the next, with this much of each 100 outstanding."""

    start: date
    due: date
    days: int
    years: Fraction
    outstanding: Decimal
    repaid: Decimal


def date_fault(value: object) -> Message | None:
    if type(value) is date and FIRST_YEAR <= value.year <= LAST_YEAR:
        return None
    template = gettext_noop("Debe ser una fecha entre los años %(first)s y %(last)s.")
    return Message(template, first=FIRST_YEAR, last=LAST_YEAR)


def _off_cycle(day: date, dates: tuple[date, ...]) -> Message | None:
    if day in dates:
        return None
    template = gettext_noop(
        "El %(day)s no es una fecha de cupón: se cuentan hacia atrás desde el vencimiento, "
        "y la más cercana es el %(nearest)s."
    )
    return Message(template, day=day, nearest=min(dates, key=lambda each: abs(each - day)))


def value_date(debt: Debt, settles_on: date) -> Any:
    """Return `valued_on` as a QuantLib date."""
    return quantlib().Date.from_date(valued_on(debt, settles_on))


def valued_on(debt: Debt, settles_on: date) -> date:
    """Return the day on which a trade is valued: its settlement, or the issue date if that is later."""
    fault = date_fault(settles_on)
    if not fault and settles_on >= debt.maturity:
        fault = Message(gettext_noop("La liquidación debe ser anterior al vencimiento."))
    raise_if_any(problems_among({"settles_on": fault}))
    return max(settles_on, debt.issue)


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


def _cycle(debt: Debt) -> tuple[date, ...]:
    """Return the regular dates that lead to maturity, from the last that is not after the issue (DEBT-1)."""
    return _count_back(debt.maturity, debt.issue, 12 // debt.coupons_a_year, debt.first_coupon or debt.issue)


@lru_cache(maxsize=256)
def _count_back(maturity: date, issue: date, months: int, first: date) -> tuple[date, ...]:
    library = quantlib()
    calendar, last = library.NullCalendar(), library.Date.from_date(maturity)
    at_month_end = library.Date.isEndOfMonth(library.Date.from_date(first))
    dates = [maturity]
    while dates[-1] > issue:
        # Each is counted from maturity, so that February does not shorten the dates before it.
        back = -months * len(dates)
        dates.append(calendar.advance(last, back, library.Months, library.Unadjusted, at_month_end).to_date())
    return tuple(reversed(dates))


def due_dates(debt: Debt) -> tuple[date, ...]:
    if not debt.coupons_a_year:
        return (debt.maturity,)
    return tuple(day for day in _cycle(debt)[1:] if day >= (debt.first_coupon or day))


def _days(debt: Debt, start: date, end: date) -> int:
    return int(day_counter(debt).dayCount(*map(quantlib().Date.from_date, (start, end))))


def years_between(debt: Debt, start: date, end: date) -> Fraction:
    """Return the years between two days of the security's life, by its day count."""
    if debt.day_count != "actual/actual" or not debt.coupons_a_year:
        return exact_years(day_counter(debt).yearFraction(*map(quantlib().Date.from_date, (start, end))))
    shares = (
        Fraction((min(end, last) - max(start, first)).days, (last - first).days)
        for first, last in pairwise(_cycle(debt))
        if first < end and start < last
    )
    return sum(shares, Fraction(0)) / debt.coupons_a_year


def repayments_of(debt: Debt) -> list[Repayment]:
    """Return every repayment in order. Equal ones are rounded down, and the last makes up the 100."""
    if debt.repayments:
        return sorted(debt.repayments)
    *earlier, last = (day for day in due_dates(debt) if day >= (debt.equal_repayments_from or debt.maturity))
    each = trimmed(round_down(Fraction(100, len(earlier) + 1), EQUAL_REPAYMENT_PLACES))
    rest = NEVER_ROUNDS.subtract(PAR, NEVER_ROUNDS.multiply(each, len(earlier)))
    return [*(Repayment(day, each) for day in earlier), Repayment(last, trimmed(rest))]


def periods_of(debt: Debt) -> tuple[Period, ...]:
    # An auction of the coupon prices the same periods at every rate that is bid.
    return _periods(debt if debt.coupon is None else _without_coupon(debt))


@lru_cache(maxsize=4096)
def _without_coupon(debt: Debt) -> Debt:
    return replace(debt, coupon=None)


@lru_cache(maxsize=256)
def _periods(debt: Debt) -> tuple[Period, ...]:
    has_equal_coupons = debt.coupons_a_year and debt.day_count in EQUAL_COUPONS
    regular = set(pairwise(_cycle(debt))) if has_equal_coupons else set()
    repaid, outstanding, periods = dict(repayments_of(debt)), PAR, []
    for start, due in pairwise((debt.issue, *due_dates(debt))):
        is_regular = (start, due) in regular
        years = Fraction(1, debt.coupons_a_year) if is_regular else years_between(debt, start, due)
        days = int(360 * years) if debt.day_count == "30/360" else (due - start).days
        periods.append(Period(start, due, days, years, outstanding, repaid.get(due, Decimal(0))))
        outstanding = NEVER_ROUNDS.subtract(outstanding, periods[-1].repaid)
    return tuple(periods)


def periods_left(debt: Debt, settles_on: date) -> tuple[Period, ...]:
    """Return the periods that pay the buyer. What is due on the settlement day belongs to the seller."""
    periods = periods_of(debt)
    return periods[bisect_right(periods, valued_on(debt, settles_on), key=lambda period: period.due) :]


def years_elapsed(debt: Debt, period: Period, settles_on: date) -> Fraction:
    """Return how much of the period has run. 30/360 can count 182 days from February, but pays for 180."""
    return min(years_between(debt, period.start, max(settles_on, period.start)), period.years)


def outstanding_share(debt: Debt, settles_on: date) -> Decimal:
    """Return the share of the original nominal that a buyer is still owed, from 0 to 1 (DEBT-3)."""
    return trimmed(NEVER_ROUNDS.divide(periods_left(debt, settles_on)[0].outstanding, PAR))


def coupon_rate(debt: Debt) -> Fraction:
    if debt.coupon is None and debt.coupons_a_year:
        raise invalid_input("coupon", gettext_noop("Falta la tasa de interés del cupón."))
    return Fraction(debt.coupon or 0)


def _rounded(interest: Fraction) -> Decimal:
    return trimmed(round_half_up(interest, INTEREST_PLACES))


def payment_at(period: Period, rate: Decimal | Fraction | None) -> Payment:
    """Return what the period pays at this yearly percentage, if it is known."""
    interest = None
    if rate is not None:
        interest = _rounded(Fraction(rate) * period.years * Fraction(period.outstanding) / 100)
    return Payment(period.start, period.due, period.days, interest, period.repaid)


def payment_schedule(debt: Debt) -> list[Payment]:
    rate = None if debt.is_floating else coupon_rate(debt)
    return [payment_at(period, rate) for period in periods_of(debt)]


def accrual(debt: Debt, settles_on: date) -> Accrual:
    """Return the interest accrued at settlement. A coupon due on that very day belongs to the seller."""
    period = periods_left(debt, settles_on)[0]
    if not debt.coupons_a_year or settles_on <= debt.issue:
        return Accrual(Decimal(0), 0, None)
    years = years_elapsed(debt, period, settles_on)
    rate = 0 if debt.is_floating and not years else coupon_rate(debt)
    days = min(_days(debt, period.start, settles_on), period.days)
    return Accrual(_rounded(rate * years), days, period.start if period.start > debt.issue else None)


def cash_flows(debt: Debt) -> Any:
    """Return the coupons and then the repayments on 100 of nominal, for programs that use QuantLib."""
    library, counter, coupons = quantlib(), day_counter(debt), []
    for period in periods_of(debt) if debt.coupons_a_year else ():
        start, due = map(library.Date.from_date, (period.start, period.due))
        # QuantLib measures the period its own way, so the rate is scaled to give our amount.
        scale = float(period.years) / (counter.yearFraction(start, due, start, due) or 1)
        rate = float(coupon_rate(debt) / 100) * scale
        coupons.append(library.FixedRateCoupon(due, float(period.outstanding), rate, counter, start, due))
    repayments = [
        library.Redemption(float(percent), library.Date.from_date(on)) for on, percent in repayments_of(debt)
    ]
    return library.Leg([*coupons, *repayments])
