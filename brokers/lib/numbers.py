"""Numbers are read and written here in each market's format, without Django."""

import re
from decimal import MAX_PREC, ROUND_HALF_UP, Context, Decimal
from functools import cache
from typing import NamedTuple

from babel.numbers import get_decimal_symbol, get_group_symbol

PLAIN = "plain"
MARKET_LOCALES = ("es_PE", "es_PA", "es_DO", "es_CL")
MAXIMUM_DIGITS = 28
"""Decimal's default context holds this many digits without rounding."""

_UNLIMITED = Context(prec=MAX_PREC, rounding=ROUND_HALF_UP)


class Symbols(NamedTuple):
    decimal: str
    group: str


@cache
def symbols_of(locale: str) -> Symbols:
    if locale == PLAIN:
        return Symbols(".", "")
    return Symbols(get_decimal_symbol(locale), get_group_symbol(locale))


@cache
def _pattern(symbols: Symbols) -> re.Pattern[str]:
    # Groups are of exactly three and never follow a zero, so Lima's `6,25` and `0,125` match nothing.
    grouped = rf"|[1-9][0-9]{{0,2}}(?:{re.escape(symbols.group)}[0-9]{{3}})+" if symbols.group else ""
    return re.compile(rf"([+-]?)([0-9]*{grouped})(?:{re.escape(symbols.decimal)}([0-9]+))?")


def parse_with_symbols(text: str, symbols: Symbols) -> Decimal:
    """Return the number that `text` spells with exactly these symbols, or raise ValueError."""
    match = _pattern(symbols).fullmatch(text.strip())
    if match:
        sign, whole, fraction = match.groups("")
        whole = whole.replace(symbols.group, "")
        if 0 < len(whole) + len(fraction) <= MAXIMUM_DIGITS:
            number = Decimal(f"{sign}{whole}.{fraction}")
            return number or number.copy_abs()
    raise ValueError(f"not a number in this format: {text[:40]!r}")


def parse_number(text: str, locale: str) -> Decimal:
    """Read a typed number in a market's format. What that format cannot spell is a ValueError."""
    return parse_with_symbols(text, symbols_of(locale))


@cache
def _translation(locale: str) -> dict[int, str]:
    symbols = symbols_of(locale)
    return {ord("."): symbols.decimal, ord(","): symbols.group}


def format_number(value: Decimal | int, locale: str, places: int | None = None) -> str:
    """Write every digit that `value` has, or exactly `places` decimals, rounding half up."""
    number = Decimal(value)
    if places is not None:
        number = number.quantize(Decimal(1).scaleb(-places), context=_UNLIMITED)
    return f"{number or number.copy_abs():,f}".translate(_translation(locale))
