"""These samples show Panama's auction, remate and exchange offer, each finished and open."""

from decimal import Decimal
from typing import Any

from auctions.contract import Procedure
from auctions.contract.terms import Terms
from auctions.models import Offering, Security
from auctions.models.decisions import Choice
from auctions.procedures.panama.common import confirm_immobilisation
from auctions.procedures.panama.remate.actions import cross
from auctions.samples.stage import Stage
from auctions.services import instructions
from brokers.services.limits import set_limit

BIDS = (
    (2_000_000, "100.25"),
    (1_500_000, "100.00"),
    (2_500_000, "99.75"),
    (1_000_000, "99.75"),
    (900_000, "99.10"),
)


def build(stage: Stage) -> None:
    cast = stage.casts["BVP"]
    for trader in cast.traders:
        assert trader.broker is not None
        set_limit(actor=cast.exchange, broker=trader.broker, amount=Decimal(20_000_000))
    finished = _auction(stage, "DEMO-PANAMA-CERRADA", "Banco Ficticio del Istmo S.A.", "BFIS01", -1)
    stage.run_until(finished, Terms.of(finished).get("disclosure_ends_at"))
    instructions.send_instruction(finished, Choice(5_000_000, Decimal("99.75")), actor=cast.issuer)
    stage.move_into_hours(_auction(stage, "DEMO-PANAMA", "Eléctrica Ficticia del Canal S.A.", "EFCA01", 8))
    for code, symbol, closes in (("DEMO-REMATE-CERRADO", "LOGF01", -2), ("DEMO-REMATE", "LOGF02", 15)):
        _remate(stage, code, _bonds(stage, "Logística Ficticia S.A.", symbol), closes)
    old = _bonds(stage, "Inmobiliaria Ficticia S.A.", "INMF01")
    for code, symbol, closes in (("DEMO-CANJE-CERRADO", "INMF02", -2), ("DEMO-CANJE", "INMF03", 15)):
        _exchange_offer(stage, code, _bonds(stage, "Inmobiliaria Ficticia S.A.", symbol), old, closes)


def _bonds(stage: Stage, issuer: str, symbol: str) -> Security:
    cast = stage.casts["BVP"]
    return stage.bonds(cast, issuer, symbol, issued=stage.day(cast, -20), coupon_rate=Decimal("6.25"))


def _opened(stage: Stage, code: str, procedure: str, security: Security, **terms: Any) -> Offering:
    offering = stage.published(code, procedure, security, quantity=6_000_000, multiple=1000, **terms)
    aviso, account = Terms.of(offering), offering.colocador.custody_account
    confirm_immobilisation(
        offering, actor=stage.casts["BVP"].depository, quantity=aviso.quantity, account=account
    )
    stage.run_until(offering, aviso.opens_at)
    return offering


def _auction(stage: Stage, code: str, issuer: str, symbol: str, closes: int) -> Offering:
    cast = stage.casts["BVP"]
    dates = stage.dates(cast, opens=-1, closes=closes) | {
        "disclosure_ends_at": stage.moment(cast, closes, 14)
    }
    offering = _opened(stage, code, "bvp_auction", _bonds(stage, issuer, symbol), **dates)
    stage.fill_book(offering, BIDS)
    return offering


def _trading(
    stage: Stage, code: str, procedure: str, security: Security, closes: int, **terms: Any
) -> Offering:
    cast = stage.casts["BVP"]
    dates = {"opens_at": stage.moment(cast, -2, 9, 30), "closes_at": stage.moment(cast, closes, 15)}
    offering = _opened(stage, code, procedure, security, **dates, **terms)
    stage.run_until(offering, stage.moment(cast, -2, 10))
    return offering


def _remate(stage: Stage, code: str, security: Security, closes: int) -> None:
    cast = stage.casts["BVP"]
    offering = _trading(stage, code, "bvp_remate", security, closes)
    for broker, price in zip(cast.brokers, ("99.50", "99.75", "100.00"), strict=True):
        stage.order(offering, broker, 800_000, price)
    stage.order(offering, cast.colocador, 2_000_000, "99.75", side="sell", investor=None)
    cross(offering, actor=cast.colocador, price=Decimal("99.70"), quantity=500_000)
    stage.run_until(offering)


def _exchange_offer(stage: Stage, code: str, security: Security, old: Security, closes: int) -> None:
    cast = stage.casts["BVP"]
    eligible = [{"isin": old.isin, "ratio": Decimal("0.9735"), "denomination": 1000}]
    offering = _trading(stage, code, "bvp_exchange_offer", security, closes, eligible=eligible)
    stage.order(offering, cast.colocador, 3_000_000, "100", side="sell", investor=None)
    for broker, handed in zip(cast.brokers, (500_000, 1_250_000), strict=False):
        details = {"hands_in": old.isin, "handed": handed}
        quantity = Procedure.of(offering).quantity_from(offering, details) or 0
        stage.order(offering, broker, quantity, "100", details=details)
    stage.run_until(offering)
