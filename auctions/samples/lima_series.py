"""These samples show a book building of two series under one ceiling: finished, at the desk and open."""

from decimal import Decimal

from auctions.contract import OrderInput
from auctions.contract.terms import Terms
from auctions.models import Offering
from auctions.models.decisions import Choice
from auctions.samples.stage import Stage
from auctions.services import drafts, instructions, orders, publication
from auctions.services.series import add_series

SEGMENTS = ("AFP", "Seguros")
TICK = Decimal("0.0625")
# Each series' lowest rate. Every order after the first asks a tick more.
FIRST_RATES = (Decimal("5.75"), Decimal("6.625"))
QUANTITIES = (6000, 9000, 4000, 12000, 7000, 10000, 5000, 8000)


def build(stage: Stage) -> None:
    lima = stage.casts["BVL"]
    first = _deal(stage, "DEMO-SERIES-CERRADA", "Eléctrica Ficticia del Sur S.A.", "ELSFIC1", (-3, -2, -2))
    stage.run_until(first, Terms.of(first).closes_at)
    stage.wait(2700)
    choices = {"A": Choice(35_000, Decimal("6.00")), "B": Choice(25_000, Decimal("6.8125"))}
    instructions.send_joint_instruction(first, choices, actor=lima.colocador)
    stage.wait(900)
    instructions.execute_instruction(first, actor=lima.exchange, number=1)
    for each in first.all_series():
        stage.run_until(each)
    stage.run_until(_deal(stage, "DEMO-SERIES-MESA", "Puertos Ficticios S.A.", "PUEFIC1", (-2, -1, 8)))
    _deal(stage, "DEMO-SERIES", "Aguas Ficticias del Norte S.A.", "AGNFIC1", (-1, 8, 8))


def _deal(stage: Stage, code: str, issuer: str, symbol: str, days: tuple[int, int, int]) -> Offering:
    lima = stage.casts["BVL"]
    dates = stage.dates(lima, opens=days[0], closes=days[1], adjudicates=days[2])
    short, long = (
        stage.bonds(lima, issuer, symbol + name, issued=dates["settles_on"], years=years, series=name)
        for name, years in (("A", 5), ("B", 12))
    )
    first = stage.draft(
        f"{code}-A",
        "bvl_book_building",
        short,
        quantity=50_000,
        multiple=10,
        quote="rate",
        tick=TICK,
        base=Decimal("6.50"),
        segments=[{"name": name} for name in SEGMENTS],
        **dates,
    )
    add_series(
        first, actor=lima.colocador, security=long, quantity=50_000, base=Decimal("7.50"), code=f"{code}-B"
    )
    drafts.edit_draft(first, {"shared_ceiling": 60_000}, actor=lima.colocador)
    stage.wait(1500)
    publication.submit_aviso(first, actor=lima.colocador)
    stage.wait(2400)
    publication.approve_aviso(first, actor=lima.exchange)
    stage.run_until(first, dates["opens_at"])
    for offering, rate in zip(first.all_series(), FIRST_RATES, strict=True):
        _fill(stage, offering, rate)
    return first


def _fill(stage: Stage, offering: Offering, first_rate: Decimal) -> None:
    lima = stage.casts["BVL"]
    for turn, trader in enumerate(lima.traders[:2]):
        investors = lima.investors_of(trader)
        rows = [
            OrderInput(quantity, first_rate + TICK * place, "", investors[place % 2], SEGMENTS[place % 2])
            for place, quantity in enumerate(QUANTITIES)
            if place // 4 == turn
        ]
        stage.wait(600)
        orders.enter_orders(offering, rows, actor=trader)
