"""An instruction is held back for as long as either side lacks the custody account that it must name."""

from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput
from auctions.models import Offering
from brokers.lib.text import Text, fill
from brokers.models import Broker, Investor
from settlement.models import ClientShare, Trade

_SHARES = ClientShare.objects.filter(trade=OuterRef("pk"))
_BUYER_HAS_NONE, _SELLER_HAS_NONE = Q(buyer__custody_account=""), Q(seller__custody_account="")
_IS_FOR_OWN_ACCOUNT = Q(investor=None) & ~Exists(_SHARES)
LACKS_AN_ACCOUNT = (
    Q(investor__custody_account="")
    | Exists(_SHARES.filter(is_settled=False, investor__custody_account=""))
    | (_BUYER_HAS_NONE & (Q(client_buys=False) | _IS_FOR_OWN_ACCOUNT))
    | (_SELLER_HAS_NONE & (Q(client_buys=True) | _IS_FOR_OWN_ACCOUNT))
)
IS_HELD = Q(status__in=Trade.OWED) & LACKS_AN_ACCOUNT


def account_warnings(_offering: Offering, broker: Broker, order: OrderInput) -> Iterator[Text]:
    if order.investor and not order.investor.custody_account:
        warning = _(
            "%(name)s no tiene cuenta en el depositario. Si gana, su instrucción quedará retenida hasta "
            "que la registre."
        )
        yield fill(warning, name=order.investor.name)
    if order.investor is None and not broker.custody_account:
        yield _(
            "Su firma no tiene una cuenta propia en el depositario. Si gana, su instrucción quedará retenida "
            "hasta que la bolsa la registre."
        )


class MissingAccount(NamedTuple):
    broker: Broker
    investor: Investor | None  # With none, it is the broker's own account.


def missing_accounts(trade: Trade) -> list[MissingAccount]:
    """Return the accounts that hold this trade back. `IS_HELD` asks the same of many trades."""
    if trade.status not in Trade.OWED:
        return []
    clients_broker, offeror = (
        (trade.buyer, trade.seller) if trade.client_buys else (trade.seller, trade.buyer)
    )
    shares = list(trade.shares.select_related("investor"))
    clients: list[Investor | None] = [each.investor for each in shares if not each.is_settled]
    if not shares:
        clients = [trade.investor]
    needed = [*(MissingAccount(clients_broker, each) for each in clients), MissingAccount(offeror, None)]
    return [each for each in dict.fromkeys(needed) if not (each.investor or each.broker).custody_account]


def clients_without_account(broker: Broker, trades: QuerySet[Trade]) -> QuerySet[Investor]:
    """Return the broker's clients whose missing account holds back any of these trades."""
    owed = trades.filter(status__in=Trade.OWED).order_by()
    shares = ClientShare.objects.filter(trade__in=owed, is_settled=False)
    is_owed = Q(pk__in=owed.values("investor")) | Q(pk__in=shares.values("investor"))
    return broker.investors.filter(is_owed, custody_account="")


def brokers_without_account(brokers: QuerySet[Broker], trades: QuerySet[Trade]) -> QuerySet[Broker]:
    """Return the brokers whose own missing account holds back any of these trades."""
    owed = trades.filter(status__in=Trade.OWED).order_by()
    buyers = owed.filter(Q(client_buys=False) | _IS_FOR_OWN_ACCOUNT).values("buyer")
    sellers = owed.filter(Q(client_buys=True) | _IS_FOR_OWN_ACCOUNT).values("seller")
    return brokers.filter(Q(pk__in=buyers) | Q(pk__in=sellers), custody_account="")


def known_accounts(market_code: str, accounts: set[str]) -> set[str]:
    """Return those of these accounts that belong to one of the market's brokers or clients."""
    if not accounts:
        return set()
    holders = (Broker.objects.filter(market=market_code), Investor.objects.filter(broker__market=market_code))
    return {
        account
        for rows in holders
        for account in rows.filter(custody_account__in=accounts).values_list("custody_account", flat=True)
    }
