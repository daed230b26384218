"""This module has the columns of a file of orders, its template and reader, and the book's export."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.http import FileResponse
from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput, Procedure, display
from auctions.contract.terms import Terms
from auctions.domain import cash, yields
from auctions.domain.debt_columns import DebtColumns
from auctions.domain.order_checks import as_stored
from auctions.domain.order_warnings import order_warnings
from auctions.models import Offering, Side
from auctions.models.orders import OrderVersions
from auctions.selectors.order_problems import order_problems
from auctions.selectors.orders import BookReader
from brokers.domain import formats
from brokers.lib.evidence.canonical import canonical
from brokers.lib.refusals import Problem
from brokers.lib.tables import Column, order_columns, read_table
from brokers.lib.tables.columns import fold, words_of
from brokers.lib.tables.messages import Message, gettext_noop
from brokers.lib.text import Text, fill
from brokers.models import Broker
from brokers.selectors.investors import investors_by_number
from brokers.spreadsheets.downloads import table_download, template_download
from brokers.spreadsheets.preview import Preview, problems_of
from brokers.web.forms.fields import LARGEST_DECIMAL, LARGEST_QUANTITY

MOST_WARNINGS = 20
PRICE_WORDS = {"precio", "price"}
RATE_WORDS = {"tasa", "rate", "rendimiento", "yield", "tir"}
AMOUNT_WORDS = {"monto", "nominal", "importe", "amount", "face"}
READ_AS_RATE = gettext_noop("La columna «%(heading)s» se leyó como tasa, que es lo que recibe esta oferta.")


def columns_of(offering: Offering) -> list[Column]:
    """Return every column that a file may have. One that the offering does not use must be empty or agree."""
    terms, procedure = Terms.of(offering), Procedure.of(offering)
    price = order_columns.RATE if terms.quote == "rate" else order_columns.PRICE
    quantity = order_columns.QUANTITY
    if terms.lot_size > 1:
        # A column of shares must not be taken for one of lots.
        kept = tuple(name for name in quantity.synonyms if "acciones" not in name and name != "shares")
        quantity = replace(quantity, heading="Lotes", synonyms=("cantidad", "lots", *kept))
    elif terms.counted_in == "nominal":
        # Beside a Monto, a Cantidad may be a number of securities, so it does not win.
        quantity = replace(quantity, heading="Monto nominal", synonyms=("cantidad", *quantity.synonyms))
    if procedure.quantity_from(offering, {}) is not None:
        quantity = replace(quantity, required=False)
    details = procedure.detail_fields(offering)
    return [
        replace(order_columns.REFERENCE, longest=100, unique=False),
        order_columns.INVESTOR,
        replace(order_columns.SEGMENT, longest=40),
        replace(price, required=terms.fixed_price is None),
        quantity,
        order_columns.ALL_OR_NONE,
        *(Column(name, str(field.label), required=False) for name, field in details.items()),
        order_columns.BROKER,
        order_columns.CURRENCY,
    ]


def order_template(offering: Offering, file_format: str) -> FileResponse:
    terms, details = Terms.of(offering), Procedure.of(offering).detail_fields(offering)
    is_unused = {"segment": not terms.segment_names, "all_or_none": not terms.allows_all_or_none}
    is_unused |= {"price": terms.fixed_price is not None, "broker": True, "currency": True}
    is_unused |= {name: field.widget.is_hidden for name, field in details.items()}
    columns = [column for column in columns_of(offering) if not is_unused.get(column.name)]
    guidance = [
        fill(_("Una fila por orden para %(code)s. El documento es el del inversionista."), code=offering.code)
    ]
    if terms.segment_names:
        guidance.append(fill(_("Segmentos: %(names)s."), names=", ".join(terms.segment_names)))
    return template_download(
        f"{offering.code}-plantilla", file_format, columns, title=_("Órdenes"), guidance=guidance
    )


class OrderFile:
    """This class reads an upload as orders, with every problem at its row in the sheet. It stores nothing."""

    def __init__(self, offering: Offering, broker: Broker, source: bytes | str) -> None:
        self.offering, self.broker, self.columns = offering, broker, columns_of(offering)
        self.table = read_table(
            source, self.columns, locale=offering.market.locale, currency=offering.security.currency
        )
        self.problems = [*problems_of(self.table), *self._mistaken_headings()]
        self.orders: list[OrderInput] = []
        self.row_numbers: list[int] = []
        self._read_rows()
        if not self.table.row_numbers and not self.problems:
            self.problems.append(Problem(_("El archivo no tiene ninguna orden.")))

    @property
    def key(self) -> str:
        """Return a digest that is the same for the same orders, however the file was saved or sorted."""
        rows = sorted(canonical(as_stored(order)) for order in self.orders)
        return f"file {hashlib.sha256(b''.join(rows)).hexdigest()}"

    def _mistaken_headings(self) -> Iterator[Problem]:
        """Yield a problem for debt if a heading suggests rates for prices, or amounts for counts."""
        terms, security, headings = Terms.of(self.offering), self.offering.security, self.table.headings
        price, quantity = (set(words_of(headings.get(name, ""))) for name in ("price", "quantity"))
        if not security.is_debt:
            return
        if terms.quote == "price" and price & RATE_WORDS and not price & PRICE_WORDS:
            message = _("Esta oferta recibe precios, y la columna «%(heading)s» parece de tasas.")
            yield Problem(fill(message, heading=headings["price"]), field="price")
        if terms.quote == "rate" and "precio" in price and not price & RATE_WORDS:
            self.table.notes.append(Message(READ_AS_RATE, heading=headings["price"]))
        if terms.counted_in == "units" and security.nominal_value != 1 and quantity & AMOUNT_WORDS:
            message = _(
                "Esta oferta cuenta valores de %(nominal)s cada uno, y la columna «%(heading)s» parece de "
                "montos. Use una columna Cantidad."
            )
            nominal = display.money(security.nominal_value, self.offering)
            yield Problem(fill(message, nominal=nominal, heading=headings["quantity"]), field="quantity")

    def at_their_rows(self, problems: list[Problem]) -> list[Problem]:
        """Return the problems with their rows in the sheet. A service gives each order's index instead."""
        if len(self.row_numbers) == 1:
            return [replace(each, row=self.row_numbers[0] if each.field else None) for each in problems]
        return [
            each if each.row is None else replace(each, row=self.row_numbers[each.row]) for each in problems
        ]

    def all_problems(self) -> list[Problem]:
        found = self.at_their_rows(order_problems(self.offering, self.broker, self.orders))
        return sorted([*self.problems, *found], key=lambda problem: problem.row or 0)

    def warnings(self) -> list[str]:
        """Return each different warning on the file's orders, up to a number that can be read."""
        found = list(
            dict.fromkeys(
                str(each)
                for order in self.orders
                for each in order_warnings(self.offering, self.broker, order)
            )
        )
        more = _("Y %(count)s más.") % {
            "count": formats.number(len(found) - MOST_WARNINGS, self.offering.market)
        }
        return [*found[:MOST_WARNINGS], more] if len(found) > MOST_WARNINGS else found

    def preview(self) -> Preview:
        offering, problems = self.offering, self.all_problems()
        totals: list[tuple[Text, str]] = [
            (_("Órdenes"), formats.number(len(self.table.row_numbers), offering.market))
        ]
        for quantity_label, amount_label, group in self._groups_to_total():
            quantity = sum(each.quantity for each in group)
            totals.append((quantity_label, display.quantity_with_unit(quantity, offering)))
            amount = None if problems else cash.amount_asked(offering, group)
            if amount is not None:
                totals.append((amount_label, display.money(amount, offering)))
        return Preview(offering.market, self.table, self.columns, problems, totals, notes=self.warnings())

    def _groups_to_total(self) -> Iterator[tuple[Text, Text, list[OrderInput]]]:
        """Yield the labels of a quantity and an amount, with their orders. Buys and sells never add up."""
        if not Procedure.of(self.offering).is_continuous:
            yield _("Cantidad total"), _("Monto a los precios indicados"), self.orders
            return
        if buys := [order for order in self.orders if order.side != Side.SELL]:
            yield _("Cantidad que compra"), _("Monto de las compras"), buys
        if sells := [order for order in self.orders if order.side == Side.SELL]:
            yield _("Cantidad que vende"), _("Monto de las ventas"), sells

    def _read_rows(self) -> None:
        values, offering = self.table.values, self.offering
        if not self.table.row_numbers:
            return
        self._investors = investors_by_number(self.broker, set(values["investor"]) - {"", None})
        names = Terms.of(offering).segment_names
        self._segments = {fold(name): name for name in names} | ({"": names[0]} if len(names) == 1 else {})
        self._own_names = {"", fold(self.broker.code), fold(self.broker.name)}
        self._details = Procedure.of(offering).detail_fields(offering)
        unreadable = {problem.row for problem in self.problems}
        for number, *cells in zip(self.table.row_numbers, *values.values(), strict=True):
            if number not in unreadable:
                self._read_row(number, dict(zip(values, cells, strict=True)))

    def _read_row(self, number: int, row: dict[str, Any]) -> None:
        faults = [Problem(message, field=name, row=number) for name, message in self._faults(row)]
        if faults:
            self.problems += faults
            return
        details, segment = {name: row[name] for name in self._details}, row["segment"]
        is_offer_price = row["price"] is not None and row["price"] == Terms.of(self.offering).fixed_price
        self.row_numbers.append(number)
        quantity = row["quantity"] or Procedure.of(self.offering).quantity_from(self.offering, details)
        order = OrderInput(
            quantity=quantity or 0,
            price=None if is_offer_price else row["price"],
            reference=row["reference"],
            investor=self._investors.get(row["investor"]),
            segment=self._segments.get(fold(segment), segment) if self._segments else segment,
            all_or_none=row["all_or_none"],
            side=details.pop("side", ""),
            details=details,
        )
        self.orders.append(order)

    def _faults(self, row: dict[str, Any]) -> Iterator[tuple[str, Text]]:
        """Yield each faulty column with its message. Also convert the procedure's own columns in place."""
        if row["investor"] and row["investor"] not in self._investors:
            yield "investor", _("No tiene un inversionista con ese documento. Regístrelo primero.")
        if row["broker"] and fold(row["broker"]) not in self._own_names:
            yield "broker", fill(_("Solo puede cargar órdenes de su firma, %(code)s."), code=self.broker.code)
        for name, largest in (("quantity", LARGEST_QUANTITY), ("price", LARGEST_DECIMAL)):
            if (row[name] or 0) > largest:
                yield name, _("El número es demasiado grande.")
        for name, field in self._details.items():
            labels = {fold(str(label)): value for value, label in getattr(field, "choices", ())}
            try:
                row[name] = field.clean(labels.get(fold(row[name]), row[name]) or field.initial or "")
            except ValidationError as error:
                yield name, " ".join(error.messages)


def book_export(book: BookReader, versions: OrderVersions, file_format: str) -> FileResponse:
    offering = book.offering
    is_continuous, added = book.procedure.is_continuous, DebtColumns(offering)
    # Each line of headings matches a line of the row below.
    headings: list[Text] = [
        *(_("Orden"), _("Constancia"), _("Fecha y hora")),
        *(_("Estado"), formats.broker_word(offering.market), _("Referencia")),
        *(_("Documento"), _("Inversionista")),
        *(_("Segmento"), _("Sentido"), display.price_label(offering), _("Cantidad"), _("Todo o nada")),
        *((_("Calzado"), _("Por calzar")) if is_continuous else ()),
        *added.headings,
    ]
    rows = (
        [
            *(str(order.id), order.receipt_number, order.received_at.astimezone(offering.market.zone)),
            *(order.status_label, order.broker and order.broker.code, order.reference),
            *((order.investor.document_number, order.investor.name) if order.investor else (None, None)),
            *(order.segment, order.side_label, order.price, order.quantity, order.all_or_none),
            *((order.matched, order.open) if is_continuous else ()),
            *added.cells(order.quantity, order.price, yields.settlement_of(offering, order.received_at)),
        ]
        for order in book.show_each(versions.in_time_priority().iterator(2000))
    )
    return table_download(f"{offering.code}-ordenes", file_format, headings, rows, title=_("Órdenes"))
