"""These samples show Panama's auction, remate and exchange offer, each finished and open."""

from decimal import Decimal
from typing import Any

from auctions.contract import Procedure
from auctions.contract.terms import Terms
from auctions.models import Offering, Security
from auctions.models.decisions import Choice
from auctions.procedures.panama.remate.actions import cross
from auctions.procedures.panama.remate.terms import RemateTerms
from auctions.samples.stage import Stage
from auctions.services import instructions
from brokers.models import User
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
    set_limits(stage)
    finished = _auction(stage, "DEMO-PANAMA-CERRADA", "Banco Ficticio del Istmo S.A.", "BFIS01", -1)
    stage.run_until(finished, Terms.of(finished).get("disclosure_ends_at"))
    instructions.send_instruction(finished, Choice(5_000_000, Decimal("99.75")), actor=cast.issuer)
    stage.move_into_hours(_auction(stage, "DEMO-PANAMA", "Eléctrica Ficticia del Canal S.A.", "EFCA01", 8))
    build_remates(stage)


def set_limits(stage: Stage) -> None:
    cast = stage.casts["BVP"]
    for trader in cast.traders:
        assert trader.broker is not None
        set_limit(actor=cast.exchange, broker=trader.broker, amount=Decimal(20_000_000))


def build_remates(stage: Stage) -> None:
    _remate(stage, "DEMO-REMATE-CERRADO", _bonds(stage, "Logística Ficticia S.A.", "LOGF01"), -2)
    live = _remate(stage, "DEMO-REMATE", _bonds(stage, "Logística Ficticia S.A.", "LOGF02"), 15)
    _offer_in_session(stage, live, "100.25")
    stage.fill_book(live, ((600_000, "99.20"), (400_000, "99.35"), (250_000, "99.50")))

    issuer = "Inmobiliaria Ficticia S.A."
    old = _bonds(stage, issuer, "INMF01")
    _exchange_offer(stage, "DEMO-CANJE-CERRADO", _bonds(stage, issuer, "INMF02"), old, -2)
    live = _exchange_offer(stage, "DEMO-CANJE", _bonds(stage, issuer, "INMF03"), old, 15)
    _offer_in_session(stage, live, "100")
    _hand_in(stage, live, stage.casts["BVP"].brokers[0], old, 300_000, "99.50")


def _bonds(stage: Stage, issuer: str, symbol: str) -> Security:
    cast = stage.casts["BVP"]
    return stage.bonds(cast, issuer, symbol, issued=stage.day(cast, -20), coupon_rate=Decimal("6.25"))


def _opened(stage: Stage, code: str, procedure: str, security: Security, **terms: Any) -> Offering:
    offering = stage.published(code, procedure, security, quantity=6_000_000, multiple=1000, **terms)
    stage.immobilise(offering)
    stage.run_until(offering, Terms.of(offering).opens_at)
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


def _offer_in_session(stage: Stage, offering: Offering, price: str) -> None:
    """Bring the remate to a session's trading period and put part of it on sale, as orders last one day."""
    stage.move_into_hours(offering, RemateTerms.of(offering).trading_from)
    stage.order(offering, stage.casts["BVP"].colocador, 1_000_000, price, side="sell", investor=None)


def _remate(stage: Stage, code: str, security: Security, closes: int) -> Offering:
    cast = stage.casts["BVP"]
    offering = _trading(stage, code, "bvp_remate", security, closes)
    for broker, price in zip(cast.brokers, ("99.50", "99.75", "100.00"), strict=True):
        stage.order(offering, broker, 800_000, price)
    stage.order(offering, cast.colocador, 2_000_000, "99.75", side="sell", investor=None)
    cross(offering, actor=cast.colocador, price=Decimal("99.70"), quantity=500_000)
    stage.run_until(offering)
    return offering


def _exchange_offer(stage: Stage, code: str, security: Security, old: Security, closes: int) -> Offering:
    cast = stage.casts["BVP"]
    eligible = [{"isin": old.isin, "ratio": Decimal("0.9735"), "denomination": 1000}]
    offering = _trading(stage, code, "bvp_exchange_offer", security, closes, eligible=eligible)
    stage.order(offering, cast.colocador, 3_000_000, "100", side="sell", investor=None)
    for broker, handed in zip(cast.brokers, (500_000, 1_250_000), strict=False):
        _hand_in(stage, offering, broker, old, handed, "100")
    stage.run_until(offering)
    return offering


def _hand_in(stage: Stage, offering: Offering, broker: User, old: Security, handed: int, price: str) -> None:
    details = {"hands_in": old.isin, "handed": handed}
    quantity = Procedure.of(offering).quantity_from(offering, details) or 0
    stage.order(offering, broker, quantity, price, details=details)
