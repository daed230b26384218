"""Booking turns each of an offering's deals into a numbered trade.

Each batch is committed together with the ledger's record of how far it got, so booking can resume.
"""

import math
import time
from decimal import Decimal
from functools import partial

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from auctions.contract import Deal, Procedure, Write
from auctions.contract.roles import users_with_role
from auctions.contract.terms import Terms
from auctions.models import Offering, Phase
from auctions.services.failures import run_for_offerings
from auctions.services.writing import writing
from brokers.domain.events import event_kind
from brokers.lib.currencies import CURRENCIES, EXACT
from brokers.lib.database.bulk import insert_many
from brokers.lib.market_settings import Setting
from brokers.lib.periodic_tasks import run_after_commit
from brokers.models import Role, User
from brokers.services.counters import take_numbers
from settlement.models import Ledger, Trade
from settlement.selectors.custody import LACKS_AN_ACCOUNT, brokers_without_account

FEE = Setting("exchange_fee_percent", Decimal(0), _("Derecho de bolsa, en porcentaje del monto de cada lado"))
TAX = Setting("tax_percent", Decimal(0), _("Impuesto, en porcentaje de la comisión y el derecho de bolsa"))
BOOKED = event_kind("trades.booked", _("Se registraron las operaciones"))
BOOKING_TASK = "book_trades"
# A batch locks the market's counters, so it is kept small: another offering's close may be waiting.
BATCH = 2000
# A large book takes minutes. It is booked in turns, so that its actas and the mail get the worker meanwhile.
TURN_SECONDS = 5


def expect_trades(write: Write, **_details: object) -> None:
    """Note that the offering has new deals, and queue their booking."""
    # The offering's lock makes `update_or_create` needless, and its queries would slow each match.
    if not Ledger.objects.filter(offering=write.offering).update(is_behind=True):
        Ledger.objects.create(offering=write.offering)
    # Booking takes the lock that orders wait for, so an open book's matches are left to the next sweep.
    if write.offering.phase != Phase.OPEN:
        run_after_commit(BOOKING_TASK)


def book_all_trades() -> None:
    ledgers = Ledger.objects.filter(is_behind=True).select_related("offering__market")
    problem = _("no se pudieron registrar las operaciones")
    offerings = (ledger.offering for ledger in ledgers)
    run_for_offerings(BOOKING_TASK, problem, offerings, partial(book_trades, seconds=TURN_SECONDS))


def book_trades(offering: Offering, *, seconds: float = math.inf) -> None:
    """Book the offering's new deals. After `seconds`, the batches that remain wait for the next sweep."""
    stop_at = time.monotonic() + seconds
    goes_on = Ledger.objects.filter(offering=offering, is_behind=True).exists()
    while goes_on:
        with writing(offering, actor=None) as write:
            write.saves_offering = False
            ledger = Ledger.objects.get(offering=offering)
            _book_batch(write, ledger)
        goes_on = ledger.is_behind and time.monotonic() < stop_at


def _book_batch(write: Write, ledger: Ledger) -> None:
    offering = write.offering
    is_annulled = offering.phase == Phase.ANNULLED
    deals = [] if is_annulled else list(Procedure.of(offering).deals(offering, ledger.last_source, BATCH))
    if deals:
        rates = [
            EXACT.divide(rate, 100)
            for rate in (Terms.of(offering).commission or 0, offering.setting(FEE), offering.setting(TAX))
        ]
        trades = [_trade(offering, deal, *rates) for deal in deals]
        numbers = take_numbers(offering.market, "trade", len(trades))
        for trade, number in zip(trades, numbers, strict=True):
            trade.number = number
        insert_many(Trade, trades)
        write.record(BOOKED, first=numbers[0], last=numbers[-1])
        if not ledger.last_source:
            write.notify(users_with_role(offering, Role.DEPOSITORY), _("hay operaciones por liquidar"))
        _warn_of_missing_accounts(write, numbers)
        ledger.last_source = deals[-1].source
    ledger.is_behind = len({deal.source for deal in deals}) >= BATCH
    ledger.save()


def _warn_of_missing_accounts(write: Write, numbers: range) -> None:
    market = write.offering.market
    booked = Trade.objects.filter(market=market, number__range=(numbers[0], numbers[-1]))
    held = booked.filter(LACKS_AN_ACCOUNT)
    if not held.exists():
        return
    lack_their_own = list(brokers_without_account(market.brokers.all(), held))
    of_clients = held.filter(investor__custody_account="").values("investor__broker")
    users = [*User.objects.filter(Q(broker__in=of_clients) | Q(broker__in=lack_their_own))]
    # Only the exchange can record a broker's own account.
    users += users_with_role(write.offering, Role.EXCHANGE) if lack_their_own else []
    body = _("No se enviarán al depositario hasta que se registre la cuenta. Su panel dice cuáles faltan.")
    write.notify(users, _("hay instrucciones retenidas por falta de una cuenta de custodia"), body)


def _trade(
    offering: Offering, deal: Deal, commission_rate: Decimal, fee_rate: Decimal, tax_rate: Decimal
) -> Trade:
    currency = CURRENCIES[offering.security.currency]
    # What is handed in to pay for an exchange offer bears no charge of its own.
    base = deal.cost.total if deal.security_id == offering.security_id else 0
    commission, fee = (currency.round(EXACT.multiply(base, rate)) for rate in (commission_rate, fee_rate))
    return Trade(
        market_id=offering.market_id,
        offering_id=offering.pk,
        **{
            name: getattr(deal, name)
            for name in ("source", "leg", "buyer_id", "seller_id", "client_buys", "security_id")
        },
        investor_id=deal.order.investor_id,
        order_reference=deal.order.reference,
        quantity=deal.quantity,
        price=deal.cost.price,
        currency=currency.code,
        principal=deal.cost.principal,
        accrued=deal.cost.accrued,
        outstanding_factor=deal.factors.outstanding,
        index_factor=deal.factors.indexation,
        commission=commission,
        fee=fee,
        client_tax=currency.round(EXACT.multiply(commission + fee, tax_rate)),
        offeror_tax=currency.round(EXACT.multiply(fee, tax_rate)),
        traded_at=deal.traded_at,
        settles_on=deal.settles_on,
    )
