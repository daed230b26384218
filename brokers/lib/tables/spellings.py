"""This module finds the values that a cell's text could have, with a decimal point or a decimal comma."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from brokers.lib.numbers import MAXIMUM_DIGITS, Symbols, parse_with_symbols
from brokers.lib.tables.currency_marks import MARK_PATTERN
from brokers.lib.tables.messages import Unreadable, excerpt, gettext_noop

POINT = "."
COMMA = ","
_SYMBOLS = (Symbols(POINT, COMMA), Symbols(COMMA, POINT))

_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u00a0\u2007\u2009\u202f", " ") | dict.fromkeys("’‘´`ʼ", "'") | {"−": "-"}
)
_DRESSED_NUMBER = re.compile(
    rf"(?P<sign>[+-]?) *(?P<before>{MARK_PATTERN})? *(?P<inner_sign>[+-]?)"
    rf"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)(?:[.,]-)? *(?:(?P<percent>%)|(?P<after>{MARK_PATTERN}))?"
)
_MILLIONS_MARK = re.compile(r"[1-9][0-9]{0,2}(?:[.,'][0-9]{3})*'[0-9]{3}([.,])[0-9]{3}(?![0-9])")
_SPACED_GROUPS = re.compile(r"[1-9][0-9]{0,2}(?:[ '][0-9]{3})+(?=$|[.,][0-9]+$)")
_SCIENTIFIC = re.compile(r"[+-]?[0-9](?:([.,])([0-9]{1,16}))?[Ee]([+-][0-9]{1,2})")
_MIXED_NUMBER = re.compile(r"([0-9]{1,6})(?: *[-+] *| +)([0-9]{1,3}) */ *([0-9]{1,3}) *(%?)")
_FRACTION_SIGNS = {
    ord(sign): f" {unicodedata.normalize('NFKD', sign)}".replace("\u2044", "/") for sign in "½¼¾⅛⅜⅝⅞"
} | {0x2044: "/"}
_DENOMINATORS = {2**power for power in range(1, 9)}
_LONGEST_SPELLING = 3 * MAXIMUM_DIGITS


class Spelling(NamedTuple):
    readings: dict[str, Decimal]
    """This maps each decimal separator that can read the text to the value that it gives."""
    percent: bool = False
    currency: str = ""

    @property
    def proves(self) -> str:
        """Return the only decimal separator that can read this number, or "" if both can."""
        return next(iter(self.readings)) if len(self.readings) == 1 else ""

    @property
    def is_ambiguous(self) -> bool:
        return len(self.readings) > 1 and self.readings[POINT] != self.readings[COMMA]


def refuse_scientific(text: str) -> None:
    if _SCIENTIFIC.fullmatch(text):
        raise Unreadable(
            gettext_noop(
                "«%(text)s» está en notación científica y puede haber perdido cifras. Escríbalo completo."
            ),
            text=excerpt(text),
        )


def spelling_of(text: str) -> Spelling:
    scientific = _SCIENTIFIC.fullmatch(text)
    # 1.233E+03 spells every unit, but 1.23E+06 may be any of ten thousand quantities.
    if scientific and int(scientific[3]) <= len(scientific[2] or ""):
        number = Decimal(text.replace(COMMA, POINT))
        return Spelling(dict.fromkeys(scientific[1] or (POINT, COMMA), number))
    dressed = len(text) <= _LONGEST_SPELLING and _DRESSED_NUMBER.fullmatch(text.translate(_LOOKALIKES))
    if dressed and not (dressed["before"] and (dressed["after"] or dressed["percent"])):
        readings = _readings(dressed["sign"] + dressed["inner_sign"], dressed["digits"])
        if readings:
            return Spelling(readings, bool(dressed["percent"]), dressed["before"] or dressed["after"] or "")
    if fraction := _mixed_number(text[:_LONGEST_SPELLING]):
        return fraction
    refuse_scientific(text)
    raise Unreadable(gettext_noop("«%(text)s» no es un número."), text=excerpt(text))


def _mixed_number(text: str) -> Spelling | None:
    """Read `6 1/32`. Only halves, quarters and so on are taken, since their decimals end."""
    found = _MIXED_NUMBER.fullmatch(text.translate(_LOOKALIKES).translate(_FRACTION_SIGNS))
    if not found:
        return None
    whole, numerator, denominator = map(int, found.groups()[:3])
    if denominator not in _DENOMINATORS or numerator >= denominator:
        return None
    return Spelling(dict.fromkeys((POINT, COMMA), whole + Decimal(numerator) / denominator), bool(found[4]))


def _readings(sign: str, digits: str) -> dict[str, Decimal]:
    if millions := _MILLIONS_MARK.match(digits):
        # In 1'500,000 the apostrophe marks millions, so what follows it marks thousands.
        digits = digits.replace("'", millions[1])
    elif spaced := _SPACED_GROUPS.match(digits):
        digits = re.sub("[ ']", "", spaced[0]) + digits[spaced.end() :]
    readings = {}
    for symbols in _SYMBOLS:
        try:
            readings[symbols.decimal] = parse_with_symbols(sign + digits, symbols)
        except ValueError:
            continue
    return readings
