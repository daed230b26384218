"""A trading day is a weekday that is not a holiday, unless the exchange has decided otherwise."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import holidays

ONE_DAY = timedelta(days=1)
SATURDAY = 5
# Forms and the calendar page take no date outside these years.
YEARS = range(1950, 2200)
# The exchanges of Santiago and Panama also close on the banks' own holidays.
CLOSED_WITH_THE_BANKS = ("CL", "PA")


def holiday_categories(country: str) -> tuple[str, ...]:
    return (holidays.PUBLIC, holidays.BANK) if country in CLOSED_WITH_THE_BANKS else (holidays.PUBLIC,)


@cache
def _holidays(country: str, year: int) -> frozenset[date]:
    return frozenset(holidays.country_holidays(country, years=year, categories=holiday_categories(country)))


def holidays_between(country: str, first: date, last: date) -> set[date]:
    """Return the national holidays from one day to another, both included."""
    years = range(first.year, last.year + 1)
    return {day for year in years for day in _holidays(country, year) if first <= day <= last}


@dataclass(frozen=True)
class Calendar:
    country: str
    exceptions: Mapping[date, bool]

    def is_trading_day(self, day: date) -> bool:
        if day in self.exceptions:
            return self.exceptions[day]
        return day.weekday() < SATURDAY and day not in _holidays(self.country, day.year)

    def shift(self, day: date, trading_days: int) -> date:
        """Return the day that many trading days later, or earlier if the number is negative."""
        step = ONE_DAY if trading_days > 0 else -ONE_DAY
        for _ in range(abs(trading_days)):
            day += step
            while not self.is_trading_day(day):
                day += step
        return day

    def on_or_after(self, day: date) -> date:
        return day if self.is_trading_day(day) else self.shift(day, 1)

    def on_or_before(self, day: date) -> date:
        return day if self.is_trading_day(day) else self.shift(day, -1)
