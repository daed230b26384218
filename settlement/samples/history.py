"""This module gives the demo a year of settled offerings, and a few from the year before, for its statistics.

They go through the real services like any other sample, so their pages, actas and dossiers are whole. That
takes time at the demo's first start, which is why they are few and their books small.
"""

from datetime import time
from decimal import Decimal

from django.conf import settings

from auctions.models import Offering
from auctions.samples.past import HistoryBuilder, PastDeal
from auctions.samples.stage import Stage
from auctions.services.writing import writing
from brokers.models import Notice
from brokers.services.market_settings import change_setting
from brokers.services.standing import reinstate_broker
from settlement.models import Trade
from settlement.services import booking, trades
from settlement.services.actions import BY_NAME
from settlement.services.statistics import summarise_offerings

# The history is built first, because lists show the newest rows on top.
GOES_FIRST = True
FEE_PERCENT = Decimal("0.02")
BOND, PAPER, SHARE = "corporate_bond", "commercial_paper", "capital_share"
AUCTION, PANAMA = "bvl_auction", "bvp_auction"
SUBSCRIPTION, TENDER = "bvrd_subscription", "bcs_tender_offer"
POWER, LENDER = "Hidroeléctrica Ficticia S.A.", "Caja Ficticia del Sur S.A."
DEALS = {
    "BVL": [
        PastDeal(-448, AUCTION, POWER, BOND, 84, 130, "7.625"),
        PastDeal(-322, AUCTION, LENDER, PAPER, 12, 80, "6.25"),
        PastDeal(-222, AUCTION, LENDER, PAPER, 6, 45, "5.125"),
        PastDeal(-196, AUCTION, POWER, BOND, 180, 150, "7.6875", partner=0),
        PastDeal(-165, AUCTION, "Arrendadora Ficticia S.A.", "leasing_bond", 36, 60, "6.1875", partner=1),
        PastDeal(-134, AUCTION, "Alimentos Ficticios S.A.A.", SHARE, 0, 48, "6.40"),
        PastDeal(-102, AUCTION, "Puertos Ficticios S.A.", BOND, 120, 120, "7.3125", partner=2),
        PastDeal(-70, AUCTION, LENDER, PAPER, 12, 95, "5.375"),
        PastDeal(-40, AUCTION, LENDER, "subordinated_bond", 96, 70, "8.125", partner=1),
    ],
    "BVP": [
        PastDeal(-330, PANAMA, "Tesoro Ficticio del Istmo", "government_bond", 60, 30, "6.00"),
        PastDeal(-78, PANAMA, "Tesoro Ficticio del Istmo", "government_bond", 120, 40, "6.50", partner=0),
    ],
    "BVRD": [
        PastDeal(-410, SUBSCRIPTION, "Generadora Ficticia S.A.", BOND, 84, 400, "11.25"),
        PastDeal(-160, SUBSCRIPTION, "Generadora Ficticia S.A.", BOND, 120, 500, "11.00", partner=1),
    ],
    "BCS": [
        PastDeal(-370, TENDER, "Forestal Ficticia S.A.", SHARE, 0, 9000, "1200"),
        PastDeal(-120, TENDER, "Salmones Ficticios S.A.", SHARE, 0, 6500, "650"),
    ],
}
# What goes wrong with a deal's last trade, by the deal's day.
SETTLES_LATE, ABANDONED, SANCTIONED = (-165, -160), (-102,), (-78,)


def build(stage: Stage) -> None:
    if not settings.PRORRATA_DEMO_HISTORY:
        return
    present, stage.registers_at = stage.registers_at, stage.founded_at
    for code, deals in DEALS.items():
        past = HistoryBuilder(stage, stage.casts[code])
        # The present's samples keep the default, which is no fee.
        for fee, day in ((FEE_PERCENT, deals[0].day - 40), (booking.FEE.default, -34)):
            stage.at(stage.founded_at)
            since = stage.day(past.cast, day)
            change_setting(
                past.cast.market, booking.FEE, actor=past.cast.exchange, value=fee, effective_from=since
            )
        for deal in deals:
            _settle(stage, past.carry_out(deal), deal.day)
    stage.registers_at = present
    summarise_offerings(seconds=None)
    Notice.objects.all().delete()


def _settle(stage: Stage, offering: Offering, day: int) -> None:
    cast = stage.casts[offering.market_id]
    booking.book_trades(offering)
    trade = (
        Trade.objects.filter(offering=offering)
        .exclude(buyer=offering.colocador, client_buys=True)
        .latest("pk")
    )
    settles_at = cast.market.at(trade.settles_on, time(12))
    stage.run_until(offering, settles_at)
    stage.at(settles_at)
    if day in (*SETTLES_LATE, *ABANDONED, *SANCTIONED):
        at_fault = "" if day in SETTLES_LATE else "buyer"
        BY_NAME["fail"].perform(
            trade, actor=cast.depository, at_fault=at_fault, reason="Fondos insuficientes."
        )
    with writing(offering, actor=cast.depository) as write:
        trades.settle(write, Trade.objects.filter(offering=offering, status__in=Trade.DUE))
    stage.wait(3600)
    if day in ABANDONED:
        BY_NAME["abandon"].perform(trade, actor=cast.colocador)
        reinstate_broker(trade.buyer, actor=cast.exchange, reason="Repuso sus garantías.")
    if day in SANCTIONED:
        BY_NAME["sanction"].perform(
            trade, actor=cast.exchange, reason="Amonestación escrita.", suspends=False
        )
    if day in (*SETTLES_LATE, *SANCTIONED):
        BY_NAME["settle"].perform(trade, actor=cast.depository)
