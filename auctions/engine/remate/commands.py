"""Commands are the things that can be done to a remate's book. Conditions are the circumstances of each."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Final

# A record names the version of the rules that it was made under, and is replayed under that version.
# Version 2 binds a renewal's cross by the best prices of both books (PAN-R4).
FIRST_VERSION: Final = 1
CURRENT_VERSION: Final = 2


class Period:
    BIDS: Final = "bids"
    TRADING: Final = "trading"
    CLOSED: Final = "closed"


@dataclass(frozen=True)
class Conditions:
    period: str
    # Each buyer's room in cash (PAN-R6). None is no limit, and a broker that is left out has no room.
    rooms: Mapping[str, Decimal | None]
    # The interest that a buyer pays on top of the price, in the price's own unit.
    accrued: Decimal = Decimal(0)
    version: int = CURRENT_VERSION
    # What the day's cash is multiplied by, for debt that is indexed or partly repaid.
    factor: Decimal = Decimal(1)


@dataclass(frozen=True)
class LimitOrder:
    id: str
    broker: str
    price: Decimal
    quantity: int
    renewal: bool = False


class Buy(LimitOrder):
    """A broker bids. Whatever does not trade at once stays in the book."""


class Sell(LimitOrder):
    """A selling broker offers. Whatever does not trade at once stays in the book."""


@dataclass(frozen=True)
class Accept:
    """A seller fills one bid at its price, in full or for `quantity`. `id` names the selling order."""

    id: str
    broker: str
    bid: str
    quantity: int | None = None


@dataclass(frozen=True)
class Cross:
    """A selling broker trades with itself. `id` names its selling order and `buy_id` its buying one."""

    id: str
    buy_id: str
    broker: str
    price: Decimal
    quantity: int
    renewal: bool = False


@dataclass(frozen=True)
class Cancel:
    """A broker cancels its own order. If `broker` is None, the exchange removes it."""

    id: str
    broker: str | None


@dataclass(frozen=True)
class Retry:
    """The book is matched again, for bids that were passed over and may now have room."""


@dataclass(frozen=True)
class Lapse:
    """The day ends: every order is removed, and the unplaced balance carries over."""


@dataclass(frozen=True)
class Restore:
    """An annulled trade returns to the unplaced balance (PAN-4)."""

    quantity: int


Command = Buy | Sell | Accept | Cross | Cancel | Retry | Lapse | Restore
