"""Each market writes figures and times its own way. Django would give all four Spain's format."""

from datetime import date, datetime
from decimal import Decimal

from django.conf import settings
from django.utils.text import capfirst
from django.utils.translation import get_language, gettext

from brokers.lib.currencies import CURRENCIES
from brokers.lib.numbers import format_number
from brokers.models import Market

NO_BREAK_SPACE = "\N{NO-BREAK SPACE}"


def number(value: Decimal | int, market: Market, places: int | None = None) -> str:
    return format_number(value, market.locale, places)


def percent(value: Decimal | int, market: Market, places: int | None = None) -> str:
    return f"{number(value, market, places)}{NO_BREAK_SPACE}%"


def money(amount: Decimal, currency_code: str, market: Market) -> str:
    """Format a cash amount with the currency's symbol and decimals."""
    currency = CURRENCIES[currency_code]
    return f"{currency.symbol}{NO_BREAK_SPACE}{number(amount, market, currency.decimals)}"


def unit_price(price: Decimal, currency_code: str, market: Market) -> str:
    """Format the price of one security, without rounding it."""
    return f"{CURRENCIES[currency_code].symbol}{NO_BREAK_SPACE}{number(price, market)}"


def day(value: date) -> str:
    return value.strftime("%d/%m/%Y")


def moment(value: datetime, market: Market, *, seconds: bool = False) -> str:
    local = value.astimezone(market.zone)
    return f"{day(local)} {local:{'%H:%M:%S' if seconds else '%H:%M'}} ({market.city})"


def broker_word(market: Market, *, plural: bool = False) -> str:
    """Return the market's heading for a broker: SAB, Puesto de bolsa or Corredor. English has one word."""
    if get_language() != settings.LANGUAGE_CODE:
        return gettext("Intermediarios") if plural else gettext("Intermediario")
    return capfirst(market.broker_noun_plural if plural else market.broker_noun)
