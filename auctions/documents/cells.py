"""These functions format the cells of a document's tables. In debt a cell has a second line."""

from datetime import date
from decimal import Decimal

from auctions.contract import display
from auctions.contract.terms import Terms
from auctions.domain import yields
from auctions.models import Offering


def quantity(quantity: int, offering: Offering) -> str:
    """Format a quantity as shares, never lots, or as nominal money over its count of bonds."""
    return _lines(*display.quantity_lines(quantity * Terms.of(offering).lot_size, offering))


def price(figure: Decimal | None, offering: Offering, settles_on: date | None) -> str:
    other = yields.counterpart(figure, offering, settles_on, is_short=True)
    return _lines(display.published_price(figure, offering), other.replace(", ", "\n"))


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))
