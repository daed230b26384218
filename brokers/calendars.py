"""Trading days: weekdays that are no holiday, as amended by the exchange."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import holidays

ONE_DAY = timedelta(days=1)
SATURDAY = 5


def holiday_categories(country: str) -> tuple[str, ...]:
    # Santiago's exchange also closes on the banks' own holidays.
    return (holidays.PUBLIC, holidays.BANK) if country == "CL" else (holidays.PUBLIC,)


@cache
def _holidays(country: str, year: int) -> frozenset[date]:
    return frozenset(holidays.country_holidays(country, years=year, categories=holiday_categories(country)))


@dataclass(frozen=True)
class Calendar:
    country: str
    exceptions: Mapping[date, bool]

    def is_trading_day(self, day: date) -> bool:
        if day in self.exceptions:
            return self.exceptions[day]
        return day.weekday() < SATURDAY and day not in _holidays(self.country, day.year)

    def shift(self, day: date, trading_days: int) -> date:
        """So many trading days later, or earlier if negative."""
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
