"""These samples show a book building finished, in review, at the desk and open."""

from decimal import Decimal

from auctions import engine
from auctions.contract import OrderInput
from auctions.contract.terms import Terms
from auctions.models import Offering
from auctions.models.decisions import Choice
from auctions.samples.stage import Stage
from auctions.selectors.desk import DeskReader
from auctions.selectors.orders import BookReader
from auctions.services import instructions, orders
from brokers.models import User

SEGMENTS = ("AFP", "Seguros", "Fondos mutuos")
TYPICAL_SIZE = (1400, 800, 400)
TICK = Decimal("0.0625")
CRITERIA = (engine.Criterion("Fondos mutuos", 300, Decimal(0)), engine.Criterion("Seguros", 600, Decimal(50)))


def build(stage: Stage) -> None:
    lima = stage.casts["BVL"]
    finished = _book(stage, "DEMO-ACTA", "Concesionaria Vial Ficticia S.A.", "VIAFIC1A", 48, (-3, -2, -2))
    _instruct(stage, finished)
    stage.wait(900)
    instructions.execute_instruction(finished, actor=lima.exchange, number=1)
    stage.run_until(finished)

    _instruct(stage, _book(stage, "DEMO-INSTRUCCION", "Banco Ficticio S.A.", "BANFIC2A", 36, (-2, -1, 8)))
    stage.run_until(_book(stage, "DEMO-MESA", "Gas Ficticio del Pacífico S.A.", "GASFIC1A", 300, (-2, -1, 8)))
    _book(stage, "DEMO-LIBRO", "Clínicas Ficticias S.A.", "CLIFIC1A", 12, (-1, 8, 8))


def _book(
    stage: Stage, code: str, issuer: str, symbol: str, size: int, days: tuple[int, int, int]
) -> Offering:
    lima = stage.casts["BVL"]
    dates = stage.dates(lima, opens=days[0], closes=days[1], adjudicates=days[2])
    offering = stage.opened(
        code,
        "bvl_book_building",
        stage.bonds(lima, issuer, symbol, issued=dates["settles_on"], years=7),
        quantity=size * 500,
        minimum_total=size * 200,
        multiple=10,
        quote="rate",
        tick=TICK,
        base=Decimal("7.50"),
        rating="AA+ (ficticia)",
        segments=[{"name": name} for name in SEGMENTS],
        **dates,
    )
    files = 12
    for number in range(files):
        trader = lima.traders[number % len(lima.traders)]
        rows = [
            _order(stage, trader, f"{symbol[:3]}-{number + 1}{row + 1:02d}") for row in range(size // files)
        ]
        stage.wait(stage.random.randint(600, 1800))
        orders.enter_orders(offering, rows, actor=trader)
    return offering


def _order(stage: Stage, trader: User, reference: str) -> OrderInput:
    investors = stage.casts["BVL"].investors_of(trader)
    index = stage.random.randrange(len(investors))
    kind = index % len(SEGMENTS)
    quantity = max(50, round(TYPICAL_SIZE[kind] * stage.random.lognormvariate(0, 0.7) / 50) * 50)
    rate = Decimal("6.50") + TICK * min(16, round(stage.random.gauss(2 + kind, 4)))
    return OrderInput(quantity, rate, reference, investors[index], SEGMENTS[kind])


def _instruct(stage: Stage, offering: Offering) -> None:
    stage.run_until(offering, Terms.of(offering).closes_at)
    stage.wait(2700)
    colocador = stage.casts["BVL"].colocador
    choice = Choice(Terms.of(offering).quantity * 9 // 10, criteria=CRITERIA)
    at_clearing_price = DeskReader(BookReader(offering, colocador)).completed(choice)
    instructions.send_instruction(offering, at_clearing_price, actor=colocador)
