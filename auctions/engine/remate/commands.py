"""What can be asked of the book, and the conditions under which it is asked."""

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


@dataclass(frozen=True)
class LimitOrder:
    id: str
    broker: str
    price: Decimal
    quantity: int
    renewal: bool = False


class Buy(LimitOrder):
    """What does not trade rests as a bid."""


class Sell(LimitOrder):
    """What does not trade rests as an offer."""


@dataclass(frozen=True)
class Accept:
    """Sells to one bid at its price: all that it has open, or `quantity`. `id` names the selling order."""

    id: str
    broker: str
    bid: str
    quantity: int | None = None


@dataclass(frozen=True)
class Cross:
    """The selling broker is on both sides. `id` names its selling order and `buy_id` its buying one."""

    id: str
    buy_id: str
    broker: str
    price: Decimal
    quantity: int
    renewal: bool = False


@dataclass(frozen=True)
class Cancel:
    """With no broker, it is the exchange that removes the order."""

    id: str
    broker: str | None


@dataclass(frozen=True)
class Retry:
    """Matches the bids that were passed over and now have room."""


@dataclass(frozen=True)
class Lapse:
    """The day ends: every order goes, and the unplaced balance carries over."""


@dataclass(frozen=True)
class Restore:
    """An annulled trade returns to the unplaced balance (PAN-4)."""

    quantity: int


Command = Buy | Sell | Accept | Cross | Cancel | Retry | Lapse | Restore
