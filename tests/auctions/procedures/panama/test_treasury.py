"""The amounts placed are those of Panama's Treasury in September 2025. The book is fictitious."""

from datetime import date
from decimal import Decimal
from unittest.mock import patch

import pytest
from django.urls import reverse

from auctions.contract.terms import Terms
from auctions.engine.rounds import SECOND_ROUND
from auctions.models import BulletinEntry, Document, Offering
from auctions.models.decisions import Choice
from auctions.procedures.panama import second_round
from auctions.selectors.orders.unrestricted import live_orders
from auctions.services import instructions, orders, publication
from brokers.models import Notice
from settlement.models import Trade
from settlement.services.booking import book_all_trades
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.dossiers import assert_verifies, dossier_of, run_verify
from tests.support.offerings import BOND
from tests.support.refusals import refused

NAME, TAKE = "bvp_auction", "take_second_round"
FRIDAY, MONDAY = date(2026, 8, 21), date(2026, 8, 24)


@pytest.fixture
def floor(floor_of, panama):
    return floor_of(panama)


@pytest.fixture
def usual(floor, panama):
    return {
        "security": floor.security(BOND, coupon_rate=Decimal(6)),
        "quantity": 50_000_000,
        "ceiling": 250_000_000,
        "pricing": "discriminatory",
        "allows_market_orders": True,
        "market_limit": 100_000_000,
        "disclosure_ends_at": floor.at(13, 30),
        "market_makers": [{"broker": user.broker.code} for user in (panama.broker, panama.rival)],
        "second_round_percent": Decimal(25),
        "second_round_ends_at": floor.at(15),
    }


def closed(floor, terms):
    offering, cast = floor.open(NAME, **terms), floor.cast
    floor.order(offering, 40_000_000, "100.10")
    floor.order(offering, 41_500_000, "99.90", by=cast.rival)
    floor.order(offering, 30_000_000, "99.70")
    floor.order(offering, 25_000_000, "99.00", by=cast.colocador)
    floor.order(offering, 60_000_000, by=cast.rival)
    floor.order(offering, 36_070_000, by=cast.colocador)
    floor.run_until(floor.at(13, 45), offering)
    return offering


def decide(floor, offering, quantity=197_570_000, price="99.70"):
    instructions.send_instruction(offering, Choice(quantity, Decimal(price)), actor=floor.cast.issuer)
    offering.refresh_from_db()
    return offering


def second_round_of(offering, user):
    return Api(user).get(f"offerings/{offering.code}/").json()["facts"]["second_round"]


@pytest.mark.rule("PAN-S6", "PAN-S7", "PAN-S8")
def test_the_auction_of_september_2025(floor, panama, usual):
    offering = closed(floor, usual)
    desk = client_for(panama.issuer).get(f"/ofertas/{offering.code}/mesa/").text
    assert 'value="146,070,000"' in desk, "The desk starts beyond the non-competitive orders."
    decide(floor, offering)
    address, first = f"offerings/{offering.code}/", floor.awards(offering)
    assert [quantity for quantity, _ in first] == [
        40_000_000,
        41_500_000,
        20_000_000,
        0,
        60_000_000,
        36_070_000,
    ]
    assert offering.phase == "priced"
    # The rival's non-competitive 60 million give it no right.
    assert second_round_of(offering, panama.rival)["own"]["entitlement"] == 10_375_000
    assert second_round_of(offering, panama.colocador)["own"] is None
    assert any("15,000,000" in each.body for each in Notice.objects.filter(user=panama.broker))
    browser = client_for(panama.broker)
    page = browser.get(offering.get_absolute_url()).text
    assert "Comprar hasta" in page and "El libro está abierto" not in page
    assert "14,990,911.35" in browser.get(f"/ofertas/{offering.code}/acciones/{TAKE}/").text
    assert browser.post(f"/ofertas/{offering.code}/acciones/{TAKE}/").status_code == 302
    assert floor.act(offering, TAKE, panama.rival, quantity=10_330_000).status_code == 200
    assert len(Api(panama.rival).every(f"{address}orders/")) == 7, "The other's second round is sealed."

    floor.run_until(floor.at(15, 1), offering)
    assert offering.phase == "adjudicated" and floor.awards(offering)[:6] == first
    result = Api(None).get(f"{address}result/").json()
    assert [
        (each["kind"], each["orders"], each["demanded"], each["allocated"]) for each in result["bids"]
    ] == [
        ("competitive", 4, 136_500_000, 101_500_000),
        ("non_competitive", 2, 96_070_000, 96_070_000),
        ("second_round", 2, 25_330_000, 25_330_000),
    ]
    # (40 * 100.10 + 41.5 * 99.90 + 20 * 99.70) / 101.5, rounded up.
    average, (one, two) = Decimal("99.939409"), result["rounds"]
    assert [Decimal(one[name]) for name in ("cover", "cutoff", "average")] == [
        Decimal("4.65"),
        Decimal("99.7"),
        average,
    ]
    assert 6 < Decimal(one["average_yield"]) < Decimal(one["cutoff_yield"]) < Decimal("6.1")
    assert Decimal(two["single_price"]) == average
    book_all_trades()
    at_average = Trade.objects.filter(offering=offering).order_by("pk")[3:]
    assert [(each.price, each.settles_on) for each in at_average] == [(average, MONDAY)] * 4
    acta = str(offering.documents.filter(kind=Document.Kind.ACTA).last().snapshot)
    for text in (acta, client_for(None).get(f"/ofertas/{offering.code}/resultado/").text):
        for figure in (
            "101,500,000",
            "96,070,000",
            "25,330,000",
            "222,900,000",
            "4.65",
            one["average_yield"],
        ):
            assert figure in text
    assert_verifies(offering, panama)


@pytest.mark.rule("PAN-S7")
def test_the_authorised_amount_is_immobilised_and_binds_the_issuer(floor, panama, usual):
    offering = floor.published(NAME, **usual | {"security": floor.security(BOND, coupon_rate=Decimal(6))})
    answer = floor.act(
        offering, "confirm_immobilisation", panama.depository, quantity=50_000_000, account="C"
    )
    assert problems(answer) == [("quantity", "PAN-2")]
    offering = closed(floor, usual | {"ceiling": 197_570_000})
    with refused("PAN-S4", "quantity"):
        decide(floor, offering, 197_571_000)
    assert decide(floor, offering).phase == "adjudicated", "Nothing is left for a second round."


@pytest.mark.rule("PAN-S6")
@pytest.mark.parametrize("pricing", ["uniform", "discriminatory"])
def test_the_issuer_cannot_charge_non_competitive_orders_a_price_that_nobody_bid(floor, usual, pricing):
    offering = closed(floor, usual | {"pricing": pricing, "market_limit": 48_035_000})
    with refused("PAN-S6", "price"):
        decide(floor, offering, price="105")
    decide(floor, offering, 88_035_000, "100.10")
    assert floor.awards(offering)[4:] == [(30_000_000, "100.10"), (18_035_000, "100.10")]


@pytest.mark.rule("PAN-S8")
def test_the_second_round_stays_within_each_entitlement_and_the_authorised_amount(floor, panama, usual):
    offering = decide(floor, closed(floor, usual | {"ceiling": 207_570_000}))
    for wrong in (15_001_000, 1500):
        assert problems(floor.act(offering, TAKE, panama.broker, quantity=wrong)) == [("quantity", "PAN-S8")]
    with refused("PAN-S8", "quantity"):
        floor.order(offering, 1000, by=panama.colocador, segment=SECOND_ROUND)
    assert floor.act(offering, TAKE, panama.broker, quantity=5_000_000).status_code == 200
    assert floor.act(offering, TAKE, panama.broker).status_code == 200
    assert "ya lo usó todo" in floor.act(offering, TAKE, panama.broker).text
    floor.act(offering, TAKE, panama.rival, quantity=5_000_000)
    with refused("PAN-S8"):
        orders.cancel_order(offering, live_orders(offering).last().order_id, actor=panama.rival)
    floor.travel(floor.at(15, 1))
    assert floor.act(offering, TAKE, panama.rival).status_code != 200
    floor.run_until(floor.at(15, 1), offering)
    assert [quantity for quantity, _ in floor.awards(offering)[6:]] == [2_500_000, 5_000_000, 2_500_000]
    assert_verifies(offering, panama)


@pytest.mark.rule("PAN-S8")
def test_who_may_act_in_the_second_round(floor, panama, usual):
    offering = decide(floor, closed(floor, usual))
    people = ("colocador", "broker", "rival", "exchange", "regulator", "issuer", "depository")
    table = {
        TAKE: ["broker", "rival"],
        "extend_second_round": ["exchange"],
        "cancel_second_round": ["exchange"],
    }
    for name, allowed in table.items():
        path = f"offerings/{offering.code}/actions/{name}/"
        assert [each for each in people if Api(getattr(panama, each)).get(path).status_code == 200] == allowed


@pytest.mark.rule("PAN-S8")
def test_a_late_result_moves_the_close_and_an_unused_round_changes_nothing(floor, panama, usual):
    offering = closed(floor, usual)
    floor.run_until(floor.at(14, 50), offering)
    terms = Terms.of(decide(floor, offering))
    assert terms.get("second_round_ends_at") == floor.at(15, day=FRIDAY)
    assert terms.get("second_round_settles_on") == date(2026, 8, 25)
    floor.run_until(floor.at(15, 1, day=FRIDAY), offering)
    assert offering.phase == "adjudicated"
    assert "Ningún creador de mercado" in client_for(None).get(f"/ofertas/{offering.code}/resultado/").text
    results = BulletinEntry.objects.filter(section=BulletinEntry.Section.RESULTS).order_by("pk")
    subjects = [each.titles["es"].rpartition(": ")[2] for each in results]
    assert subjects == ["resultado", "resultado de la adjudicación 2"]
    assert_verifies(offering, panama)


@pytest.mark.rule("PAN-S8")
def test_the_exchange_extends_and_cancels_the_second_round(floor, panama, usual):
    offering = decide(floor, closed(floor, usual))

    def extend(hour):
        closes_at = floor.at(hour, day=FRIDAY)
        return floor.act(
            offering, "extend_second_round", panama.exchange, closes_at=closes_at, reason="Falla"
        )

    assert problems(extend(17)) == [("closes_at", "OPS-1")]
    assert extend(11).status_code == 200
    floor.run_until(floor.at(10, day=FRIDAY), offering)
    assert floor.act(offering, TAKE, panama.broker).status_code == 200
    floor.act(offering, "cancel_second_round", panama.exchange, reason="Falla")
    assert offering.phase == "adjudicated" and len(floor.awards(offering)) == 6
    assert_verifies(offering, panama)


@pytest.mark.rule("PAN-S8")
def test_the_verifier_finds_a_purchase_beyond_the_entitlement(floor, panama, usual):
    offering = decide(floor, closed(floor, usual))
    with patch.object(second_round, "excess_problems", return_value=[]):
        floor.act(offering, TAKE, panama.broker, quantity=15_001_000)
    floor.run_until(floor.at(15, 1), offering)
    status, output = run_verify(dossier_of(offering, panama.regulator))
    assert status != 0 and "entitled to 15000000" in output


@pytest.mark.rule("PAN-S7", "PAN-S8")
def test_the_checklist_refuses_what_could_not_be_carried_out(floor, panama, usual):
    cases = [
        ("PAN-S7", "ceiling", 49_000_000),
        ("PAN-S8", "market_makers", [{"broker": "NADIE"}]),
        ("PAN-S8", "market_makers", usual["market_makers"] * 2),
        ("PAN-S8", "second_round_percent", None),
        ("PAN-S8", "second_round_ends_at", None),
        ("PAN-S8", "second_round_ends_at", floor.at(14, 10)),
        ("PAN-S8", "second_round_ends_at", floor.at(16)),
        ("PAN-S8", "investor_cap", 1_000_000),
    ]
    for rule, name, value in cases:
        draft = floor.draft(NAME, **usual | {"market_limit": 1_000_000, name: value})
        with refused(rule, name):
            publication.submit_aviso(draft, actor=panama.colocador)


@pytest.mark.rule("PAN-S8")
def test_the_form_asks_for_the_second_round_once_a_market_maker_is_named(floor, panama, usual):
    browser = client_for(panama.colocador)
    for makers, is_asked in (([], False), (usual["market_makers"], True)):
        draft = floor.draft(NAME, **usual | {"market_makers": makers})
        page = browser.get(reverse("edit_aviso", args=[draft.code])).text
        assert '<select name="market_makers-0-broker"' in page
        assert ("La segunda vuelta es viable" in page) == is_asked
    assert 'name="second_round_percent"' in page and 'name="second_round_ends_at"' in page


def test_the_order_form_says_how_to_enter_a_non_competitive_order(floor, panama, usual):
    offering = floor.open(NAME, **usual)
    page = client_for(panama.broker).get(reverse("orders", args=[offering.code])).text
    assert "Oferta no competitiva" in page and "Orden a mercado" not in page


def test_a_non_competitive_order_is_never_called_a_market_order(floor, panama, usual):
    offering = decide(floor, closed(floor, usual | {"market_limit": 50_000_000}), quantity=150_000_000)
    browser = client_for(panama.rival)
    book, result = (browser.get(reverse(name, args=[offering.code])).text for name in ("orders", "result"))
    assert "No competitiva" in book
    assert "Tope no competitivo" in result and "Las ofertas no competitivas superan el tope" in result
    assert "a mercado" not in (book + result).lower()


def test_a_result_never_comes_in_an_earlier_bulletin_than_its_aviso(floor, usual):
    offering = closed(floor, usual)
    # The demo dates an aviso like this when its clock is moved ahead before approval.
    Offering.objects.filter(pk=offering.pk).update(published_on=MONDAY)
    decide(floor, offering)
    assert BulletinEntry.objects.get(offering=offering, section=BulletinEntry.Section.RESULTS).day == MONDAY


def skip_the_weekend(floor, offering, settings):
    """Follow the demo's hint on a Saturday night, with a double click."""
    floor.travel(floor.at(21, day=date(2026, 8, 22)))
    client, address = client_for(floor.cast.broker), offering.get_absolute_url()
    assert "demo-hint" not in client.get(address).text
    settings.PRORRATA_DEMO = True
    assert "entre con un rol" in client_for(None).get(address).text
    assert "Adelantar hasta la próxima rueda" in client.get(address).text
    for _click in range(2):
        client.post(f"{address}adelantar/", {"to": "session"})
    assert "demo-hint" not in client.get(address).text
    offering.refresh_from_db()
    assert offering.market.day_of(offering.now()) == MONDAY


def test_the_demo_skips_to_the_next_session_of_a_book(floor, usual, settings):
    monday = {"closes_at": floor.at(13, day=MONDAY), "adjudicates_at": floor.at(14, day=MONDAY)}
    monday |= {"disclosure_ends_at": floor.at(13, 30, day=MONDAY), "settles_on": date(2026, 8, 27)}
    offering = floor.open(NAME, **usual | monday | {"second_round_ends_at": floor.at(15, day=MONDAY)})
    skip_the_weekend(floor, offering, settings)
    floor.order(offering, 1_000_000, "100")
    assert live_orders(offering).count() == 1


def test_the_demo_skips_to_the_next_session_of_a_second_round(floor, panama, usual, settings):
    offering = decide(floor, closed(floor, usual | {"second_round_ends_at": floor.at(15, day=MONDAY)}))
    skip_the_weekend(floor, offering, settings)
    floor.act(offering, TAKE, panama.broker)
    assert live_orders(offering).filter(segment=SECOND_ROUND).count() == 1
