"""A procedure answers the contract's questions with these values."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import Enum, IntEnum, auto
from typing import Any, Literal, NamedTuple

from django.utils.translation import gettext_lazy as _

from auctions.contract.write import Write
from auctions.engine.fixings import Factors
from auctions.models import Offering, OrderVersion, Phase, Security
from brokers.lib.currencies import EXACT
from brokers.lib.refusals import Problem
from brokers.lib.text import Text
from brokers.models import Investor, Role


@dataclass(frozen=True)
class RuleIds:
    """These are the rules that a procedure's refusals cite, for the things that all procedures check."""

    security: str
    lead_time: str
    aviso: str
    entry: str
    changes: str
    secrecy: str
    adjudication: str
    settlement: str
    hours: str = ""  # The rule for the daily hours, where that is not `entry`.
    unpriced: str = "BB-9"  # The rule that protects orders with no price from the desk's choice.


class Visibility(IntEnum):
    """This says how much of a book someone sees. From PRICES up, they also see their firm's orders whole."""

    NOTHING = 0
    OWN_ENTRIES = 1  # The viewer sees only the orders that they entered themselves.
    OWN_FIRM = 2
    PRICES = 3  # The viewer sees every live order's time, price and quantity.
    BOOK = 4  # The viewer also sees its broker, reference and segment, but not its investor.
    EVERYTHING = 5


class OnDefault(Enum):
    """This says what follows when a broker fails to pay or to deliver."""

    CHOICE_AND_SUSPENSION = auto()  # The affected broker chooses, and the defaulter is suspended.
    CHOICE = auto()  # Suspending is left to the exchange.
    EXCHANGE_DECIDES = auto()  # The exchange sanctions the defaulter, or annuls the trade.


@dataclass(frozen=True)
class Window:
    """A book takes orders between these two moments, both included, while it is in one of these phases."""

    opens_at: datetime
    closes_at: datetime
    phases: tuple[Phase, ...] = (Phase.PUBLISHED, Phase.OPEN)


@dataclass(frozen=True)
class Step:
    """The scheduler runs a step when it falls due, under the offering's lock, once per `name` and `at`."""

    name: str
    at: datetime
    label: Text
    run: Callable[[Write], object]
    waits_for_orders: bool = False  # Orders that arrived on time are entered before it runs.


@dataclass(frozen=True)
class Check:
    """A check is one line of an aviso's checklist. Advice is shown, but does not hold the aviso back."""

    rule: str
    label: Text
    find: Callable[[Offering], Iterable[Problem]]
    is_advice: bool = False
    # Where its problems are mended. Blank: in the field that each names or, with none, in the security.
    mended_in: Literal["", "aviso", "security", "issuer_users", "standing", "lots", "programme"] = ""


@dataclass(frozen=True)
class Desk:
    """A desk says who decides what, between the close and the adjudication."""

    roles: tuple[Role, ...]
    rule: str
    largest_quantity: int
    sets_price: bool = False
    sets_criteria: bool = False
    may_declare_void: bool = False
    is_reviewed: bool = False  # The exchange executes the instruction, or returns it.
    watchers: tuple[Role, ...] = ()  # They see the demand, and decide nothing.
    follows_tick: bool = True  # False where the price is set elsewhere, and only reported here.

    @property
    def readers(self) -> tuple[Role, ...]:
        return (*self.roles, *self.watchers)


@dataclass(frozen=True)
class Room:
    """A room holds the contents of a live book's page, worked out once for all who watch it."""

    shared: Mapping[str, Any]
    own: Mapping[int, Mapping[str, Any]]  # What each firm alone sees, by its id.


@dataclass(frozen=True, slots=True)
class OrderInput:
    """This is the order that a broker asks for.

    Where prices are taken, a blank one makes a market order. A blank side is opposite the offeror's.
    """

    quantity: int
    price: Decimal | None = None
    reference: str = ""
    investor: Investor | None = None
    segment: str = ""
    all_or_none: bool = False
    side: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Cost:
    """A cost is the cash that a quantity of a security comes to."""

    price: Decimal  # Clean: per 100 of nominal for debt, and otherwise per share, never per lot.
    principal: Decimal
    accrued: Decimal

    @property
    def total(self) -> Decimal:
        return EXACT.add(self.principal, self.accrued)


class Deal(NamedTuple):
    """A deal is an award or a match in the form in which settlement turns it into a trade."""

    source: int  # The award's or the match's id. An offering has only one of the two kinds.
    leg: int  # Legs of one source settle together or not at all. 0 stands alone.
    buyer_id: int
    seller_id: int
    order: OrderVersion  # This is the order of the broker's client.
    client_buys: bool
    security_id: int
    quantity: Decimal  # Shares, never lots; or, for debt, nominal.
    cost: Cost
    traded_at: datetime
    settles_on: date
    factors: Factors = Factors()  # They are already in the cost.


class HandedIn(NamedTuple):
    """An order hands in these securities as payment, so that only the difference is due in cash."""

    words: str  # This gives their quantity and names them.
    worth: Decimal


class Bids(NamedTuple):
    """These are the public totals of one kind of order in a result."""

    kind: str
    label: Text
    orders: int
    demanded: int
    allocated: int

    @classmethod
    def total_of(cls, kinds: Iterable["Bids"]) -> "Bids":
        figures = [(each.orders, each.demanded, each.allocated) for each in kinds]
        return cls("all", _("Total"), *(sum(row[column] for row in figures) for column in range(3)))


class PendingSettlement(NamedTuple):
    """What is awarded or matched at this moment would settle on this day."""

    traded_at: datetime
    settles_on: date


class ForcedSale(NamedTuple):
    """A forced sale resells the securities that a buyer failed to pay for (LIM-10)."""

    security: Security
    quantity: Decimal  # Shares, or nominal for debt.
    base: Decimal  # Per share, or per 100 of nominal.
    opens_at: datetime
    closes_at: datetime

    def in_the_books_units(self) -> dict[str, Any]:
        """Return the quantity and the base as an aviso states them: in bonds, lots or loose shares."""
        security, quantity = self.security, self.quantity
        if security.is_debt:
            # A trade stored by release 1.0 may hold part of a bond, which cannot be sold.
            return {"quantity": int(quantity // security.nominal_value), "base": self.base}
        if quantity % security.trading_unit:
            return {"in_fractions": True, "quantity": int(quantity), "base": self.base}
        return {"quantity": int(quantity) // security.trading_unit, "base": self.base * security.trading_unit}
