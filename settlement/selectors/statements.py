"""A statement says what a broker pays and receives on a day. What it receives is positive."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from auctions.models import Security
from brokers.lib.text import Text
from brokers.models import Broker, User
from settlement.models import Trade
from settlement.selectors.commissions import STANDS, SharedCommission, earns_a_share_of, shared_commissions
from settlement.selectors.trades import OVERSEERS, trades_for

LINES = {
    "purchases": _("Compras"),
    "sales": _("Ventas"),
    "commission_paid": _("Comisiones por pagar"),
    "commission_earned": _("Comisiones por cobrar"),
    "exchange_fee": _("Derecho de bolsa"),
    "tax": _("Impuesto"),
}


@dataclass
class CashLines:
    currency: str
    amounts: dict[str, Decimal] = field(default_factory=lambda: dict.fromkeys(LINES, Decimal(0)))
    # Of the purchases and sales, this is what has yet to change hands.
    unsettled: Decimal = Decimal(0)

    @property
    def settled(self) -> Decimal:
        return self.amounts["purchases"] + self.amounts["sales"] - self.unsettled

    @property
    def lines(self) -> list[tuple[Text, Decimal]]:
        return [(LINES[name], amount) for name, amount in self.amounts.items()]

    @property
    def net(self) -> Decimal:
        return sum(self.amounts.values(), Decimal(0))


@dataclass
class Position:
    symbol: str
    isin: str
    receives: Decimal = Decimal(0)
    delivers: Decimal = Decimal(0)
    security: Security | None = None
    unsettled: Decimal = Decimal(0)  # The part of the net that has yet to change hands.

    @property
    def net(self) -> Decimal:
        return self.receives - self.delivers


@dataclass
class Statement:
    broker: Broker
    day: date
    trades: QuerySet[Trade]
    cash: list[CashLines]
    securities: list[Position]
    syndicates: list[SharedCommission] = field(default_factory=list)


def trades_of(broker: Broker, user: User) -> QuerySet[Trade]:
    return trades_for(user).filter(Q(buyer=broker) | Q(seller=broker), STANDS)


def statement_days(broker: Broker, user: User) -> list[date]:
    if not _may_read(broker, user):
        return []
    concerns = Q(buyer=broker) | Q(seller=broker) | earns_a_share_of(broker)
    trades = Trade.objects.filter(STANDS, concerns, market=broker.market_id)
    return list(trades.order_by("-settles_on").values_list("settles_on", flat=True).distinct())


def _may_read(broker: Broker, user: User) -> bool:
    return user.market_id == broker.market_id and (user.role in OVERSEERS or user.broker_id == broker.pk)


def statement(broker: Broker, day: date, user: User) -> Statement:
    trades = trades_of(broker, user).filter(settles_on=day)
    cash: dict[str, CashLines] = {}
    positions: dict[int, Position] = {}
    for trade in trades.prefetch_related("offering").iterator(5000):
        lines = cash.setdefault(trade.currency, CashLines(trade.currency))
        amounts = lines.amounts
        position = positions.setdefault(
            trade.security_id, Position(trade.security.symbol, trade.security.isin, security=trade.security)
        )
        quantity, amount = trade.standing()
        if trade.status in Trade.OWED:
            owed, sign = trade.unsettled(), (trade.buyer_id == broker.pk) - (trade.seller_id == broker.pk)
            position.unsettled += sign * owed.quantity
            lines.unsettled -= sign * owed.cash
        if trade.buyer_id == broker.pk:
            amounts["purchases"] -= amount
            position.receives += quantity
            _charge(amounts, trade, is_client=trade.client_buys)
        if trade.seller_id == broker.pk:
            amounts["sales"] += amount
            position.delivers += quantity
            _charge(amounts, trade, is_client=not trade.client_buys)
    syndicates = shared_commissions(broker, day) if _may_read(broker, user) else []
    for each in syndicates:
        cash.setdefault(each.currency, CashLines(each.currency)).amounts["commission_earned"] += each.transfer
    return Statement(broker, day, trades, list(cash.values()), list(positions.values()), syndicates)


def statement_or_404(broker_code: str, day: date, user: User) -> Statement:
    return statement(get_object_or_404(brokers_for(user), code=broker_code), day, user)


def _charge(amounts: dict[str, Decimal], trade: Trade, *, is_client: bool) -> None:
    amounts["exchange_fee"] -= trade.standing_charge(trade.fee)
    amounts["tax"] -= trade.standing_charge(trade.client_tax if is_client else trade.offeror_tax)
    if is_client:
        amounts["commission_paid"] -= trade.standing_charge(trade.commission)
    else:
        amounts["commission_earned"] += trade.standing_charge(trade.commission)


def brokers_for(user: User) -> QuerySet[Broker]:
    """Return the brokers whose statements this user may read."""
    brokers = Broker.objects.filter(market=user.market_id)
    return brokers if user.role in OVERSEERS else brokers.filter(pk=user.broker_id or 0)
