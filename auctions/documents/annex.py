"""A full acta has an annex with the orders and awards that its audience may see. Those rows never change."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from auctions.contract import Part, Visibility, display
from auctions.contract.document_parts import Table
from auctions.contract.terms import Terms
from auctions.models import Document, Offering
from auctions.selectors.awards import AwardsReader, SeenAward, matches_in
from auctions.selectors.orders import BookReader
from brokers.domain import formats
from brokers.lib.tables.writer import csv_chunks
from brokers.models import Role, User

# A printed row costs some 7 ms, so a longer list is only attached.
MOST_PRINTED = 150
BATCH = 10_000
READERS = {
    Document.Audience.SUPERVISORS: Role.EXCHANGE,
    Document.Audience.COLOCADOR: Role.COLOCADOR,
    Document.Audience.BROKER: Role.BROKER,
}


class Annex(NamedTuple):
    parts: list[Part]
    spreadsheet: bytes = b""


def annex_of(document: Document) -> Annex:
    offering, round_number = document.offering, document.snapshot.get("round")
    if offering is None or round_number is None or document.audience not in READERS:
        return Annex([])
    stand_in = User(
        role=READERS[Document.Audience(document.audience)], market=offering.market, broker=document.broker
    )
    reader = AwardsReader(BookReader(offering, stand_in))
    if reader.book.visibility == Visibility.OWN_ENTRIES:
        return Annex([])
    awards = reader.awards().filter(adjudication__round=round_number)
    count = awards.count()
    if not count:
        return _matches(reader.book)
    table = _printed(offering, [reader.show(award) for award in awards]) if count <= MOST_PRINTED else None
    note = _("El archivo adjunto adjudicacion.csv lista cada orden (%(count)s).") % {
        "count": formats.number(count, offering.market)
    }
    parts = [
        *_by_broker(reader, round_number),
        Part(_("Órdenes y adjudicaciones"), paragraphs=[note], table=table),
    ]
    return Annex(parts, b"".join(_spreadsheet(reader, round_number)))


def _matches(book: BookReader) -> Annex:
    offering, market, matches = book.offering, book.offering.market, list(matches_in(book))
    if not matches:
        return Annex([])
    headings = [_("Calce N.º"), _("Fecha y hora"), _("Comprador"), _("Vendedor"), _("Cantidad"), _("Precio")]
    rows = [
        (
            each.number,
            each.at.astimezone(market.zone),
            each.buy.broker.code,
            each.sell.broker.code,
            each.quantity,
            each.price,
        )
        for each in matches
    ]
    printed = [
        [
            str(number),
            formats.moment(at, market, seconds=True),
            buyer,
            seller,
            formats.number(quantity, market),
            display.price(price, offering),
        ]
        for number, at, buyer, seller, quantity, price in rows
    ]
    note = _("El archivo adjunto adjudicacion.csv lista cada calce (%(count)s).") % {
        "count": formats.number(len(rows), market)
    }
    table = Table(headings, printed, text_columns=4) if len(rows) <= MOST_PRINTED else None
    return Annex([Part(_("Calces"), paragraphs=[note], table=table)], b"".join(csv_chunks(headings, rows)))


def _by_broker(reader: AwardsReader, round_number: int) -> Iterator[Part]:
    offering, market = reader.offering, reader.offering.market
    rows = [
        [
            broker.name,
            formats.number(each.orders, market),
            formats.number(each.quantity * Terms.of(offering).lot_size, market),
            display.money(each.cash, offering),
        ]
        for broker, each in reader.by_broker(round_number).items()
    ]
    headings = [formats.broker_word(market), _("Órdenes"), _("Adjudicado"), _("Monto")]
    yield Part(_("Total adjudicado por intermediario"), table=Table(headings, rows))


def _printed(offering: Offering, awards: list[SeenAward]) -> Table:
    def count(quantity: int) -> str:
        return formats.number(quantity * Terms.of(offering).lot_size, offering.market)

    def price(value: Decimal | None) -> str:
        return "—" if value is None else display.published_price(value, offering)

    rows = [
        {
            formats.broker_word(offering.market): each.order.broker.code if each.order.broker else "",
            _("Inversionista o referencia"): getattr(each.order.investor, "name", each.order.reference),
            _("Resultado"): each.why.label,
            _("Propuesta"): price(each.order.price),
            _("Pedido"): count(each.order.quantity),
            _("Adjudicado"): count(each.quantity),
            _("Paga"): price(each.price),
        }
        for each in awards
    ]
    return Table.of(rows, text_columns=3)


def _spreadsheet(reader: AwardsReader, round_number: int) -> Iterator[bytes]:
    """Return the awards as CSV, in the orders' own units. It builds no models: a book may have 250,000."""
    user, sees_all = reader.book.user, reader.book.visibility == Visibility.EVERYTHING
    of_order = ("investor__name", "order_id", "broker__code", "reference", "segment", "price", "quantity")
    columns = ("broker", *(f"order__{name}" for name in of_order), "quantity", "price", "reason")
    awards = reader.awards().filter(adjudication__round=round_number).values_list(*columns)
    rows = (
        [str(order), code, investor if sees_all or (user and broker == user.broker_id) else None, *rest]
        for broker, investor, order, code, *rest in awards.iterator(BATCH)
    )
    headings = [_("Orden"), _("Intermediario"), _("Inversionista"), _("Referencia"), _("Segmento")]
    headings.append(str(display.price_label(reader.offering)))
    headings += [_("Cantidad"), _("Adjudicado"), _("Paga"), _("Motivo")]
    return iter(csv_chunks(headings, rows))
