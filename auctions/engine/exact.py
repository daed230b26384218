"""These helpers do exact arithmetic, which never depends on the thread's decimal context."""

import re
from collections.abc import Iterable
from decimal import Context, Decimal, Inexact, InvalidOperation, localcontext
from fractions import Fraction
from typing import Any

LARGEST_QUANTITY = 10**18
MOST_DIGITS = 18  # On each side of the point.
DECIMAL_TEXT = re.compile(r"-?[0-9]+(\.[0-9]+)?")
# Far wider than any sum of products within those limits, and it raises rather than round.
NEVER_ROUNDS = Context(prec=120, traps=[Inexact, InvalidOperation])


def from_units(units: int, places: int) -> Decimal:
    return Decimal(units).scaleb(-places, NEVER_ROUNDS)


def round_down(value: Fraction, places: int) -> Decimal:
    """Round towards minus infinity."""
    return from_units(value.numerator * 10**places // value.denominator, places)


def round_up(value: Fraction, places: int) -> Decimal:
    """Round towards plus infinity."""
    return from_units(-(-value.numerator * 10**places // value.denominator), places)


def round_half_up(value: Fraction | Decimal | float, places: int) -> Decimal:
    """Round to the nearest, with halves going away from zero."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return from_units(-units if numerator < 0 else units, places)


def trimmed(value: Decimal) -> Decimal:
    """Return the value without trailing zeros after the point."""
    return Decimal(format(value.normalize(NEVER_ROUNDS), "f"))


def weighted_mean(weights: Iterable[tuple[Decimal, int]]) -> Fraction | None:
    total, weight = Decimal(0), 0
    with localcontext(NEVER_ROUNDS):
        for price, quantity in weights:
            total += price * quantity
            weight += quantity
    return Fraction(total) / weight if weight else None


def is_within_limits(value: Decimal) -> bool:
    return (
        value.is_finite()
        and value.adjusted() < MOST_DIGITS
        and int(value.as_tuple().exponent) >= -MOST_DIGITS
    )


def as_text(value: Decimal | None) -> str | None:
    return None if value is None else format(value, "f")


def from_text(value: Any) -> Any:
    """Convert a JSON string or integer to a Decimal. Leave anything else for a check to refuse."""
    if type(value) is int or (isinstance(value, str) and DECIMAL_TEXT.fullmatch(value)):
        return Decimal(value)
    return value
