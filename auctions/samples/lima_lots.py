"""These samples put a share in lots, with two auctions of it and an update of the list to decide."""

from decimal import Decimal

from auctions.domain import lots
from auctions.samples.stage import Stage
from auctions.services import lot_lists
from auctions.services.quotes import load_quotes

SESSIONS_QUOTED = 95
SHARES = {
    "AZUFIC1": ("Azucarera Ficticia S.A.", "0.23"),
    "ZINFIC1": ("Zinc Ficticio S.A.", "0.18"),
    "CERFIC1": ("Cervecera Ficticia S.A.", "4.10"),
}


def build(stage: Stage) -> None:
    lima = stage.casts["BVL"]
    share, *_others = (stage.shares(lima, issuer, symbol) for symbol, (issuer, _price) in SHARES.items())
    stage.at(stage.moment(lima, -30, 16))
    _load_quotes(stage, range(-SESSIONS_QUOTED, -29))
    update = lot_lists.start_update(
        actor=lima.exchange, effective_on=stage.day(lima, -20), reason="Cotización baja (ficticia)."
    )
    lot_lists.set_unit(
        update,
        actor=lima.exchange,
        security=share,
        unit=lots.JOINING_UNIT.default,
        reason="Cotiza bajo S/ 0.30.",
    )
    lot_lists.announce(update, actor=lima.exchange, effective_on=update.effective_on)
    stage.at(stage.moment(lima, -1, 16))
    _load_quotes(stage, range(-29, 0))
    stage.at(stage.loaded_at)
    lot_lists.keep_lot_lists()
    share.refresh_from_db()
    for code, closes in (("DEMO-LOTES-CERRADA", -1), ("DEMO-LOTES", 8)):
        terms = {"quantity": 50_000, "base": Decimal("2.20"), "offer_type": "secondary"}
        offering = stage.opened(
            code, "bvl_auction", share, **terms, **stage.dates(lima, opens=-1, closes=closes)
        )
        for broker, price in zip(lima.brokers, ("2.40", "2.35", "2.35"), strict=True):
            stage.order(offering, broker, 20_000, price)
        stage.run_until(offering)


def _load_quotes(stage: Stage, days: range) -> None:
    lima = stage.casts["BVL"]
    rows = [
        f"{symbol},{stage.day(lima, day)},{Decimal(price) + stage.random.randint(-2, 2) * lots.CENT},sí"
        for day in days
        for symbol, (_issuer, price) in SHARES.items()
    ]
    load_quotes("\n".join(["Nemónico,Fecha,Cotización,TVR", *rows]), actor=lima.exchange)
