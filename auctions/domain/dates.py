"""These functions move all of an aviso's dates at once, to postpone it or to copy it."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from auctions.contract.terms import Terms, opening_day
from auctions.contract.terms.common import FIXING_TERMS
from auctions.models import Offering
from auctions.models.offerings import SECURITY_DATES
from brokers.lib.calendars import ONE_DAY, Calendar


def with_each_date(offering: Offering, change: Callable[[Any], date | None]) -> dict[str, Any]:
    """Return the typed terms that hold days or moments, even in rows, with `change` applied to each."""

    def changed(value: Any) -> Any:
        if isinstance(value, list):
            return [{column: changed(cell) for column, cell in row.items()} for row in value]
        return change(value) if isinstance(value, date) else value

    terms = Terms.of(offering)
    stated = {term.name: terms.get(term.name) for term in terms.asked_of(offering)}
    return {
        name: changed(value)
        for name, value in stated.items()
        if name not in (*SECURITY_DATES, *FIXING_TERMS) and isinstance(value, date | list)
    }


def moved_to(offering: Offering, day: date) -> dict[str, Any]:
    """Return the schedule that opens on that day, with the same hours and trading days between its dates."""
    market, first_day = offering.market, opening_day(offering)

    def moved_day(old: date) -> date:
        return market.calendar.shift(day, _trading_days(market.calendar, first_day, old))

    def moved(old: date) -> date:
        if not isinstance(old, datetime):
            return moved_day(old)
        local = old.astimezone(market.zone)
        return market.at(moved_day(local.date()), local.time())

    return with_each_date(offering, moved)


def _trading_days(calendar: Calendar, start: date, end: date) -> int:
    """Return the shift, in trading days, that leads from `start` to `end`."""
    step = 1 if end > start else -1
    passed = (start + ONE_DAY * step * (count + 1) for count in range(abs((end - start).days)))
    return step * sum(map(calendar.is_trading_day, passed))
