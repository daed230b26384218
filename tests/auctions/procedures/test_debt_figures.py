"""Wherever a bond shows, its money comes before its count, and its yield beside its price."""

import re
from datetime import date
from decimal import Decimal
from urllib.parse import urlsplit

import pytest
from django.http import HttpResponse
from django.urls import resolve
from lxml import html

from auctions.contract import Procedure
from auctions.contract.procedure import all_procedures
from auctions.contract.terms import Terms
from auctions.documents.annex import annex_of
from auctions.models import BulletinEntry, Document, Phase
from auctions.models.decisions import Choice
from auctions.selectors.checklist import blocking_problems
from auctions.services import drafts, instructions, publication
from auctions.services.scenarios import save_scenario
from brokers.models import Notice
from brokers.services.limits import set_limit
from settlement.models import Trade
from settlement.services.booking import book_trades
from tests.support.clients import client_for
from tests.support.debt_figures import NOMINAL_VALUE, faults_in, text_of, text_of_parts
from tests.support.offerings import BOND
from tests.support.people import Cast
from tests.support.procedures import usual_terms

ONLY_FOR_SHARES = ("bvl_international", "bcs_tender_offer")
FOR_DEBT = [name for name in all_procedures() if name not in ONLY_FOR_SHARES]
BIDS = {
    "price": ((4000, "100.43"), (3000, "99.37"), (4000, "99.37"), (2000, "98.71")),
    "rate": ((4000, "7.11"), (3000, "7.37"), (4000, "7.37"), (2000, "7.53")),
}
WORST = {"price": "97.13", "rate": "7.91"}
# These pages and their links say nothing of an order, or are not pages.
NOT_FOLLOWED = re.compile(r"\.\w+$|/acciones/|/editar/|/cargar/|/documentos/|/constancia")


def bond(floor):
    dates = {"issue_date": date(2026, 2, 24), "outstanding": 90_000}
    return floor.security(BOND, nominal_value=Decimal(NOMINAL_VALUE), coupon_rate=Decimal(6), **dates)


class Reader:
    """A reader follows an offering's links as its users would, and keeps the faults in what it is shown."""

    def __init__(self, offering, quote):
        self.offering, self.quote, self.faults, self.pages = offering, quote, {}, set()

    def read(self, place, text):
        if faults := faults_in(text, self.quote):
            self.faults[place] = faults

    def browse(self, user, *starts):
        client, base, seen = client_for(user), self.offering.get_absolute_url(), set()
        waiting = [f"{base}{start}" if start[:1] != "/" else start for start in starts]
        while waiting:
            address = waiting.pop(0)
            name = resolve(urlsplit(address).path).url_name
            if name in seen or (name in self.pages and address.removeprefix(base) not in starts):
                continue
            seen.add(name)
            page = client.get(address, follow=True)
            if page.status_code == 200:
                self.pages.add(name)
                self.read(f"{self.offering.phase} {address}", text_of(page.text))
                links = html.fromstring(page.text).xpath("//main//a/@href | //main//button/@hx-get")
                waiting += [
                    link
                    for link in links
                    if link.startswith((base, "/liquidacion/"))
                    and not NOT_FOLLOWED.search(urlsplit(link).path)
                ]


def draft(floor, name, quote):
    """Draft an aviso for 9,000 bonds, which counts them wherever the procedure lets it."""
    terms = usual_terms(floor, name) | {"quantity": 9000, "multiple": 500, "base": WORST[quote]}
    terms |= {"quote": quote, "rate_basis": "yield", "minimum_order": 1000}
    if name in ("bvl_auction", "bvp_auction"):
        terms["pricing"] = "discriminatory"
    if name == "bvp_exchange_offer":
        terms["eligible"] = [{"isin": bond(floor).isin, "ratio": 1, "denomination": 1000}]
    if name == "bvrd_subscription":
        terms |= {"fixed_price": "99.37", "denomination": 1000, "minimum_award": 1000}
    offering = floor.draft(name, bond(floor))
    drafts.edit_draft(offering, terms, actor=floor.cast.colocador)
    return offering


def fill_book(floor, offering, quote):
    cast, procedure = floor.cast, Procedure.of(offering)
    if offering.phase == Phase.PUBLISHED:
        stated = {"seller": "BVL1", "symbol": offering.security.symbol, "quantity": 9000}
        floor.act(offering, "open_room", cast.exchange, base=WORST[quote], **stated)
    if procedure.is_continuous:
        set_limit(actor=cast.exchange, broker=cast.colocador.broker, amount=Decimal(10**9))
        floor.run_until(floor.at(10, 1), offering)
    eligible = Terms.of(offering).stated.get("eligible")
    for quantity, figure in BIDS[quote]:
        details = {"hands_in": eligible[0]["isin"], "handed": quantity} if eligible else {}
        price = figure if procedure.takes_price(offering) else None
        floor.order(offering, quantity, price, by=cast.colocador, details=details)
    if procedure.is_continuous:
        floor.order(offering, 5000, "99.37", by=cast.colocador, side="sell")
        floor.order(offering, 2000, "101.19", by=cast.colocador, side="sell")


def read_back(floor, offering, quote):
    typed = {"quantity": 2000, "investor": floor.cast.investor(floor.cast.colocador).document_number}
    typed |= {"price": BIDS[quote][0][1]} if Procedure.of(offering).takes_price(offering) else {}
    typed |= {"segment": "afp"} if Terms.of(offering).segment_names else {}
    address = f"{offering.get_absolute_url()}ordenes/nueva/"
    page = client_for(floor.cast.colocador).post(address, typed, headers={"HX-Request": "true"})
    assert 'id="read-back"' in page.text
    return text_of(page.text)


def decide(floor, offering, reader):
    desk, cast = Procedure.of(offering).desk(offering), floor.cast
    decider = cast.colocador if "colocador" in desk.roles else cast.issuer
    choice = Choice(9000, Decimal(BIDS[reader.quote][1][1]) if desk.sets_price else None)
    save_scenario(offering, "Base", choice, actor=decider)
    reader.browse(decider, "mesa/", "mesa/instruccion/?quantity=9000")
    instructions.send_instruction(offering, choice, actor=decider)
    if desk.is_reviewed:
        reader.browse(cast.exchange, "")
        instructions.execute_instruction(offering, actor=cast.exchange, number=1)
    offering.refresh_from_db()


@pytest.mark.parametrize(
    ("name", "quote"), [*((name, "price") for name in FOR_DEBT), ("bvl_book_building", "rate")]
)
def test_nothing_shows_a_count_without_money_or_a_price_without_its_yield(
    db, floor_of, name, quote, monkeypatch
):
    floor = floor_of(cast := Cast(all_procedures()[name].market))
    offering = draft(floor, name, quote)
    reader = Reader(offering, quote)
    publication.submit_aviso(offering, actor=cast.colocador)
    reader.browse(cast.exchange, "", "acciones/approve_aviso/")
    publication.approve_aviso(offering, actor=cast.exchange)
    if floor.market.code == "BVP":
        floor.immobilise(offering)
    fill_book(floor, floor.next_step(offering), quote)
    reader.browse(cast.colocador, "", "/")
    if name != "bvp_exchange_offer":
        reader.read("read-back", read_back(floor, offering, quote))
    while offering.phase != Phase.ADJUDICATED:
        if offering.phase == Phase.CLOSED and Procedure.of(offering).desk(offering):
            decide(floor, offering, reader)
        else:
            floor.next_step(offering)
    book_trades(offering)
    reader.browse(cast.colocador, "resultado/", "")
    reader.browse(cast.exchange, "supervision/?ordenes=si", "/liquidacion/estados/")
    # A confirmation is read from its snapshot, since printing it is slow.
    monkeypatch.setattr("settlement.downloads.confirmations.document_response", lambda *_: HttpResponse())
    client_for(cast.colocador).get(f"{Trade.objects.first().get_absolute_url()}confirmacion.pdf")

    for document in Document.objects.all():
        parts = [*document.snapshot["parts"], *(part.as_json() for part in annex_of(document).parts)]
        paragraphs = " ".join([*document.snapshot["opening"], document.snapshot["lead"]])
        reader.read(f"{document} {document.audience}", f"{paragraphs} {text_of_parts(parts)}")
    for message in (*Notice.objects.all(), *BulletinEntry.objects.all()):
        reader.read(str(message), message.body)
    assert not reader.faults, "\n".join(f"{place}: {faults}" for place, faults in reader.faults.items())
    assert {"offering", "orders", "order", "result", "offering_trades", "trade"} <= reader.pages
    assert ("desk" in reader.pages) == bool(Procedure.of(offering).desk(offering))
    assert ("room" in reader.pages) == bool(Procedure.of(offering).room_template)
    assert {"aviso", "acta", "confirmation"} <= set(Document.objects.values_list("kind", flat=True))


@pytest.mark.parametrize("name", ONLY_FOR_SHARES)
def test_the_other_procedures_refuse_a_bond(db, floor_of, name):
    floor = floor_of(Cast(all_procedures()[name].market))

    offering = floor.draft(name, bond(floor), **usual_terms(floor, name))
    assert any("acciones" in str(problem.message) for problem in blocking_problems(offering))


@pytest.mark.parametrize(
    ("text", "quote", "is_faulty"),
    [
        ("Adjudicado S/ 4,500,000 (9,000 valores) a 99.37 % (rendimiento 6.1478 %)", "price", False),
        ("Adjudicado 9,000", "price", True),
        ("Adjudicado 9,000 valores", "price", True),
        ("Adjudicado S/ 9,000 (9,000 valores)", "price", True),
        ("Corte 99.37 % Demanda", "price", True),
        ("Corte 7.37 % (precio 94.357 %)", "rate", False),
        ("Corte 7.37 %", "rate", True),
    ],
)
def test_the_reader_notices(text, quote, is_faulty):
    assert bool(faults_in(text, quote)) == is_faulty
