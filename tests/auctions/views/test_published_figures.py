"""The result page, the API and the documents state the same figures, and hide those of a void result."""

import json
from datetime import date
from decimal import Decimal

import pytest

from auctions.contract.procedure import Procedure
from auctions.models import Document
from auctions.models.decisions import Choice
from auctions.services import instructions
from auctions.services.orders import cancel_order
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.desks import text_of
from tests.support.offerings import BOND

pytestmark = pytest.mark.django_db


def closed(floor, orders, procedure="bvl_auction", **terms):
    offering = floor.open(procedure, **terms)
    for quantity, price in orders:
        floor.order(offering, quantity, price)
    floor.run_until(floor.at(13, 1), offering)
    return offering


def instruct(floor, offering, choice):
    """Send the instruction, have the exchange execute it if it must, and run to the adjudication."""
    instructions.send_instruction(offering, choice, actor=floor.cast.colocador)
    if Procedure.of(offering).desk(offering).is_reviewed:
        instructions.execute_instruction(offering, actor=floor.cast.exchange, number=1)
    floor.run_until(floor.at(15), offering)


def page(offering, user=None):
    return text_of(client_for(user).get(f"/ofertas/{offering.code}/resultado/"))


def rounds(offering):
    return Api().get(f"offerings/{offering.code}/result/").json()["rounds"]


def result_documents(offering):
    kinds = [Document.Kind.ACTA, Document.Kind.RESULT_NOTICE]
    snapshots = [each.snapshot for each in offering.documents.filter(kind__in=kinds).order_by("pk")]
    assert snapshots
    return snapshots


def facts(document):
    return dict(document["parts"][0]["facts"])


def explanations(offering, user):
    awards = Api(user).every(f"offerings/{offering.code}/awards/")
    return [each["explanation"].replace("\xa0", " ") for each in awards]


@pytest.mark.parametrize(
    ("procedure", "terms", "choice", "words"),
    [
        ("bvl_book_building", {}, Choice(700_000, Decimal(10)), "700,000 de 1,000,000 en oferta"),
        ("bvl_auction", {"ceiling": 1_500_000}, Choice(700_000), "700,000 de 1,000,000 en oferta"),
        (
            "bvl_auction",
            {"ceiling": 1_500_000},
            Choice(1_100_000),
            "1,100,000 se amplió la oferta de 1,000,000",
        ),
    ],
)
def test_the_offer_and_the_cover_are_the_avisos_whatever_is_awarded(floor, procedure, terms, choice, words):
    security = floor.security(outstanding=10**8)
    offering = closed(floor, [(600_000, "10")] * 2, procedure, security=security, quantity=1_000_000, **terms)
    instruct(floor, offering, choice)

    (result,) = rounds(offering)
    assert (result["announced"], result["offered"], result["cover"]) == (1_000_000, choice.quantity, "1.20")
    for shown in (words, "1.20 veces la cantidad ofrecida", "Oferta: 1,000,000"):
        assert shown in page(offering)
    for document in result_documents(offering):
        assert facts(document)["Cantidad ofrecida"] == "1,000,000 acciones"
        assert facts(document)["Cobertura"] == "1.20 veces"
        assert facts(document)["Cantidad adjudicada"] == f"{choice.quantity:,} acciones"
        assert "Oferta: 1,000,000" in json.dumps(document)


def test_an_offer_in_lots_is_announced_in_shares(floor):
    offering = closed(
        floor, [(120, "2.35")], security=floor.security(trading_unit=10), quantity=100, ceiling=150
    )
    instruct(floor, offering, Choice(70))
    (result,) = rounds(offering)
    assert [result[name] for name in ("announced", "offered", "demanded", "cover")] == [
        1000,
        700,
        1200,
        "1.20",
    ]
    assert "700 de 1,000 en oferta" in page(offering)
    assert facts(result_documents(offering)[0])["Cantidad ofrecida"] == "1,000 acciones"


@pytest.mark.parametrize("late_demand", [300, 0])
def test_each_round_is_measured_against_the_whole_offer(floor, late_demand):
    ends = floor.at(12, day=date(2026, 8, 21))
    late = {"name": "retail", "minimum": 200, "closes_at": ends}
    offering = closed(
        floor,
        [(1200, "10")],
        "bvl_book_building",
        segments=[{"name": "afp"}, late],
        settles_on=date(2026, 8, 26),
    )
    instruct(floor, offering, Choice(1000, Decimal(10)))
    if late_demand:
        floor.order(offering, late_demand, segment="retail")
    floor.next_step(offering)

    figures = [(each["announced"], each["offered"], each["cover"]) for each in rounds(offering)]
    assert figures == [(1000, 800, "1.20"), (1000, 200, "0.30" if late_demand else "0.00")]
    assert {facts(document)["Cantidad ofrecida"] for document in result_documents(offering)} == {
        "1,000 acciones"
    }
    assert facts(result_documents(offering)[-1])["Disponible en esta adjudicación"] == "200 acciones"
    assert ("lo ya adjudicado no cambia" in offering.bulletin_entries.last().body) == (not late_demand)


MISSED_PRICE = (
    "99.00 % (rendimiento 6.2359 %), no alcanza lo fijado para adjudicar, 101.00 % (rendimiento 5.7669 %)."
)
MISSED_RATE = "7.00 % (precio 95.841697 %), supera lo fijado para adjudicar, 5.00 % (precio 104.376032 %)."


@pytest.mark.parametrize(
    ("quote", "base", "bids", "sentence"),
    [
        ("price", "90", ("101", "99"), MISSED_PRICE),
        ("price", None, ("101", "99"), MISSED_PRICE),
        ("rate", "9", ("5", "7"), MISSED_RATE),
    ],
)
def test_a_loser_under_the_issuers_cutoff_is_not_told_of_the_base(
    floor_of, panama, quote, base, bids, sentence
):
    floor = floor_of(panama)
    terms = {"quote": quote, "rate_basis": "yield", "base": base, "pricing": "discriminatory"}
    offering = floor.open(
        "bvp_auction",
        floor.security(BOND, coupon_rate=Decimal(6)),
        quantity=100_000,
        opens_at=floor.at(10),
        disclosure_ends_at=floor.at(13, 30),
        **terms,
    )
    for bid in bids:
        floor.order(offering, 50_000, bid)
    floor.run_until(floor.at(13, 59), offering)
    instructions.send_instruction(offering, Choice(100_000, Decimal(bids[0])), actor=panama.issuer)
    floor.run_until(floor.at(15), offering)

    assert explanations(offering, panama.broker)[1] == f"Su propuesta, {sentence}"
    assert "Fuera del precio" in page(offering, panama.broker)
    assert "la base" not in page(offering, panama.broker)


def test_an_order_cut_by_the_cap_is_not_told_that_it_got_all_it_asked(floor, lima):
    offering = floor.open(investor_cap=300)
    floor.order(offering, 200, "11"), floor.order(offering, 200, "10")
    floor.order(offering, 100, "9", by=lima.rival, investor=lima.investor(lima.rival))
    floor.run_until(floor.at(15), offering)
    assert explanations(offering, lima.broker) == [
        "Recibe todo lo que pidió.",
        "El tope por inversionista recortó la orden a 100. Recibe todo lo que conserva.",
    ]


def test_a_broker_whose_order_left_the_book_is_not_told_that_it_had_none(floor, lima):
    offering = floor.open()
    floor.order(offering, 200, "11")
    cancel_order(offering, floor.order(offering, 100, "9", by=lima.rival).order_id, actor=lima.rival)
    floor.run_until(floor.at(15), offering)
    assert "Ninguna de sus órdenes entró en esta adjudicación" in page(offering, lima.rival)
    assert "Usted no tuvo órdenes" in page(offering, lima.colocador)


def test_a_seller_is_told_that_it_sells(floor, lima):
    offering = floor.next_step(closed(floor, [(100, "10")], offer_type="purchase"))
    assert explanations(offering, lima.broker) == ["Vende todo lo que ofreció."]


BOOK = [(311, "7.77"), (412, "6.66")]


def void_by_minimum(floor):
    # The market orders are prorated to their limit first, so the void result stores a proration.
    terms = {"minimum_total": 900, "allows_market_orders": True, "market_limit": 50}
    return floor.next_step(closed(floor, [*BOOK, (277, None)], **terms))


def void_by_declaration(floor):
    offering = closed(floor, [*BOOK, (277, "5.55")], "bvl_book_building")
    instructions.declare_void(offering, actor=floor.cast.colocador, reason="Demanda insuficiente.")
    instructions.execute_instruction(offering, actor=floor.cast.exchange, number=1)
    return offering


def void_by_silence(floor):
    offering = closed(floor, [*BOOK, (277, "5.55")], "bvl_book_building")
    floor.run_until(floor.at(9, day=date(2026, 8, 21)), offering)
    return offering


@pytest.mark.rule("LIM-6")
@pytest.mark.parametrize("void", [void_by_minimum, void_by_declaration, void_by_silence])
def test_a_void_auction_publishes_its_totals_and_no_curve(floor, lima, void):
    offering = void(floor)
    assert offering.phase == "void"
    # The curve is stored, as it is in the results of earlier releases.
    assert len(offering.adjudications.get().totals["curve"]) == 3

    (result,) = rounds(offering)
    assert (result["demanded"], result["orders"], result["cover"]) == (1000, 3, "1.00")
    assert (result["curve"], result["prorations"], result["segments"]) == ([], [], [])
    assert "Demanda total 1,000" in page(offering)
    published = [page(offering), page(offering, lima.rival), offering.bulletin_entries.last().body]
    for document in result_documents(offering):
        assert facts(document)["Demanda"] == "1,000 acciones"
        published.append(json.dumps(document["parts"][1:], ensure_ascii=False))
    for secret in ("7.77", "6.66", "311", "412", "277", "Curva de demanda"):
        assert not any(secret in text for text in published), secret


@pytest.mark.rule("LIM-6")
def test_an_adjudicated_auction_publishes_its_curve(floor):
    offering = floor.next_step(closed(floor, BOOK))
    assert [(each["price"], each["demanded"]) for each in rounds(offering)[0]["curve"]] == [
        ("7.77", 311),
        ("6.66", 412),
    ]
    assert all("7.77" in text for text in (page(offering), *map(json.dumps, result_documents(offering))))
