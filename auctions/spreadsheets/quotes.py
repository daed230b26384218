"""The exchange uploads its daily closing quotes in a spreadsheet. Every price in it is per share."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.http import FileResponse
from django.utils.translation import gettext_lazy as _

from auctions.selectors.lots import lot_market_shares
from brokers.domain import formats
from brokers.lib import clock
from brokers.lib.refusals import Problem
from brokers.lib.tables import ANY_CURRENCY, Column, Kind, read_table
from brokers.lib.tables.columns import names, word_set
from brokers.lib.tables.doubts import STATUS
from brokers.lib.tables.order_columns import CURRENCY
from brokers.lib.text import Text, fill
from brokers.models import Market
from brokers.selectors.saved_answers import Sender
from brokers.spreadsheets.downloads import template_download
from brokers.spreadsheets.preview import Preview, currency_problems, problems_of
from brokers.web.forms.fields import LARGEST_DECIMAL

COLUMNS = (
    Column(
        "symbol",
        "Nemónico",
        synonyms=("mnemónico", "valor", "símbolo", "ticker"),
        required=True,
        longest=20,
        loose_names=names(
            "nemo, nemotécnico, nemotecnia, instrumento, acción, especie, título, código, stock"
        ),
    ),
    Column(
        "day",
        "Fecha",
        Kind.DATE,
        ("date", "día", "sesión"),
        required=True,
        keywords=word_set("fecha date dia sesion rueda"),
        qualifiers=word_set("cierre cotizacion negociacion bursatil trade trading session"),
    ),
    Column(
        "close",
        "Cotización",
        Kind.DECIMAL,
        ("cierre", "última", "precio", "quote", "price"),
        required=True,
        may_be_empty=True,
        positive=True,
        keywords=word_set("cierre cotizacion cotiz close closing precio price"),
        qualifiers=word_set("ultimo ultima oficial dia accion unitario last final vigente actual"),
        neighbours=word_set(
            "maximo maxima minimo minima max min high low open compra venta bid ask medio volumen volume "
            "monto cantidad acciones negociado negociada operaciones negocios ajustado adj capitalizacion "
            "frecuencia presencia dividendo nominal lote efectivo importe"
        ),
        loose_names=("último", "last"),
    ),
    Column(
        "lower_limit",
        "Límite mínimo",
        Kind.DECIMAL,
        names("límite inferior, lím mín, lím inferior"),
        positive=True,
    ),
    Column(
        "upper_limit",
        "Límite máximo",
        Kind.DECIMAL,
        names("límite superior, lím máx, lím superior"),
        positive=True,
    ),
    Column("ex_rights_price", "Precio ex-derecho", Kind.DECIMAL, ("ex derecho", "ex rights"), positive=True),
    Column(
        "is_in_reference_table", "TVR", Kind.BOOLEAN, ("tabla de valores referenciales", "reference table")
    ),
)
# A file may have these too, though the template does not.
ALL_COLUMNS = (*COLUMNS, CURRENCY, STATUS)


def quote_template(file_format: str) -> FileResponse:
    guidance = [
        _("Una fila por valor y sesión, con precios por acción. Sin cotización si ese día no la marcó.")
    ]
    return template_download(
        "cotizaciones-plantilla", file_format, COLUMNS, title=_("Cotizaciones"), guidance=guidance
    )


class QuoteFile:
    """This class reads an upload as quotes, with every problem at its row in the sheet. It stores nothing."""

    def __init__(self, market: Market, source: bytes | str, answers: Mapping[str, str] | None = None) -> None:
        self.market, self.sender, self._today = market, Sender("quotes", market), market.day_of(clock.now())
        self.table = read_table(
            source,
            ALL_COLUMNS,
            locale=market.locale,
            currency=ANY_CURRENCY,
            answers=answers,
            memory=self.sender.memory(),
            today=self._today,
        )
        self.problems = problems_of(self.table)
        self.rows: list[dict[str, Any]] = []
        self._shares = {share.symbol: share for share in lot_market_shares()}
        self._seen: set[tuple[str, object]] = set()
        unreadable = {problem.row for problem in self.problems} | self.table.doubtful_rows
        rows = zip(self.table.row_numbers, *self.table.values.values(), strict=True)
        for index, (number, *cells) in enumerate(rows):
            if number not in unreadable:
                self._read(index, number, dict(zip(self.table.values, cells, strict=True)))
        if not self.table.row_numbers and not self.problems:
            self.problems.append(Problem(_("El archivo no tiene ninguna cotización.")))

    def _read(self, index: int, number: int, row: dict[str, Any]) -> None:
        row["symbol"] = row["symbol"].upper()
        faults = [Problem(message, "LOT-5", name, number) for name, message in self._faults(row)]
        if row["symbol"] in self._shares:
            faults += currency_problems(self.table, index, self._shares[row["symbol"]].currency)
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
        return Preview(self.market, self.table, ALL_COLUMNS, self.problems, totals)
