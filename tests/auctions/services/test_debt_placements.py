"""Each kind of debt, from its aviso to the verified dossier (DEBT-1 to 6)."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.contract.terms import Terms
from auctions.domain import fixings
from auctions.models import Award, Document, Phase
from auctions.models.decisions import Choice
from auctions.selectors.checklist import checklist
from auctions.selectors.schedule import next_step
from auctions.services import instructions, publication
from brokers.lib import clock
from brokers.lib.refusals import Refusal
from brokers.models import Notice
from brokers.services.limits import set_limit
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.debt import FLOATER, IN_FIFTHS, INDEX, INDEXED, NEW_FLOATER, adjudicated
from tests.support.dossiers import assert_verifies
from tests.support.offerings import BOND

BILL = BOND | {"coupons_a_year": 0, "day_count": "actual/360", "maturity_date": date(2026, 11, 23)}
BY_SPREAD = {"quote": "rate", "rate_basis": "spread"}


def cash_of(offering):
    awards = Award.objects.filter(adjudication__offering=offering, quantity__gt=0).order_by("pk")
    return [(f"{each.clean_price:.6f}", str(each.principal), str(each.accrued)) for each in awards]


def parts_of(offering, kind):
    document = offering.documents.filter(kind=kind, broker=None).latest("pk")
    return {part["title"]: part for part in document.snapshot["parts"]}


def schedule_in(offering, kind):
    return parts_of(offering, kind)["Cronograma de pagos"]["table"]["rows"]


def read_back(client, floor, offering, price):
    client.force_login(floor.cast.broker)
    typed = {"price": price, "quantity": "100", "step": "review"}
    return client.post(f"/ofertas/{offering.code}/ordenes/nueva/", typed).text.replace("\xa0", " ")


def trial(floor, offering, price):
    body = {"quantity": 1000, "price": price}
    return Api(floor.cast.colocador).post(f"offerings/{offering.code}/trial/", body).json()


@pytest.mark.rule("DEBT-3")
def test_a_partly_repaid_bond_costs_what_is_outstanding(floor, client):
    offering = floor.open(security=floor.security(IN_FIFTHS))

    page = read_back(client, floor, offering, "99.50")
    assert "60.00 % del nominal" in page and "S/ 60,155.00" in page
    adjudicated(floor, offering, "99.50")

    # 39 days of 7% on 600,000.
    assert cash_of(offering) == [("99.500000", "597000.00", "4550.00")]
    assert schedule_in(offering, Document.Kind.AVISO)[-1] == [
        "15/01/2028",
        "180",
        "0.700000",
        "20.00",
        "0.00",
    ]
    assert [row[0] for row in schedule_in(offering, Document.Kind.ACTA)] == [
        "15/01/2027",
        "15/07/2027",
        "15/01/2028",
    ]
    assert "En 5 cuotas iguales, desde el 15/01/2026" in client.get(offering.get_absolute_url()).text


@pytest.mark.rule("DEBT-4")
@pytest.mark.parametrize(
    ("rate", "price", "principal"),
    [
        ("2.10", "99.471970", "994719.70"),
        ("0", "100.000000", "1000000.00"),
        ("-0.50", "100.126549", "1001265.49"),
    ],
)
def test_a_bill_is_bid_by_simple_yield_down_to_a_negative_one(floor, client, rate, price, principal):
    terms = {"quote": "rate", "rate_basis": "simple_yield", "base": rate}
    draft = floor.draft("bvl_book_building", floor.security(BILL))
    assert Api(floor.cast.colocador).patch(f"offerings/{draft.code}/", terms).status_code == 200
    offering = floor.open("bvl_book_building", floor.security(BILL), **terms)
    order = {"price": rate, "quantity": 1000, "segment": "afp"}
    order["investor"] = floor.cast.investor(floor.cast.broker).document_number

    assert Api(floor.cast.broker).post(f"offerings/{offering.code}/orders/", order).status_code == 201
    floor.next_step(offering)
    assert Decimal(trial(floor, offering, rate)["proceeds"]) == Decimal(principal)
    client.force_login(floor.cast.colocador)
    assert client.get(f"/ofertas/{offering.code}/mesa/").status_code == 200
    instructions.send_instruction(offering, Choice(1000, Decimal(rate)), actor=floor.cast.colocador)
    floor.act(offering, "execute_instruction", floor.cast.exchange, number=1)

    assert cash_of(offering) == [(price, principal, "0.00")]
    assert_verifies(offering, floor.cast)


@pytest.mark.parametrize(("basis", "rate"), [("coupon", "-0.25"), ("yield", "-100")])
def test_a_coupon_is_never_negative_nor_a_yield_all_of_the_principal(floor, basis, rate):
    security = floor.security(BOND, coupon_rate=None if basis == "coupon" else Decimal(1))
    offering = floor.open(security=security, quote="rate", rate_basis=basis)

    answer = Api(floor.cast.broker).post(f"offerings/{offering.code}/orders/", {"price": rate, "quantity": 1})

    assert [each["field"] for each in answer.json()["problems"]] == ["price"]


@pytest.mark.rule("DEBT-5")
def test_orders_set_the_spread_at_par_and_an_annulment_releases_it(floor, client):
    offering = floor.open(security=floor.security(NEW_FLOATER), **BY_SPREAD)

    page = read_back(client, floor, offering, "-0.10")
    assert "Margen" in page and "SOFR \N{MINUS SIGN} 0.10 %" in page
    adjudicated(floor, offering, "1.25")

    assert cash_of(offering) == [("100.000000", "1000000.00", "0.00")]
    assert offering.security.spread == offering.registered_security.spread == Decimal("1.25")
    assert {row[2] for row in schedule_in(offering, Document.Kind.ACTA)} == {"Por fijar"}
    assert ["Margen de corte", "1.25\xa0% (precio 100.00\xa0%)"] in parts_of(offering, Document.Kind.ACTA)[
        "Resultado"
    ]["facts"]
    floor.act(offering, "propose_annulment", floor.cast.exchange, reason="Error")
    floor.act(offering, "approve_proposal", floor.cast.second_officer, number=1)
    assert (offering.phase, offering.registered_security.spread) == (Phase.ANNULLED, None)


@pytest.mark.rule("DEBT-5")
def test_a_reopened_floater_accrues_at_its_stated_rate_and_shows_no_later_coupon(floor):
    offering = floor.open("bvl_book_building", floor.security(FLOATER), current_rate=Decimal(6))
    floor.order(offering, 1000, "99")
    floor.next_step(offering)

    figures = trial(floor, offering, "99")

    # One point over 4 years and 321 days, on 99 paid.
    assert (figures["proceeds"], figures["annual_cost"], figures["margin"]) == ("996500.00", None, "1.7216")
    shown = Api().get(f"offerings/{offering.code}/").json()["schedule"]
    assert [each["interest"] for each in shown[:3]] == [None, "3", None]
    interest = [row[2] for row in schedule_in(offering, Document.Kind.AVISO)]
    assert interest == ["3.000000", *["Por fijar"] * 9]


@pytest.mark.rule("DEBT-5")
def test_a_spread_auction_that_settles_late_waits_for_the_reference_and_keeps_its_floor(floor):
    offering = floor.open(security=floor.security(NEW_FLOATER, rate_floor=Decimal("3.6")), **BY_SPREAD)
    floor.order(offering, 1000, "1.25")
    later = floor.at(13, day=date(2026, 8, 21))
    floor.act(offering, "extend_window", floor.cast.exchange, closes_at=later, reason="Falla de red")
    floor.run_until(floor.at(15, day=later.date()), offering)
    assert offering.phase == Phase.CLOSED

    floor.act(offering, "record_fixing", floor.cast.exchange, fixing="reference 2026-08-24", value="-0.5")
    floor.run_until(clock.now(), offering)

    assert cash_of(offering) == [("100.000000", "1000000.00", "100.00")]
    assert_verifies(offering, floor.cast)


@pytest.mark.rule("DEBT-6")
def test_an_indexed_bond_waits_for_the_index_which_the_exchange_records_and_may_correct(floor, client):
    offering = floor.open(security=floor.security(INDEXED))
    assert next_step(offering).name == "close"
    assert "Cambiará cuando la bolsa registre VAC del 24/08/2026" in read_back(client, floor, offering, "100")
    adjudicated(floor, offering, "100")
    assert offering.phase == Phase.CLOSED
    assert (
        Notice.objects.filter(user=floor.cast.exchange).filter(path=offering.get_absolute_url()).count() > 2
    )
    assert "Registrar el índice o la tasa" in client_for(floor.cast.exchange).get("/panel/").text

    def send(action, value, by=floor.cast.exchange, **more):
        return floor.act(offering, action, by, fixing="index 2026-08-24", value=value, **more)

    assert send("record_fixing", "10.5", by=floor.cast.colocador).status_code == 403
    assert "Revise los separadores" in send("record_fixing", "10500").json()["message"]
    assert "mayor que cero" in send("record_fixing", "0").json()["message"]
    send("record_fixing", "15.0")
    send("correct_fixing", "10.5", reason="Error de digitación")
    floor.run_until(clock.now(), offering)

    # 10.5 / 9 is 1.16666667, and 39 days have run at 3%.
    assert cash_of(offering) == [("100.000000", "1166666.67", "3791.67")]
    assert ["Factor de reajuste (VAC)", "1.16666667"] in parts_of(offering, Document.Kind.ACTA)["Resultado"][
        "facts"
    ]
    assert offering.documents.filter(kind=Document.Kind.AVISO).count() == 3


@pytest.mark.rule("DEBT-6")
def test_each_round_of_a_book_building_needs_the_index_of_its_own_day(floor):
    takers = {"name": "minoristas", "minimum": 100, "closes_at": floor.at(13, day=date(2026, 8, 21))}
    offering = floor.open("bvl_book_building", floor.security(INDEXED), segments=[{"name": "afp"}, takers])
    floor.order(offering, 900, "100")
    floor.order(offering, 100, segment="minoristas")
    floor.next_step(offering)
    instructions.send_instruction(offering, Choice(1000, Decimal(100)), actor=floor.cast.colocador)

    def act(name, **values):
        return floor.act(offering, name, floor.cast.exchange, **values)

    assert act("execute_instruction", number=1).json()["problems"][0]["rule"] == "DEBT-6"
    act("record_fixing", fixing="index 2026-08-24", value="9.9")
    act("execute_instruction", number=1)
    floor.run_until(floor.at(14, day=date(2026, 8, 21)), offering)
    assert offering.phase == Phase.PRICED
    assert act("correct_fixing", fixing="index 2026-08-24", value="9", reason="Tarde").status_code >= 400
    act("record_fixing", fixing="index 2026-08-25", value="10.8")
    floor.run_until(clock.now(), offering)

    assert [principal for _price, principal, _accrued in cash_of(offering)] == ["990000.00", "120000.00"]
    assert_verifies(offering, floor.cast)


@pytest.mark.rule("DEBT-6")
def test_a_remate_matches_nothing_without_the_days_index_and_counts_it_against_the_limit(floor_of, panama):
    floor = floor_of(panama)
    offering = floor.open("bvp_remate", floor.security(INDEXED), quantity=100_000)
    set_limit(actor=panama.exchange, broker=panama.broker.broker, amount=Decimal(15_000))
    floor.run_until(floor.at(10, 30), offering)
    floor.order(offering, 20_000, "100", by=panama.colocador, side="sell")

    with pytest.raises(Refusal, match="VAC del 25/08/2026"):
        floor.order(offering, 10_000, "100")
    floor.act(offering, "record_fixing", panama.exchange, fixing="index 2026-08-25", value="18")
    with pytest.raises(Refusal, match="PAN-R6"):
        floor.order(offering, 10_000, "100")
    floor.order(offering, 7_000, "100")

    assert offering.matches.get().quantity == 7_000
    floor.run_until(floor.at(16), offering)
    assert_verifies(offering, panama)


@pytest.mark.parametrize(
    ("security", "terms", "field", "words"),
    [
        (FLOATER, {}, "current_rate", "empezó el 15/07/2026"),
        (FLOATER | {"rate_cap": Decimal(5)}, {"current_rate": 6}, "current_rate", "piso y el techo"),
        (FLOATER, {"quote": "rate", "rate_basis": "yield"}, "rate_basis", "por margen o por precio"),
        (FLOATER | {"spread": None}, BY_SPREAD, "settles_on", "Una reapertura va por precio"),
        (NEW_FLOATER, {}, "", "no tiene margen"),
        (NEW_FLOATER | {"spread": Decimal(0)}, BY_SPREAD, "rate_basis", "ya tiene margen"),
        (NEW_FLOATER, BY_SPREAD | {"pricing": "discriminatory"}, "pricing", "tasa única"),
        (IN_FIFTHS, BY_SPREAD, "rate_basis", "Solo un valor a tasa variable"),
        (IN_FIFTHS, {"quote": "rate", "rate_basis": "simple_yield"}, "rate_basis", "sin cupones"),
        (IN_FIFTHS, {"base": -1}, "base", "mayor que cero"),
        (BOND, {"quote": "rate", "base": -1}, "base", "precio válido"),
        (INDEXED | {"issue_index": None}, INDEX, "index_values", "de la fecha de emisión, el 15/01/2026"),
        (INDEXED, {"index_values": INDEX["index_values"] * 2}, "index_values", "misma fecha"),
        (
            INDEXED,
            {"index_values": [{"on": date(2026, 1, 15), "value": 8}]},
            "index_values",
            "figura en el valor",
        ),
    ],
)
def test_the_checklist_refuses_what_could_not_be_paid_for(floor, security, terms, field, words):
    findings = checklist(floor.draft(security=floor.security(security), **terms))

    failed = [each for found in findings if found.status == "failed" for each in found.problems]
    assert any(each.field == field and words in str(each.message) for each in failed), failed


def test_a_stated_rate_stays_with_its_period_and_not_with_a_copy_of_the_aviso(floor):
    offering = floor.open(security=floor.security(FLOATER), current_rate=Decimal(6))
    assert Terms.of(offering).current_period == date(2026, 7, 15)

    floor.act(offering, "cancel_offering", floor.cast.exchange, reason="Se posterga")
    floor.act(offering, "reschedule", floor.cast.colocador)

    assert Terms.of(offering.successors.get()).current_rate is None


def test_a_postponed_aviso_leaves_each_index_on_its_own_day(floor):
    offering = floor.published(security=floor.security(INDEXED), **INDEX)

    floor.act(offering, "correct_aviso", floor.cast.colocador, day=date(2026, 8, 27))
    floor.act(offering, "submit_aviso", floor.cast.colocador)
    floor.act(offering, "approve_aviso", floor.cast.exchange)

    assert Terms.of(offering).index_values == INDEX["index_values"]
    assert [each.key for each in fixings.awaited(offering)] == ["index 2026-08-31"]


def test_a_file_of_orders_may_name_zero_and_negative_spreads(floor):
    offering = floor.open(security=floor.security(NEW_FLOATER), **BY_SPREAD)
    file = SimpleUploadedFile("ordenes.csv", b"Margen,Cantidad\n-0.25,10\n0,20\n")

    answer = Api(floor.cast.broker).post(
        f"offerings/{offering.code}/orders/import/", {"file": file}, format="multipart"
    )

    assert answer.status_code == 201, answer.json()
    assert [each.price for each in offering.order_versions.order_by("pk")] == [Decimal("-0.25"), 0]


@pytest.mark.rule("DEBT-1")
def test_an_offering_left_open_by_release_1_0_gets_the_right_interest_and_verifies(floor, monkeypatch):
    recorded = publication._recorded_aviso
    # Its aviso's event did not hold the security.
    monkeypatch.setattr(publication, "_recorded_aviso", lambda *given: recorded(*given) | {"security": None})
    dates = {"issue_date": date(2026, 3, 1), "maturity_date": date(2029, 8, 30)}
    bond = floor.security(BOND | dates, coupon_rate=Decimal(6), day_count="actual/actual")

    offering = adjudicated(floor, floor.open(security=bond), "100")

    # 176 of the 183 days from 28 February, of a coupon of 30,000.
    assert cash_of(offering) == [("100.000000", "1000000.00", "28852.46")]
    assert_verifies(offering, floor.cast)
