from dataclasses import dataclass
from datetime import date

import holidays
from django.http import Http404

from brokers.lib.calendars import SATURDAY, YEARS, holiday_categories
from brokers.models import Market


@dataclass(frozen=True)
class SpecialDay:
    day: date
    is_open: bool
    reason: str
    is_exchange_decision: bool


def special_days(market: Market, year: int) -> list[SpecialDay]:
    """Return the year's weekdays with no session, and the holidays on which the exchange holds one."""
    if year not in YEARS:
        raise Http404
    national = holidays.country_holidays(
        market.country, years=year, categories=holiday_categories(market.country), language="es"
    )
    days = {day: SpecialDay(day, False, name, False) for day, name in national.items()}
    for exception in market.calendar_exceptions.filter(day__year=year):
        days[exception.day] = SpecialDay(exception.day, exception.is_open, exception.reason, True)
    return [days[day] for day in sorted(days) if day.weekday() < SATURDAY]
