from collections.abc import Iterator, Sequence
from decimal import Decimal
from operator import itemgetter
from types import NoneType
from typing import NamedTuple, Self

from auctions.engine.exact import LARGEST_QUANTITY
from auctions.engine.problems import (
    Problem,
    decimal_fault,
    integer_fault,
    problems_among,
    quoted,
    raise_if_any,
    text_fault,
)
from auctions.engine.terms import Terms
from brokers.tables.messages import Message, gettext_noop


class Order(NamedTuple):
    """With no price, a market order. A book lists them in entry order."""

    id: str
    broker: str
    price: Decimal | None
    quantity: int
    segment: str = ""
    all_or_none: bool = False


class Columns(NamedTuple):
    """A book by columns, over which Python's built-ins run many times faster than over its rows."""

    ids: list[str]
    brokers: list[str]
    prices: list[Decimal | None]
    quantities: list[int]
    segments: list[str]
    all_or_none: list[bool]

    @classmethod
    def of(cls, orders: Sequence[Order]) -> Self:
        return cls._make(list(map(itemgetter(position), orders)) for position in range(len(cls._fields)))


def checked_columns(terms: Terms, orders: Sequence[Order]) -> Columns:
    columns = Columns.of(orders)
    if not _is_sound(terms, columns):
        raise_if_any(order_problems(terms, orders))
    return columns


def order_problems(terms: Terms, orders: Sequence[Order]) -> Iterator[Problem]:
    takers = {taker.segment for taker in terms.takers}
    ids: set[str] = set()
    for index, order in enumerate(orders):
        faults = _faults(terms, order)
        if not faults["id"]:
            if order.id in ids:
                faults["id"] = Message(gettext_noop("El id «%(id)s» está repetido."), id=quoted(order.id))
            ids.add(order.id)
        if order.price is not None and not faults["segment"] and order.segment in takers:
            template = gettext_noop(
                "El segmento «%(segment)s» es tomador de precio: sus órdenes no llevan precio."
            )
            faults["price"] = Message(template, segment=quoted(order.segment))
        yield from problems_among(faults, order=index)


def _faults(terms: Terms, order: Order) -> dict[str, Message | None]:
    is_flag = isinstance(order.all_or_none, bool)
    return {
        "id": text_fault(order.id),
        "broker": text_fault(order.broker),
        "price": _price_fault(terms, order.price),
        "quantity": integer_fault(order.quantity, least=1, multiple=terms.multiple),
        "segment": text_fault(order.segment, may_be_empty=True),
        "all_or_none": None if is_flag else Message(gettext_noop("Debe ser verdadero o falso.")),
    }


def _price_fault(terms: Terms, price: Decimal | None) -> Message | None:
    return None if price is None else decimal_fault(price, positive=terms.quote == "price")


def _is_sound(terms: Terms, book: Columns) -> bool:
    """True only where `order_problems` would find nothing, at a small part of its cost."""
    kinds = ({str}, {str}, {Decimal, NoneType}, {int}, {str}, {bool})
    if not all(set(map(type, column)) <= kind for column, kind in zip(book, kinds, strict=True)):
        return False
    if not (all(book.ids) and all(book.brokers) and len(set(book.ids)) == len(book.ids)):
        return False
    if any(not 0 < size <= LARGEST_QUANTITY or size % terms.multiple for size in set(book.quantities)):
        return False
    # By spelling, since equal prices may differ in their places, and a signalling NaN has no hash.
    spellings = set(map(str, book.prices)) - {"None"}
    if any(_price_fault(terms, Decimal(spelling)) for spelling in spellings):
        return False
    takers = {taker.segment for taker in terms.takers}
    return not takers or all(
        price is None for price, segment in zip(book.prices, book.segments, strict=True) if segment in takers
    )
