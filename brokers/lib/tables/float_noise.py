"""Spreadsheets compute in binary, so 6.25 may arrive as 6.2500000000000009."""

import re
from decimal import Decimal

SPREADSHEET_DIGITS = 15
_FLOAT_DIGITS = 17
_NOISY_TAIL = re.compile(r"(?:0{5,}|9{5,})[0-9]{1,3}$")


def without_noise(number: Decimal) -> Decimal:
    """Round away a float's error, seen as 15 to 17 digits with a run of zeros or nines near the end."""
    digits = len(number.as_tuple().digits)
    if not SPREADSHEET_DIGITS <= digits <= _FLOAT_DIGITS:
        return number
    fraction = f"{number:f}".partition(".")[2]
    tail = _NOISY_TAIL.search(fraction)
    if not tail or not tail[0].strip("0") or Decimal(f"{float(number):.{digits}g}") != number:
        return number
    return round(number, tail.start())


def decimal_of(number: float) -> Decimal:
    """Return the number that a spreadsheet shows for a float, which rounds a fraction to 15 digits."""
    if number.is_integer():
        return Decimal(int(number))
    return without_noise(Decimal(f"{number:.{SPREADSHEET_DIGITS}g}"))
