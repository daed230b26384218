"""This module settles the sample market's past trades, except for one that it leaves in default."""

from decimal import Decimal

from auctions.models import Offering
from auctions.samples.stage import Stage
from brokers.services.standing import reinstate_broker
from settlement.models import Trade
from settlement.services import booking, trades
from settlement.services.actions import BY_NAME


def build(stage: Stage) -> None:
    defaulted = _lima_auction(stage, "DEMO-INCUMPLIDA", "Naviera Ficticia del Callao S.A.", "NAVFIC1", -3)
    _lima_auction(stage, "DEMO-LIQUIDADA", "Química Ficticia S.A.", "QUIFIC1", -8)
    stage.at(stage.loaded_at)
    booking.book_all_trades()
    lima = stage.casts["BVL"]
    trade = Trade.objects.filter(offering=defaulted).exclude(buyer=lima.colocador.broker_id).latest("number")
    BY_NAME["fail"].perform(trade, actor=lima.depository, at_fault="buyer", reason="Fondos insuficientes.")
    # The default suspended the buyer, and every sample broker must be able to enter orders.
    reinstate_broker(trade.buyer, actor=lima.exchange, reason="Repuso sus garantías.")
    for offering in Offering.objects.filter(pk__in=Trade.objects.values("offering")).select_related("market"):
        if Trade.objects.filter(
            offering=offering, status__in=Trade.DUE, settles_on__lt=offering.today()
        ).exists():
            trades.settle_all(offering, actor=stage.casts[offering.market_id].depository)


def _lima_auction(stage: Stage, code: str, issuer: str, symbol: str, day: int) -> Offering:
    lima = stage.casts["BVL"]
    terms = {"quantity": 300_000, "base": Decimal("5.00"), "commission": Decimal("0.25")}
    offering = stage.opened(
        code,
        "bvl_auction",
        stage.shares(lima, issuer, symbol),
        **terms,
        **stage.dates(lima, opens=day, closes=day),
    )
    for broker, price in zip(lima.brokers, ("5.40", "5.30", "5.20"), strict=True):
        stage.order(offering, broker, 110_000, price)
    stage.run_until(offering)
    return offering
