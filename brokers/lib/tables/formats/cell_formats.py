"""Excel's format codes say whether a stored number is a date, a percentage or an amount of money."""

import math
import re
from datetime import date, timedelta
from typing import NamedTuple

from brokers.lib.tables.currency_marks import MARK_AMONG_WORDS
from brokers.lib.tables.float_noise import decimal_of
from brokers.lib.tables.sheets import BROKEN, Cell, StoredNumber

_DECORATION = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].')
_LONGEST_CODE = 255
_BUILT_IN_PERCENTAGES = (9, 10)
_BUILT_IN_DATES = (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59))


class CellFormat(NamedTuple):
    is_date: bool = False
    percent: bool = False
    currency: str = ""
    width: int = 0

    def cell(self, number: float, *, counts_from_1904: bool = False) -> Cell:
        if not math.isfinite(number):
            return BROKEN
        if self.is_date:
            return _date_text(number, date(1904, 1, 1) if counts_from_1904 else date(1899, 12, 30))
        value = decimal_of(number)
        if self.percent:
            value = value.scaleb(2) + 0
        return StoredNumber(value, self.percent, self.currency, self.width)


def _date_text(days: float, epoch: date) -> str:
    try:
        return (epoch + timedelta(days=days)).isoformat()
    except OverflowError:
        return BROKEN


def cell_format(identifier: int, code: str | None) -> CellFormat:
    if not code:
        return CellFormat(identifier in _BUILT_IN_DATES, identifier in _BUILT_IN_PERCENTAGES)
    code = code[:_LONGEST_CODE]
    literal = "".join(map("".join, _DECORATION.findall(code.partition(";")[0])))
    bare = _DECORATION.sub("", code).partition(";")[0]
    mark = MARK_AMONG_WORDS.search(literal + re.sub(r"[^$€£/]", "", bare))
    return CellFormat(
        is_date=bool(re.search("[dmyh]", bare, re.IGNORECASE)),
        percent="%" in bare,
        # Excel's currency button shows a bare $ in many regions, whatever the user means.
        currency=mark[0] if mark and mark[0] != "$" else "",
        width=len(bare) if re.fullmatch("00+", bare) else 0,
    )
