"""These filters give templates the formats of `brokers.domain.formats`. A missing value shows as a dash."""

from collections.abc import Callable
from datetime import date, datetime
from functools import wraps
from typing import Any

from django import template

from brokers.domain import formats
from brokers.models import Market

register = template.Library()
MISSING = "\N{EM DASH}"


def _or_dash(write: Callable[..., str]) -> Callable[..., str]:
    @wraps(write)
    def write_or_dash(value: Any, *arguments: Any, **options: Any) -> str:
        return MISSING if value is None or value == "" else write(value, *arguments, **options)

    return write_or_dash


for _write in (formats.number, formats.percent, formats.moment):
    register.filter(_write.__name__, _or_dash(_write))
for _tag in (formats.number, formats.percent, formats.money, formats.unit_price):
    register.simple_tag(_or_dash(_tag))


@register.filter
@_or_dash
def day(value: date, market: Market | None = None) -> str:
    return formats.day(market.day_of(value) if market and isinstance(value, datetime) else value)


@register.filter
@_or_dash
def exact_moment(value: datetime, market: Market) -> str:
    return formats.moment(value, market, seconds=True)


@register.filter
@_or_dash
def hour(value: datetime, market: Market) -> str:
    return f"{value.astimezone(market.zone):%H:%M}"


@register.filter
@_or_dash
def exact_hour(value: datetime, market: Market) -> str:
    return f"{value.astimezone(market.zone):%H:%M:%S}"


@register.filter
def broker_word(market: Market, plural: str = "") -> str:
    return formats.broker_word(market, plural=bool(plural))
