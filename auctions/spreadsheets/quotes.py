"""The exchange uploads its daily closing quotes in a spreadsheet. Every price in it is per share."""

from collections.abc import Iterator
from typing import Any

from django.http import FileResponse
from django.utils.translation import gettext_lazy as _

from auctions.selectors.lots import lot_market_shares
from brokers.domain import formats
from brokers.lib import clock
from brokers.lib.refusals import Problem
from brokers.lib.tables import Column, Kind, read_table
from brokers.lib.text import Text, fill
from brokers.models import Market
from brokers.spreadsheets.downloads import template_download
from brokers.spreadsheets.preview import Preview, problems_of
from brokers.web.forms.fields import LARGEST_DECIMAL

COLUMNS = (
    Column(
        "symbol", "Nemónico", synonyms=("mnemónico", "valor", "símbolo", "ticker"), required=True, longest=20
    ),
    Column("day", "Fecha", Kind.DATE, ("date", "día", "sesión"), required=True),
    Column(
        "close",
        "Cotización",
        Kind.DECIMAL,
        ("cierre", "última", "precio", "quote", "price"),
        required=True,
        may_be_empty=True,
        positive=True,
    ),
    Column("lower_limit", "Límite mínimo", Kind.DECIMAL, ("límite inferior",), positive=True),
    Column("upper_limit", "Límite máximo", Kind.DECIMAL, ("límite superior",), positive=True),
    Column("ex_rights_price", "Precio ex-derecho", Kind.DECIMAL, ("ex derecho", "ex rights"), positive=True),
    Column(
        "is_in_reference_table", "TVR", Kind.BOOLEAN, ("tabla de valores referenciales", "reference table")
    ),
)


def quote_template(file_format: str) -> FileResponse:
    guidance = [
        _("Una fila por valor y sesión, con precios por acción. Sin cotización si ese día no la marcó.")
    ]
    return template_download(
        "cotizaciones-plantilla", file_format, COLUMNS, title=_("Cotizaciones"), guidance=guidance
    )


class QuoteFile:
    """This class reads an upload as quotes, with every problem at its row in the sheet. It stores nothing."""

    def __init__(self, market: Market, source: bytes | str) -> None:
        self.market, self.table = market, read_table(source, COLUMNS, locale=market.locale)
        self.problems = problems_of(self.table)
        self.rows: list[dict[str, Any]] = []
        self._shares = {share.symbol: share for share in lot_market_shares()}
        self._seen: set[tuple[str, object]] = set()
        self._today = market.day_of(clock.now())
        unreadable = {problem.row for problem in self.problems}
        for number, *cells in zip(self.table.row_numbers, *self.table.values.values(), strict=True):
            if number not in unreadable:
                self._read(number, dict(zip(self.table.values, cells, strict=True)))
        if not self.table.row_numbers and not self.problems:
            self.problems.append(Problem(_("El archivo no tiene ninguna cotización.")))

    def _read(self, number: int, row: dict[str, Any]) -> None:
        row["symbol"] = row["symbol"].upper()
        faults = [Problem(message, "LOT-5", name, number) for name, message in self._faults(row)]
        self.problems += faults
        self._seen.add((row["symbol"], row["day"]))
        if not faults:
            stated = {name: value for name, value in row.items() if name in self.table.cells}
            self.rows.append(stated | {"security": self._shares[row["symbol"]]})

    def _faults(self, row: dict[str, Any]) -> Iterator[tuple[str, Text]]:
        if row["symbol"] not in self._shares:
            yield "symbol", _("No hay una acción registrada con ese nemónico.")
        if row["day"] > self._today:
            yield "day", _("La fecha aún no llega.")
        elif not self.market.calendar.is_trading_day(row["day"]):
            yield "day", fill(_("El %(day)s no hay rueda."), day=formats.day(row["day"]))
        elif (row["symbol"], row["day"]) in self._seen:
            yield "day", _("Ese valor ya tiene otra fila con esa fecha.")
        for column in COLUMNS:
            if column.is_numeric and (row[column.name] or 0) > LARGEST_DECIMAL:
                yield column.name, _("El número es demasiado grande.")

    def preview(self) -> Preview:
        counts = (
            (_("Filas"), len(self.table.row_numbers)),
            (_("Valores"), len({row["symbol"] for row in self.rows})),
        )
        totals = [(label, formats.number(count, self.market)) for label, count in counts]
        return Preview(self.market, self.table, COLUMNS, self.problems, totals)
