"""This module has the columns of a file of orders, its template and reader, and the book's export."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from django import forms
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
from auctions.selectors.uploaded_orders import ids_in_the_book
from auctions.spreadsheets.order_clients import Clients
from auctions.spreadsheets.order_units import PriceMeasure, QuantityMeasure
from brokers.domain import formats
from brokers.lib.evidence.canonical import canonical
from brokers.lib.refusals import Problem
from brokers.lib.tables import Column, Kind, order_columns, person_columns, read_table
from brokers.lib.tables.clues import Caption, phrase_in
from brokers.lib.tables.columns import fold, word_set, words_of
from brokers.lib.tables.doubts import STATUS, Doubt
from brokers.lib.tables.file_columns import FileColumn
from brokers.lib.tables.measures import RATE_WORDS, SPREAD_WORDS
from brokers.lib.tables.messages import Message, gettext_noop, listed
from brokers.lib.text import Text, fill
from brokers.models import Broker
from brokers.selectors.saved_answers import Sender
from brokers.spreadsheets.downloads import table_download, template_download
from brokers.spreadsheets.preview import MOST_SOUND_ROWS, Preview, problems_of
from brokers.web.forms.fields import LARGEST_DECIMAL, LARGEST_QUANTITY, QuantityField

MOST_WARNINGS = 20
SIDE_WORDS = {Side.BUY: word_set("compra comprar adquirir"), Side.SELL: word_set("venta vender")}
SALES_IN_TITLE = r"(?:^|\b(?:ordenes|posturas|ofertas) de )(ventas?)\b"
AN_ID = re.compile(r"[0-9a-f]{8}-[0-9a-f-]{27}")
READ_AS_RATE = gettext_noop("La columna «%(heading)s» se leyó como tasa, que es lo que recibe esta oferta.")
ALREADY_IN_THE_BOOK = gettext_noop(
    "Estas filas son órdenes que ya están en el libro, y entrarían otra vez: %(rows)s. ¿Se omiten?"
)
SALES_AS_BUYS = gettext_noop(
    "Un título habla de ventas, pero sin una columna Sentido todas las filas entran como compras. ¿Se omiten?"
)


def columns_of(offering: Offering) -> list[Column]:
    """Return every column that a file may have. One that the offering does not use must be empty or agree."""
    procedure, details = Procedure.of(offering), Procedure.of(offering).detail_fields(offering)
    # Where every order is of one side, only the other side's word could change anything.
    telltales = order_columns.SIDE.telltales
    if "side" not in details:
        telltales = frozenset(
            word for word in telltales if order_columns.SIDE.choice_by_spelling[word] != _usual_side(offering)
        )
    quantity = replace(_quantity_column(offering), required=procedure.quantity_from(offering, {}) is None)
    return [
        replace(order_columns.REFERENCE, longest=100, unique=False),
        order_columns.INVESTOR,
        replace(order_columns.SEGMENT, longest=40),
        _price_column(offering),
        quantity,
        order_columns.ALL_OR_NONE,
        replace(order_columns.SIDE, telltales=telltales),
        *(_detail_column(name, field) for name, field in details.items() if name != "side"),
        order_columns.BROKER,
        order_columns.CURRENCY,
        STATUS,
        order_columns.INVESTOR_NAME,
        *person_columns.name_parts(order_columns.INVESTOR_NAME.name),
        *person_columns.document_parts(order_columns.INVESTOR.name, offering.market.country),
    ]


def _price_column(offering: Offering) -> Column:
    terms, basis = Terms.of(offering), cash.basis_of(offering)
    price = order_columns.RATE if terms.quote == "rate" else order_columns.PRICE
    words = {"spread": SPREAD_WORDS | {"sobre"}, "simple_discount": word_set("descuento discount")}.get(
        basis, frozenset()
    )
    return replace(
        price,
        required=terms.fixed_price is None,
        keywords=price.keywords | words,
        qualifiers=price.qualifiers | words,
        measure=PriceMeasure(offering),
    )


def _quantity_column(offering: Offering) -> Column:
    terms, quantity = Terms.of(offering), replace(order_columns.QUANTITY, measure=QuantityMeasure(offering))
    heading = (
        "Lotes" if terms.lot_size > 1 else "Monto nominal" if terms.counted_in == "nominal" else "Cantidad"
    )
    return replace(quantity, heading=heading, synonyms=("cantidad", *quantity.synonyms))


def _detail_column(name: str, field: forms.Field) -> Column:
    return Column(name, str(field.label), Kind.INTEGER if isinstance(field, QuantityField) else Kind.TEXT)


def _usual_side(offering: Offering) -> str:
    return Side.SELL if Terms.of(offering).offeror_buys else Side.BUY


def order_template(offering: Offering, file_format: str) -> FileResponse:
    terms, details = Terms.of(offering), Procedure.of(offering).detail_fields(offering)
    is_used = {"segment": bool(terms.segment_names), "all_or_none": terms.allows_all_or_none}
    is_used |= {"reference": True, "investor": True, "price": terms.fixed_price is None, "quantity": True}
    is_used |= {name: not field.widget.is_hidden for name, field in details.items()}
    columns = [column for column in columns_of(offering) if is_used.get(column.name)]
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

    def __init__(
        self,
        offering: Offering,
        broker: Broker,
        source: bytes | str,
        answers: Mapping[str, str] | None = None,
    ) -> None:
        self.offering, self.broker, self.columns = offering, broker, columns_of(offering)
        self.terms, self.procedure, security = Terms.of(offering), Procedure.of(offering), offering.security
        units = (self.terms.quote, self.terms.counted_in, self.terms.lot_size > 1, security.is_debt)
        # With a nominal value of 1, nobody has had to tell securities from nominal.
        kind = f"orders {units} {security.currency} {security.nominal_value == 1}"
        self.sender = Sender(kind, offering.market, broker)
        self.table = read_table(
            source,
            self.columns,
            locale=offering.market.locale,
            currency=security.currency,
            answers=answers,
            memory=self.sender.memory(offering.code),
            more_doubts=self._doubts,
        )
        self.problems = problems_of(self.table)
        self.orders: list[OrderInput] = []
        self.row_numbers: list[int] = []
        self._note_a_rate_called_price()
        self._read_rows()
        if not self.table.row_numbers and not self.problems:
            self.problems.append(Problem(_("El archivo no tiene ninguna orden.")))

    @property
    def key(self) -> str:
        """Return a digest that is the same for the same orders, however the file was saved or sorted."""
        rows = sorted(canonical(as_stored(order)) for order in self.orders)
        return f"file {hashlib.sha256(b''.join(rows)).hexdigest()}"

    def _doubts(self, found: Sequence[FileColumn], captions: Sequence[Caption]) -> Iterator[Doubt]:
        for each in (each for each in found if each.samples and AN_ID.fullmatch(str(each.samples[0]))):
            ids = ids_in_the_book(self.offering, self.broker)
            if rows := [
                row for row, cell in zip(each.grid.row_numbers, each.cells, strict=True) if cell in ids
            ]:
                yield Doubt("entered", Message(ALREADY_IN_THE_BOOK, rows=listed(rows)), rows)
                break
        has_sides = any(each.meaning and each.meaning.name == "side" for each in found)
        if self.procedure.is_continuous and not has_sides and phrase_in(captions, SALES_IN_TITLE):
            yield Doubt("sales", Message(SALES_AS_BUYS), list(found[0].grid.row_numbers))

    def _note_a_rate_called_price(self) -> None:
        heading = self.table.headings.get("price", "")
        words = set(words_of(heading))
        if (
            self.offering.security.is_debt
            and self.terms.quote == "rate"
            and "precio" in words
            and not words & RATE_WORDS
        ):
            self.table.notes.append(Message(READ_AS_RATE, heading=heading))

    def at_their_rows(self, problems: list[Problem]) -> list[Problem]:
        """Return the problems with their rows in the sheet. A service gives each order's index instead."""
        if len(self.row_numbers) == 1:
            return [replace(each, row=self.row_numbers[0] if each.field else None) for each in problems]
        return [
            each if each.row is None else replace(each, row=self.row_numbers[each.row]) for each in problems
        ]

    def all_problems(self) -> list[Problem]:
        found = self.at_their_rows(order_problems(self.offering, self.broker, self.orders))
        # A row with several bids may have the same problem in each.
        return sorted(dict.fromkeys([*self.problems, *found]), key=lambda problem: problem.row or 0)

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
        return Preview(
            offering.market,
            self.table,
            self.columns,
            problems,
            totals,
            self._remarks(problems),
            self.warnings(),
        )

    def _remarks(self, problems: Sequence[Problem]) -> dict[int, Text]:
        """Return the orders that each of the first sound rows becomes, a line for each."""
        faulty = {problem.row for problem in problems}
        lines: dict[int, list[str]] = {}
        for number, order in zip(self.row_numbers, self.orders, strict=True):
            if number not in faulty:
                if number not in lines and len(lines) == MOST_SOUND_ROWS:
                    break
                lines.setdefault(number, []).append(self._describe(order))
        return {number: "\n".join(each) for number, each in lines.items()}

    def _describe(self, order: OrderInput) -> str:
        offering, amount = self.offering, cash.amount_asked(self.offering, [order])
        price = self.terms.fixed_price if order.price is None else order.price
        parts = [
            str(Side(order.side or Side.BUY).label) if self.procedure.is_continuous else "",
            order.investor.name if order.investor else "",
            f"{display.quantity_with_unit(order.quantity, offering)}, {display.price(price, offering)}",
            "" if amount is None else display.money(amount, offering),
        ]
        return " · ".join(filter(None, parts))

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
        table, offering = self.table, self.offering
        if not table.row_numbers:
            return
        self._clients = Clients(self.broker, table, are_required=self.procedure.needs_investor(offering))
        names = self.terms.segment_names
        segments = {fold(name): name for name in names} | ({"": names[0]} if len(names) == 1 else {})
        self._segment_named = cache(lambda text: segments.get(fold(text), text))
        own_names = {"", fold(self.broker.code), fold(self.broker.name)}
        self._is_own_name = cache(lambda text: fold(text) in own_names)
        self._details = self.procedure.detail_fields(offering)
        self._usual_side, self._fixed_price = _usual_side(offering), self.terms.fixed_price
        unreadable = {problem.row for problem in self.problems} | table.doubtful_rows
        read = (
            "reference",
            "investor",
            "investor_name",
            "segment",
            "price",
            "quantity",
            "all_or_none",
            "broker",
        )
        values = {name: table.values[name] for name in (*read, *self._details)} | {"side": self._sides()}
        for number, *cells in zip(table.row_numbers, *values.values(), strict=True):
            if number not in unreadable:
                self._read_row(number, dict(zip(values, cells, strict=True)))
        table.notes += self._clients.notes()

    def _sides(self) -> list[str]:
        """Return each order's side as its own cell says it, or else a heading such as `Monto a vender`."""
        # In a sale, buyers too speak of the `precio de venta`.
        columns = ("quantity", "price") if self.procedure.is_continuous else ("quantity",)

        @cache
        def side_in(*headings: str) -> str:
            words = set(words_of(" ".join(headings)))
            named = [side for side, known in SIDE_WORDS.items() if words & known]
            return named[0] if len(named) == 1 else ""

        table, sides = self.table, self.table.values["side"]
        if not any(side_in(each.name) for each in table.file_columns):
            return sides
        return [
            side or side_in(*(table.heading_at(at, name) for name in columns))
            for at, side in enumerate(sides)
        ]

    def _read_row(self, number: int, row: dict[str, Any]) -> None:
        faults = [Problem(message, field=name, row=number) for name, message in self._faults(row)]
        if faults:
            self.problems += faults
            return
        details = {name: row[name] for name in self._details}
        is_offer_price = row["price"] is not None and row["price"] == self._fixed_price
        self.row_numbers.append(number)
        quantity = row["quantity"] or self.procedure.quantity_from(self.offering, details)
        order = OrderInput(
            quantity=quantity or 0,
            price=None if is_offer_price else row["price"],
            reference=row["reference"],
            investor=row["investor"],
            segment=self._segment_named(row["segment"]),
            all_or_none=row["all_or_none"],
            side=details.pop("side", ""),
            details=details,
        )
        self.orders.append(order)

    def _faults(self, row: dict[str, Any]) -> Iterator[tuple[str, Text]]:
        """Yield each faulty column with its message. Also convert the investor and the details in place."""
        row["investor"], fault = self._clients.find(row["investor"], row["investor_name"])
        if fault:
            yield fault
        if row["broker"] and not self._is_own_name(row["broker"]):
            yield "broker", fill(_("Solo puede cargar órdenes de su firma, %(code)s."), code=self.broker.code)
        if row["side"] and row["side"] != self._usual_side and "side" not in self._details:
            is_sale = row["side"] == Side.SELL
            yield (
                "side",
                _("Esta oferta solo recibe compras.") if is_sale else _("Esta oferta solo recibe ventas."),
            )
        for name, largest in (("quantity", LARGEST_QUANTITY), ("price", LARGEST_DECIMAL)):
            if (row[name] or 0) > largest:
                yield name, _("El número es demasiado grande.")
        for name, field in self._details.items():
            labels = {fold(str(label)): value for value, label in getattr(field, "choices", ())}
            text = "" if row[name] is None else str(row[name])
            try:
                row[name] = field.clean(labels.get(fold(text), text) or field.initial or "")
            except ValidationError as error:
                yield name, " ".join(error.messages)


def book_export(book: BookReader, versions: OrderVersions, file_format: str) -> FileResponse:
    offering = book.offering
    is_continuous, added = book.procedure.is_continuous, DebtColumns(offering)
    # Without these, a renewal or an exchange would come back from its own export as a plain order.
    fields = book.procedure.detail_fields(offering).items()
    details = {
        name: str(field.label) for name, field in fields if name != "side" and not field.widget.is_hidden
    }
    # Each line of headings matches a line of the row below.
    headings: list[Text] = [
        *(_("Orden"), _("Constancia"), _("Fecha y hora")),
        *(_("Estado"), formats.broker_word(offering.market), _("Referencia")),
        *(_("Documento"), _("Inversionista")),
        *(_("Segmento"), _("Sentido"), display.price_label(offering), _("Cantidad"), _("Todo o nada")),
        *((_("Calzado"), _("Por calzar")) if is_continuous else ()),
        *added.headings,
        *details.values(),
    ]
    rows = (
        [
            *(str(order.id), order.receipt_number, order.received_at.astimezone(offering.market.zone)),
            *(order.status_label, order.broker and order.broker.code, order.reference),
            *((order.investor.document_number, order.investor.name) if order.investor else (None, None)),
            *(order.segment, order.side_label, order.price, order.quantity, order.all_or_none),
            *((order.matched, order.open) if is_continuous else ()),
            *added.cells(order.quantity, order.price, yields.settlement_of(offering, order.received_at)),
            *((order.details or {}).get(name) for name in details),
        ]
        for order in book.show_each(versions.in_time_priority().iterator(2000))
    )
    return table_download(f"{offering.code}-ordenes", file_format, headings, rows, title=_("Órdenes"))
