"""These samples show international offers, P1 auctions, off-exchange books and price takers."""

from collections.abc import Iterable
from decimal import Decimal

from auctions.contract.terms import Terms
from auctions.models import Offering
from auctions.models.decisions import Choice
from auctions.procedures.lima import external_book, p1
from auctions.samples.stage import Stage
from auctions.services import instructions

BIDS = ((400_000, "3.60"), (350_000, "3.50"), (500_000, "3.45"), (300_000, "3.45"), (250_000, "3.30"))
LIVE_BIDS = ((400_000, "3.22"), (350_000, "3.25"), (300_000, "3.28"))


def build(stage: Stage) -> None:
    finished = _international(stage, "DEMO-GLOBAL", "Minera Ficticia Global S.A.", "MINGLO1", -2, -2)
    _decide(stage, finished, 1_000_000, "3.40")
    _international(stage, "DEMO-INTERNACIONAL", "Retail Ficticio Andino S.A.", "RETAND1", -1, 8)
    build_p1_auctions(stage)
    finished = _external(stage, "DEMO-EXTERNA-CERRADA", "Puertos Ficticios S.A.", "PUEFIC1", -1)
    external_book.enter_intentions(finished, actor=stage.casts["BVL"].colocador)
    stage.run_until(finished)
    _external(stage, "DEMO-EXTERNA", "Agro Ficticio del Valle S.A.", "AGRVAL1", 8)
    _with_takers(stage, "DEMO-TOMADORES-CERRADA", "Seguros Ficticios S.A.", "SEGFIC1", -1)
    _with_takers(stage, "DEMO-TOMADORES", "Telecom Ficticia S.A.", "TELFIC1", 8)


def _decide(stage: Stage, offering: Offering, quantity: int, price: str) -> None:
    lima = stage.casts["BVL"]
    stage.run_until(offering, Terms.of(offering).closes_at)
    stage.wait(3000)
    instructions.send_instruction(offering, Choice(quantity, Decimal(price)), actor=lima.colocador)
    stage.wait(600)
    instructions.execute_instruction(offering, actor=lima.exchange, number=1)


def _international(stage: Stage, code: str, issuer: str, symbol: str, opens: int, closes: int) -> Offering:
    lima = stage.casts["BVL"]
    terms = {"quantity": 1_200_000, "offer_type": "ipo", **stage.dates(lima, opens=opens, closes=closes)}
    offering = stage.opened(code, "bvl_international", stage.shares(lima, issuer, symbol), **terms)
    stage.fill_book(offering, BIDS)
    return offering


def build_p1_auctions(stage: Stage) -> None:
    finished = _p1(stage, "DEMO-P1-CERRADA", "Textil Ficticia del Sur S.A.", "TEXSUR1", -1)
    stage.run_until(finished, Terms.of(finished).opens_at)
    _start_p1(stage, finished, BIDS)
    stage.run_until(finished)
    # A P1 must end on the day it starts, so eight hours is about as long as one can wait for a visitor.
    live = _p1(stage, "DEMO-P1", "Pesquera Ficticia del Norte S.A.", "PESNOR1", 1, until_hour=23)
    stage.move_ahead(live, Terms.of(live).opens_at)
    _start_p1(stage, live, LIVE_BIDS)
    # Whoever comes later than that can start this one.
    _p1(stage, "DEMO-P1-PROXIMA", "Cementos Ficticios del Centro S.A.", "CEMCEN1", 20)


def _p1(stage: Stage, code: str, issuer: str, symbol: str, day: int, until_hour: int = 16) -> Offering:
    lima = stage.casts["BVL"]
    times = {
        "opens_at": stage.moment(lima, day, 15, 30),
        "closes_at": stage.moment(lima, day, until_hour, 30),
        "settles_on": stage.day(lima, day + 3),
    }
    return stage.published(
        code, "bvl_p1", stage.shares(lima, issuer, symbol), quantity=900_000, base=Decimal("3.20"), **times
    )


def _start_p1(stage: Stage, offering: Offering, bids: Iterable[tuple[int, str]]) -> None:
    terms = Terms.of(offering)
    announced = {"seller": offering.colocador.code, "symbol": offering.security.symbol}
    p1.open_room(
        offering, actor=stage.casts["BVL"].exchange, quantity=terms.quantity, base=terms.base, **announced
    )
    stage.fill_book(offering, bids)


def _external(stage: Stage, code: str, issuer: str, symbol: str, closes: int) -> Offering:
    lima = stage.casts["BVL"]
    dates = stage.dates(lima, opens=-1, closes=closes)
    intentions = {
        "intentions_open_at": stage.moment(lima, -4, 9),
        "intentions_close_at": dates["closes_at"],
        "intentions_method": "Por correo a la mesa de colocaciones.",
    }
    security = stage.shares(lima, issuer, symbol)
    offering = stage.opened(
        code, "bvl_external_book", security, quantity=1_200_000, ends_on_exchange=True, **intentions, **dates
    )
    for investor, (quantity, price) in zip(lima.investors_of(lima.colocador), BIDS, strict=False):
        stage.wait(400)
        external_book.record_intention(
            offering, actor=lima.colocador, investor=investor, price=Decimal(price), quantity=quantity
        )
    return offering


def _with_takers(stage: Stage, code: str, issuer: str, symbol: str, takers_close: int) -> None:
    lima = stage.casts["BVL"]
    takers = {"name": "Fondos locales", "minimum": 200_000, "closes_at": stage.moment(lima, takers_close, 13)}
    dates = stage.dates(lima, opens=-2, closes=-2) | {"settles_on": stage.day(lima, takers_close + 3)}
    terms = {"quantity": 1_200_000, "segments": [{"name": "AFP"}, takers], **dates}
    offering = stage.opened(code, "bvl_book_building", stage.shares(lima, issuer, symbol), **terms)
    stage.fill_book(offering, BIDS, segment="AFP")
    _decide(stage, offering, 1_200_000, "3.45")
    for broker in lima.brokers[1:]:
        stage.order(offering, broker, 150_000, segment="Fondos locales")
    stage.run_until(offering)
