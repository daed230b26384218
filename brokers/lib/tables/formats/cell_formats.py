"""Excel's format codes say whether a stored number is a date, a percentage or money, and in what scale."""

import math
import operator
import re
from collections.abc import Callable
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from brokers.lib.tables.currency_marks import MARK_AMONG_WORDS
from brokers.lib.tables.float_noise import decimal_of
from brokers.lib.tables.sheets import BROKEN, Cell, StoredDate, StoredNumber

_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]|[\\_*].|(?i:general|estándar)|[Ee][+-]|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]+(?:\.[0-9]+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_SCALING_COMMAS = re.compile(r"[0#?](,+)(?![,0#?])")
_LONGEST_CODE = 255
_BUILT_IN_PERCENTAGES = (9, 10)
_BUILT_IN_DATES = (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59))
_NAMED_FORMATS = {
    **dict.fromkeys(("general number", "fixed", "standard", "scientific", "currency"), ""),
    **dict.fromkeys(("yes/no", "true/false", "on/off", "boolean"), ""),
    **dict.fromkeys(("general date", "short date", "medium date", "long date"), "d"),
    **dict.fromkeys(("short time", "medium time", "long time"), "h"),
    "percent": "0%",
    "euro currency": "0 €",
}


class _Case(NamedTuple):
    compare: Callable[[float, float], bool]
    bound: float
    format: "CellFormat"


class CellFormat(NamedTuple):
    is_date: bool = False
    percent: bool = False
    currency: str = ""
    width: int = 0
    label: str = ""
    shown_in: int = 1
    cases: tuple[_Case, ...] = ()
    """These formats apply instead to the numbers that meet their conditions, such as `[>=1000]`."""

    def applying_to(self, number: float) -> "CellFormat":
        return next((case.format for case in self.cases if case.compare(number, case.bound)), self)

    def cell(self, number: float, *, counts_from_1904: bool = False) -> Cell:
        if not math.isfinite(number):
            return BROKEN
        if self.cases and (chosen := self.applying_to(number)) is not self:
            return chosen.cell(number, counts_from_1904=counts_from_1904)
        if self.is_date:
            return _date_text(number, date(1904, 1, 1) if counts_from_1904 else date(1899, 12, 30))
        value = decimal_of(number)
        if self.percent:
            value = value.scaleb(2) + 0
        return StoredNumber(value, self.percent, self.currency, self.width, self.label, self.shown_in)

    def cell_from_text(self, text: str, *, counts_from_1904: bool = False) -> Cell:
        """Read a number as XML writes it. Some programs mark text as a number, and it stays text."""
        try:
            number = float(text)
        except ValueError:
            return text.strip() or BROKEN
        return BROKEN if "_" in text else self.cell(number, counts_from_1904=counts_from_1904)


def _date_text(days: float, epoch: date) -> str:
    try:
        return StoredDate((epoch + timedelta(days=days)).isoformat())
    except OverflowError:
        return BROKEN


def cell_format(identifier: int, code: str | None) -> CellFormat:
    if not code:
        return CellFormat(identifier in _BUILT_IN_DATES, identifier in _BUILT_IN_PERCENTAGES)
    cases: list[_Case] = []
    for tokens in _sections(code[:_LONGEST_CODE]):
        condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
        if not condition:
            return _section_format(tokens)._replace(cases=tuple(cases))
        cases.append(_Case(_COMPARISONS[condition[1]], float(condition[2]), _section_format(tokens)))
    return CellFormat(cases=tuple(cases))


@lru_cache(maxsize=256)
def named_format(code: str) -> CellFormat:
    """Read a format as HTML and Excel 2003 XML state it: by its code, or by a name such as `Percent`."""
    return cell_format(0, _NAMED_FORMATS.get(code.lower(), code))


def _sections(code: str) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


def _section_format(tokens: list[str]) -> CellFormat:
    bare = "".join(token for token in tokens if len(token) == 1)
    commas = sum(map(len, _SCALING_COMMAS.findall(bare)))
    # Excel quotes the M of `0.0,, M` when it saves, but other programs do not.
    is_date = bool(
        re.search("[dyh]" if re.search("[#?]|(?<![.0])0", bare) else "[dmyh]", bare, re.IGNORECASE)
    )
    words = "".join(map(_printed, tokens))
    mark = MARK_AMONG_WORDS.search(words)
    currency = mark[0] if mark else ""
    label = " ".join(MARK_AMONG_WORDS.sub(" ", words, count=1).split()).strip(" ()+-.,/:'")
    # Excel's currency button shows a bare $ in many regions, whatever the user means. `[$$-409]` was chosen.
    if currency == "$" and not any(token.startswith("[$$-") for token in tokens):
        currency = ""
    return CellFormat(
        is_date=is_date,
        percent="%" in bare,
        currency=currency,
        width=len(bare) if re.fullmatch("00+", bare) else 0,
        label=label,
        shown_in=1000**commas,
    )


def _printed(token: str) -> str:
    """Return the text that a token adds to the figure. The figure itself counts as a space."""
    if token.startswith('"'):
        return token.strip('"')
    if token.startswith("\\"):
        return token[1:]
    if token.startswith("[$"):
        return f" {token[2:-1].partition('-')[0]} "
    return " " if len(token) > 1 or token in "0123456789#?,%@" else token
