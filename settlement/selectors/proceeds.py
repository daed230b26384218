"""An offering's proceeds are what has settled for its offeror, and what is left to it after charges.

What the offeror receives is positive, and what it pays negative. The commission is not among its charges: the
broker of each order pays it.
"""

from dataclasses import dataclass, field
from decimal import Decimal

from django.db.models import Exists, OuterRef, QuerySet

from auctions.contract.roles import role_on
from auctions.models import Offering
from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib.refusals import Forbidden
from brokers.models import Role, User, Viewer
from settlement.models import Ledger, Trade
from settlement.models.trades import Amounts
from settlement.selectors.trades import trades_for

ZERO = Decimal(0)
OFFERORS_SIDE = (Role.ISSUER, Role.COLOCADOR)


@dataclass
class Totals:
    quantity: Decimal = ZERO  # Shares or, for debt, nominal, of the security offered.
    gross: Decimal = ZERO
    exchanged: Decimal = ZERO  # The worth of the securities that it takes instead of cash.
    fee: Decimal = ZERO
    tax: Decimal = ZERO

    @property
    def net(self) -> Decimal:
        return self.gross + self.exchanged + self.fee + self.tax

    def add(self, trade: Trade, part: Amounts, *, is_offered: bool) -> None:
        """Add a part of a trade, with that part of its charges."""
        cash = part.cash if trade.client_buys else -part.cash
        if is_offered:
            self.quantity += part.quantity
            self.gross += cash
        else:
            self.exchanged += cash
        self.fee -= trade.charge_on(part.quantity, trade.fee)
        self.tax -= trade.charge_on(part.quantity, trade.offeror_tax)

    def __sub__(self, other: "Totals") -> "Totals":
        return Totals(**{name: amount - getattr(other, name) for name, amount in vars(self).items()})


@dataclass
class Proceeds:
    settled: Totals = field(default_factory=Totals)
    # What has settled, and all that is still owed.
    total: Totals = field(default_factory=Totals)
    # Of what is owed, the cash that failed or is overdue.
    late: Decimal = ZERO
    # The cash of what was abandoned, annulled or sent to a forced sale. It is in no total.
    dropped: Decimal = ZERO
    is_booking: bool = False

    @property
    def due(self) -> Totals:
        return self.total - self.settled


def has_proceeds(offering: Offering, viewer: Viewer) -> bool:
    is_offerors = offering.is_public and role_on(offering, viewer) in OFFERORS_SIDE
    return is_offerors and Trade.objects.filter(offering=offering).exists()


def proceeds_for(offering: Offering, user: User) -> Proceeds:
    """Return totals that name no buyer. Where several brokers sell, the colocador's are of its own trades."""
    role = role_on(offering, user)
    if role not in OFFERORS_SIDE:
        raise Forbidden(NOT_YOUR_ROLE)
    trades = Trade.objects.all() if role == Role.ISSUER else trades_for(user)
    proceeds = Proceeds(is_booking=Ledger.objects.filter(offering=offering, is_behind=True).exists())
    for trade in trades.filter(offering=offering).order_by().iterator(5000):
        is_offered, standing = trade.security_id == offering.security_id, trade.standing()
        proceeds.settled.add(trade, trade.settled_parts(), is_offered=is_offered)
        proceeds.total.add(trade, standing, is_offered=is_offered)
        if is_offered:
            proceeds.dropped += trade.cash - standing.cash
            if trade.status == Trade.Status.FAILED or (trade.is_overdue and trade.status in Trade.DUE):
                proceeds.late += trade.unsettled().cash
    return proceeds


def offerings_with_trades(user: User) -> QuerySet[Offering]:
    """Return the offerings of the user's issuers that have trades, latest first."""
    has_trades = Exists(Trade.objects.filter(offering=OuterRef("pk")))
    offerings = Offering.objects.filter(has_trades, security__issuer__in=user.issuers.all())
    return offerings.select_related("market").order_by("-pk")
