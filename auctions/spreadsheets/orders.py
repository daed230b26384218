"""This module has the template and the reader of a file of orders, and the book's export."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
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
from auctions.spreadsheets.order_clients import Clients, Fault
from auctions.spreadsheets.order_layout import columns_of, usual_side
from brokers.domain import formats
from brokers.lib.evidence.canonical import canonical
from brokers.lib.refusals import Problem
from brokers.lib.tables import read_table
from brokers.lib.tables.clues import Caption, phrase_in
from brokers.lib.tables.columns import fold, word_set, words_of
from brokers.lib.tables.doubts import Doubt
from brokers.lib.tables.file_columns import FileColumn
from brokers.lib.tables.measures import RATE_WORDS
from brokers.lib.tables.messages import Message, gettext_noop, listed
from brokers.lib.text import Text, fill
from brokers.models import Broker
from brokers.selectors.saved_answers import Sender
from brokers.spreadsheets.downloads import table_download, template_download
from brokers.spreadsheets.preview import MOST_SOUND_ROWS, Preview, problems_of
from brokers.web.forms.fields import LARGEST_DECIMAL, LARGEST_QUANTITY

Faults = defaultdict[int, list[Fault]]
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


def order_template(offering: Offering, file_format: str) -> FileResponse:
    terms, details = Terms.of(offering), Procedure.of(offering).detail_fields(offering)
    is_used = {"segment": bool(terms.segment_names), "all_or_none": terms.allows_all_or_none}
    is_used |= {"reference": True, "investor": True, "price": terms.fixed_price is None, "quantity": True}
    is_used["series"] = True
    is_used |= {name: not field.widget.is_hidden for name, field in details.items()}
    columns = [column for column in columns_of(offering) if is_used.get(column.name)]
    guidance = [
        fill(_("Una fila por orden para %(code)s. El documento es el del inversionista."), code=offering.code)
    ]
    if offering.placement_id:
        names = ", ".join(each.series_name for each in offering.all_series())
        guidance.append(fill(_("Series: %(names)s."), names=names))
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
    def parts(self) -> Sequence["OrderFile"]:
        """Return the file's orders by offering. Only a file across an aviso's series has several parts."""
        return [self]

    @property
    def key(self) -> str:
        return f"file {self.digest()}"

    def digest(self) -> str:
        """Return a digest that is the same for the same orders, however the file was saved or sorted."""
        rows = sorted(canonical(as_stored(order)) for order in self.orders)
        return hashlib.sha256(b"".join(rows)).hexdigest()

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
        table, values = self.table, self.table.values
        if not table.row_numbers:
            return
        clients = Clients(self.broker, table, are_required=self.procedure.needs_investor(self.offering))
        investors = [*map(cache(clients.find), values["investor"], values["investor_name"])]
        sides, fields = self._sides(), self.procedure.detail_fields(self.offering)
        unreadable = {problem.row for problem in self.problems} | table.doubtful_rows
        faults = self._faults(sides, [fault for _investor, fault in investors], takes_sides="side" in fields)
        segment_named, fixed_price = self._segment_reader(), self.terms.fixed_price
        columns = (values[name] for name in ("quantity", "price", "reference", "segment", "all_or_none"))
        rows = zip(table.row_numbers, *columns, strict=True)
        for index, (number, quantity, price, reference, segment, all_or_none) in enumerate(rows):
            if number in unreadable:
                continue
            details = self._details(fields, index, sides[index], faults) if fields else {}
            if index in faults:
                self.problems += [Problem(text, field=name, row=number) for name, text in faults[index]]
                continue
            order = OrderInput(
                quantity=quantity or self.procedure.quantity_from(self.offering, details) or 0,
                price=None if fixed_price is not None and price == fixed_price else price,
                reference=reference,
                investor=investors[index][0],
                segment=segment_named(segment),
                all_or_none=all_or_none,
                side=details.pop("side", ""),
                details=details,
            )
            self.row_numbers.append(number)
            self.orders.append(order)
        table.notes += clients.notes()

    def _segment_reader(self) -> Callable[[str], str]:
        names = self.terms.segment_names
        segments = {fold(name): name for name in names} | ({"": names[0]} if len(names) == 1 else {})

        @cache
        def segment_named(text: str) -> str:
            return segments.get(fold(text), text)

        return segment_named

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

    def _faults(self, sides: list[str], of_investors: list[Fault | None], *, takes_sides: bool) -> Faults:
        """Return what is wrong with each order's cells, by its index. Each distinct value is judged once."""
        values = self.table.values
        faults: Faults = defaultdict(
            list, {index: [fault] for index, fault in enumerate(of_investors) if fault}
        )
        own_names, usual = {"", fold(self.broker.code), fold(self.broker.name)}, usual_side(self.offering)
        other_firm = fill(_("Solo puede cargar órdenes de su firma, %(code)s."), code=self.broker.code)
        one_side = (
            _("Esta oferta solo recibe compras.")
            if usual == Side.BUY
            else _("Esta oferta solo recibe ventas.")
        )
        too_large = _("El número es demasiado grande.")
        checks: list[tuple[str, list[Any], Callable[[Any], bool], Text]] = [
            ("broker", values["broker"], lambda name: fold(name) not in own_names, other_firm),
            ("side", sides, lambda side: side != usual and not takes_sides, one_side),
            ("quantity", values["quantity"], lambda quantity: quantity > LARGEST_QUANTITY, too_large),
            ("price", values["price"], lambda price: price > LARGEST_DECIMAL, too_large),
        ]
        for name, column, is_wrong, message in checks:
            if wrong := {value for value in set(column) if value and is_wrong(value)}:
                for index in (index for index, value in enumerate(column) if value in wrong):
                    faults[index].append((name, message))
        return faults

    def _details(
        self, fields: Mapping[str, forms.Field], index: int, side: str, faults: Faults
    ) -> dict[str, Any]:
        """Return one order's values for the procedure's own fields, and add to its faults."""
        details = {}
        for name, field in fields.items():
            labels = {fold(str(label)): value for value, label in getattr(field, "choices", ())}
            cell = side if name == "side" else self.table.values[name][index]
            text = "" if cell is None else str(cell)
            try:
                details[name] = field.clean(labels.get(fold(text), text) or field.initial or "")
            except ValidationError as error:
                faults[index].append((name, " ".join(error.messages)))
        return details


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
