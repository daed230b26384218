"""This reference prices debt straight from rules DEBT-1 to 4, with neither QuantLib nor the portal's code.

It goes day by day where the engine goes period by period, and discounts in 40-digit decimals, not floats.
"""

from calendar import isleap, monthrange
from datetime import date, timedelta
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import pairwise


def is_month_end(day):
    return (day + timedelta(1)).day == 1


def each_day(start, end):
    return (start + timedelta(count) for count in range((end - start).days))


def days_30_360(start, end):
    first = min(start.day, 30)
    last = 30 if end.day == 31 and first == 30 else end.day
    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first


def as_decimal(value):
    return Decimal(value.numerator) / value.denominator


class Reference:
    def __init__(self, issue, maturity, coupons_a_year, day_count, coupon, first_coupon=None, repayments=()):
        self.issue, self.maturity, self.times, self.day_count = issue, maturity, coupons_a_year, day_count
        self.coupon = Fraction(coupon or 0)
        self.repaid = {on: Fraction(percent) for on, percent in repayments} or {maturity: Fraction(100)}
        self.cycle = [issue, maturity]
        if coupons_a_year:
            self.cycle = self._cycle(is_month_end(maturity) and is_month_end(first_coupon or issue))
        self.due = [day for day in self.cycle if day > issue and day >= (first_coupon or issue)]
        self.periods = list(pairwise([issue, *self.due]))

    def _cycle(self, at_month_end):
        dates, months = [], self.maturity.year * 12 + self.maturity.month - 1
        while not dates or dates[0] > self.issue:
            year, month = months // 12, months % 12 + 1
            last = monthrange(year, month)[1]
            dates.insert(0, date(year, month, last if at_month_end else min(self.maturity.day, last)))
            months -= 12 // self.times
        return dates

    def years(self, start, end):
        if self.day_count == "30/360":
            is_regular = self.times and (start, end) in pairwise(self.cycle)
            return Fraction(1, self.times) if is_regular else Fraction(days_30_360(start, end), 360)
        if self.day_count != "actual/actual":
            return Fraction((end - start).days, int(self.day_count[-3:]))
        if not self.times:
            leap_days = sum(isleap(day.year) for day in each_day(start, end))
            return Fraction(leap_days, 366) + Fraction((end - start).days - leap_days, 365)
        total = Fraction(0)
        for first, last in pairwise(self.cycle):
            if first < end and last > start:
                inside = sum(start <= day < end for day in each_day(first, last))
                total += Fraction(inside, (last - first).days * self.times)
        return total

    def outstanding(self, day):
        return sum(percent for on, percent in self.repaid.items() if on > day)

    def schedule(self):
        """Return each payment's day, interest and principal, per 100 of original nominal."""
        return [
            (
                due,
                self.coupon * self.years(start, due) * self.outstanding(start) / 100,
                self.repaid.get(due, 0),
            )
            for start, due in self.periods
        ]

    def elapsed(self, day):
        start, due = next(period for period in self.periods if period[1] > day)
        return min(self.years(start, day), self.years(start, due))

    def accrued(self, day):
        return self.coupon * self.elapsed(day)

    def price(self, basis, percent, day):
        rate = Fraction(percent) / 100
        if basis == "simple_discount":
            return 100 * (1 - rate * self.years(day, self.maturity))
        if basis == "simple_yield":
            return 100 / (1 + rate * self.years(day, self.maturity))
        times = self.times if basis == "yield" and self.times else 1
        years, value = -self.elapsed(day), Fraction(0)
        with localcontext(prec=40):
            growth = as_decimal(1 + rate / times).ln()
            for (start, _due), (due, interest, principal) in zip(self.periods, self.schedule(), strict=True):
                if due > day:
                    years = years + self.years(start, due) if self.times else self.years(day, due)
                    value += (interest + principal) / Fraction((growth * as_decimal(years * times)).exp())
        return value * 100 / self.outstanding(day) - self.accrued(day)
