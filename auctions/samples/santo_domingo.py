"""These samples show a subscription that was prorated, and one that is open."""

from decimal import Decimal

from auctions.models import Offering
from auctions.samples.stage import Stage

BOOK = (60_000, 150, 90_000, 90_000, 7_000, 120, 23_500)


def build(stage: Stage) -> None:
    cast = stage.casts["BVRD"]
    finished = _subscription(
        stage, "DEMO-SUSCRITA", "Zona Franca Ficticia S.A.", "ZONFIC31", opens=-1, closes=-1
    )
    stage.fill_book(finished, [(thousands * 1000, None) for thousands in BOOK])
    stage.run_until(finished)
    open_now = _subscription(
        stage, "DEMO-SUSCRIPCION", "Hotelera Ficticia S.A.", "HOTFIC31", opens=-1, closes=8
    )
    stage.order(open_now, cast.brokers[1], 80_000_000)


def _subscription(stage: Stage, code: str, issuer: str, symbol: str, **days: int) -> Offering:
    cast = stage.casts["BVRD"]
    dates = stage.dates(cast, **days)
    bonds = stage.bonds(cast, issuer, symbol, issued=dates["settles_on"], coupon_rate=Decimal("10.50"))
    terms = {"quantity": 100_000_000, "issue_total": 250_000_000, "fixed_price": Decimal(100)}
    terms["maximum_order"] = terms["quantity"]
    return stage.opened(
        code, "bvrd_subscription", bonds, denomination=1000, minimum_award=100_000, **terms, **dates
    )
