"""This module defines the engine's orders, and checks them against the terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial
from itertools import compress
from operator import itemgetter
from types import NoneType
from typing import Any, NamedTuple, Self, overload

from auctions.engine.exact import LARGEST_QUANTITY
from auctions.engine.problems import (
    InputProblem,
    decimal_fault,
    integer_fault,
    problems_among,
    quoted,
    raise_if_any,
    text_fault,
)
from auctions.engine.terms import AllocationTerms
from brokers.lib.tables.messages import Message, gettext_noop


class Order(NamedTuple):
    """An order asks for a quantity at a price. One without a price is a market order or a price taker's."""

    id: str
    broker: str
    price: Decimal | None
    quantity: int
    segment: str = ""
    all_or_none: bool = False


class Columns(NamedTuple):
    """A book is held as one list per field, since Python's built-ins run much faster over columns."""

    ids: list[str]
    brokers: list[str]
    prices: list[Decimal | None]
    quantities: list[int]
    segments: list[str]
    all_or_none: list[bool]

    @classmethod
    def of(cls, orders: Sequence[Order]) -> Self:
        return cls._make(list(map(itemgetter(position), orders)) for position in range(len(cls._fields)))


class _Survey(NamedTuple):
    """A survey holds a book's columns, in which equal figures share one object, and its distinct figures."""

    columns: Columns
    prices: list[Decimal | None]
    sizes: list[int]


_order_from_row = partial(tuple.__new__, Order)


@dataclass(frozen=True)
class Book(Sequence[Order]):
    """A book is a sequence of orders that is stored by column, and never changed.

    It goes wherever a list of orders does. A large one is smaller and quicker than a list, since it builds
    an `Order` only when asked for one, and is surveyed once however many times it is allocated.
    """

    columns: Columns

    @classmethod
    def of(cls, orders: Sequence[Order]) -> "Book":
        return orders if isinstance(orders, Book) else cls(Columns.of(orders))

    def __len__(self) -> int:
        return len(self.columns.ids)

    def __iter__(self) -> Iterator[Order]:
        return map(_order_from_row, zip(*self.columns, strict=True))

    @overload
    def __getitem__(self, index: int) -> Order: ...
    @overload
    def __getitem__(self, index: slice) -> "Book": ...
    def __getitem__(self, index: int | slice) -> "Order | Book":
        picked: list[Any] = [column[index] for column in self.columns]
        return Book(Columns(*picked)) if isinstance(index, slice) else Order(*picked)

    @cached_property
    def _survey(self) -> _Survey | None:
        """Return the survey, or None if something is amiss that no terms would accept."""
        book = self.columns
        if not (_has_plain_types(book) and _has_sound_names(book)):
            return None
        prices, sizes = SharedPrices(), dict[int, int]()
        shared = book._replace(
            prices=list(map(prices.__getitem__, map(str, book.prices))),
            quantities=list(map(sizes.setdefault, book.quantities, book.quantities)),
        )
        return _Survey(shared, list(prices.values()), list(sizes))


def checked_columns(terms: AllocationTerms, orders: Sequence[Order]) -> Columns:
    """Return the orders as columns, or raise InvalidInput with every problem.

    For speed, each distinct value is checked once. Orders are walked one by one only to report what is wrong.
    """
    book = Book.of(orders)
    if book._survey and _fits(terms, book._survey):
        return book._survey.columns
    raise_if_any(order_problems(terms, orders))
    return book.columns


def order_problems(terms: AllocationTerms, orders: Sequence[Order]) -> Iterator[InputProblem]:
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


def _faults(terms: AllocationTerms, order: Order) -> dict[str, Message | None]:
    is_flag = isinstance(order.all_or_none, bool)
    return {
        "id": text_fault(order.id),
        "broker": text_fault(order.broker),
        "price": _price_fault(terms, order.price),
        "quantity": integer_fault(order.quantity, least=1, multiple=terms.multiple),
        "segment": text_fault(order.segment, may_be_empty=True),
        "all_or_none": None if is_flag else Message(gettext_noop("Debe ser verdadero o falso.")),
    }


def _price_fault(terms: AllocationTerms, price: Decimal | None) -> Message | None:
    return None if price is None else decimal_fault(price, positive=terms.quote == "price")


class SharedPrices(dict[str | None, Decimal | None]):
    """This cache keeps one Decimal per spelling, since a Decimal is slow to hash but remembers its hash."""

    def __missing__(self, spelling: str | None) -> Decimal | None:
        price = self[spelling] = None if spelling is None or spelling == "None" else Decimal(spelling)
        return price


def _has_plain_types(book: Columns) -> bool:
    kinds: tuple[set[type], ...] = ({str}, {str}, {Decimal, NoneType}, {int}, {str}, {bool})
    columns: Sequence[list[Any]] = book
    return all(set(map(type, column)) <= kind for column, kind in zip(columns, kinds, strict=True))


def _has_sound_names(book: Columns) -> bool:
    return all(book.ids) and all(book.brokers) and len(set(book.ids)) == len(book.ids)


def _fits(terms: AllocationTerms, survey: _Survey) -> bool:
    book = survey.columns
    if any(not 0 < size <= LARGEST_QUANTITY or size % terms.multiple for size in survey.sizes):
        return False
    if any(_price_fault(terms, price) for price in survey.prices):
        return False
    takers = {taker.segment for taker in terms.takers}
    return not takers or all(
        price is None for price in compress(book.prices, map(takers.__contains__, book.segments))
    )
