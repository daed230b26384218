"""One file may hold orders for all the series of an aviso, which a `Serie` column tells apart (SER-1).

The file is read once for each series that it names, since a price or an amount is converted by that series'
own security. Without the column, every row belongs to the series that the file was sent to.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext_lazy as _

from auctions.domain import series
from auctions.models import Offering
from auctions.spreadsheets.orders import OrderFile
from brokers.domain import formats
from brokers.lib.refusals import Problem
from brokers.lib.text import Text
from brokers.models import Broker
from brokers.spreadsheets.preview import Preview


def read_orders(
    offering: Offering, broker: Broker, source: bytes | str, answers: Mapping[str, str] | None = None
) -> OrderFile:
    return (SeriesFile if offering.placement_id else OrderFile)(offering, broker, source, answers)


class _Part(OrderFile):
    """A part holds one series' orders, and the problems of its own rows."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        table, own = self.table, self.offering.series_name
        usual = "" if "series" in table.headings else own
        names = zip(table.row_numbers, table.values["series"], strict=True)
        self.series_at: dict[int | None, str] = {row: name or usual for row, name in names}
        read = list(zip(self.row_numbers, self.orders, strict=True))
        self.problems = [each for each in self.problems if (self.series_at.get(each.row) or own) == own]
        self.problems += [
            Problem(_("Indique la serie."), series.RULE, "series", row)
            for row, _order in read
            if not self.series_at[row]
        ]
        self.row_numbers = [row for row, _order in read if self.series_at[row] == own]
        self.orders = [order for row, order in read if self.series_at[row] == own]


class SeriesFile(_Part):
    """This is the part of the series that the file was sent to. It also answers for the whole file."""

    def __init__(
        self, offering: Offering, broker: Broker, source: bytes | str, answers: Mapping[str, str] | None
    ) -> None:
        super().__init__(offering, broker, source, answers)
        named = set(self.series_at.values()) - {offering.series_name}
        self.others = [
            _Part(each, broker, source, answers)
            for each in offering.all_series()
            if each.series_name in named
        ]
        self.problems = _in_row_order(self.problems, *(each.problems for each in self.others))

    @property
    def parts(self) -> Sequence[OrderFile]:
        return [each for each in (self, *self.others) if each.orders]

    @property
    def key(self) -> str:
        keys = sorted(f"{each.offering.code} {each.digest()}" for each in self.parts)
        return f"file {hashlib.sha256(' '.join(keys).encode()).hexdigest()}"

    def all_problems(self) -> list[Problem]:
        own = super().all_problems() if self.orders else self.problems
        return _in_row_order(own, *(each.all_problems() for each in self.others))

    def warnings(self) -> list[str]:
        others = (warning for each in self.others for warning in each.warnings())
        return list(dict.fromkeys([*super().warnings(), *others]))

    def preview(self) -> Preview:
        whole = super().preview()
        totals: list[tuple[Text, str]] = []
        remarks: dict[int, Text] = {}
        for part in self.parts:
            offering, own = part.offering, whole if part is self else part.preview()
            figures = [(_("Órdenes"), formats.number(len(part.orders), offering.market)), *own.totals[1:]]
            totals += [(series.about(offering, label), value) for label, value in figures]
            remarks |= {row: series.about(offering, words) for row, words in own.remarks.items()}
        return replace(whole, totals=totals, remarks=remarks)


def _in_row_order(*lists: Sequence[Problem]) -> list[Problem]:
    distinct = {(each.row, each.field, str(each)): each for problems in lists for each in problems}
    return sorted(distinct.values(), key=lambda problem: problem.row or 0)
