"""These samples show a revolving programme, with one series placed and one open, both by a syndicate."""

from datetime import timedelta
from decimal import Decimal

from auctions.contract.terms import Terms
from auctions.models import Offering, Programme
from auctions.models.decisions import Choice
from auctions.samples.stage import HISTORY, Stage
from auctions.services import instructions, programmes

ISSUER = "Eléctrica Ficticia del Sur S.A."
BIDS = [(20_000, "6.25"), (18_000, "6.40"), (15_000, "6.50"), (12_000, "6.75")]


def build(stage: Stage) -> None:
    lima = stage.casts["BVL"]
    programme = _programme(stage)
    lima.add_co_colocador()
    finished = _series(stage, programme, "DEMO-PROGRAMA-CERRADA", "A", opens=-4, closes=-3)
    stage.run_until(finished, Terms.of(finished).closes_at)
    stage.wait(1800)
    instructions.send_instruction(finished, Choice(50_000, Decimal("6.50")), actor=lima.colocador)
    stage.wait(900)
    instructions.execute_instruction(finished, actor=lima.exchange, number=1)
    stage.run_until(finished)
    _series(stage, programme, "DEMO-PROGRAMA", "B", opens=-1, closes=6)


def _programme(stage: Stage) -> Programme:
    lima = stage.casts["BVL"]
    issuer, today = stage.issuer(lima, ISSUER), stage.day(lima, 0)
    programme = programmes.register_programme(
        actor=lima.colocador,
        issuer=issuer,
        name="Segundo Programa de Bonos Corporativos",
        registration="Resolución ficticia N.º 014",
        currency="USD",
        ceiling=Decimal(60_000_000),
        expires_on=today + timedelta(75),
        is_revolving=True,
    )
    for kind, amount, days_ago, reason in (
        ("placed", 20_000_000, 900, "Primera emisión, anterior al portal"),
        ("repaid", 8_000_000, 200, "Amortización de la primera emisión"),
    ):
        day = today - HISTORY - timedelta(days_ago)
        programmes.record_entry(
            programme, actor=lima.exchange, kind=kind, amount=Decimal(amount), day=day, reason=reason
        )
    return programme


def _series(
    stage: Stage, programme: Programme, code: str, series: str, *, opens: int, closes: int
) -> Offering:
    lima = stage.casts["BVL"]
    dates = stage.dates(lima, opens=opens, closes=closes)
    bonds = stage.bonds(
        lima,
        ISSUER,
        f"ELSFIC2{series}",
        issued=dates["settles_on"],
        programme=programme,
        programme_issue="Segunda emisión",
        series=series,
    )
    offering = stage.opened(
        code,
        "bvl_book_building",
        bonds,
        quantity=50_000,
        quote="rate",
        base=Decimal("7.00"),
        segments=[{"name": "Institucionales"}],
        exchange_rate=Decimal("3.75"),
        commission=Decimal("0.20"),
        co_colocadores=[{"code": "BVL-BETA", "share": Decimal(35)}],
        **dates,
    )
    stage.fill_book(offering, BIDS, segment="Institucionales")
    return offering
