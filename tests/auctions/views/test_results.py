import io
from decimal import Decimal

import openpyxl
import orjson
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from auctions import engine
from auctions.models import Offering, Phase
from auctions.selectors.orders.unrestricted import engine_orders
from auctions.services import instructions, proposals
from auctions.services.adjudication import allocate_and_publish
from auctions.services.writing import writing
from brokers.models import AuditEvent, Webhook, WebhookDelivery
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.desks import AWARDS, CHOICE, closed_book, listed, text_of

pytestmark = pytest.mark.django_db


def adjudicated(floor):
    offering = closed_book(floor)
    instructions.send_instruction(offering, CHOICE, actor=floor.cast.colocador)
    instructions.execute_instruction(offering, actor=floor.cast.exchange, number=1)
    return offering


@pytest.fixture
def offering(floor):
    """Return an adjudicated book building."""
    return adjudicated(floor)


def page(offering, user=None, rest="", **query):
    return client_for(user).get(f"/ofertas/{offering.code}/resultado/{rest}", query)


def awards(offering, user, query=""):
    rows = Api(user).every(f"offerings/{offering.code}/awards/{query}")
    return {row["order"]["reference"][-1]: row for row in rows}


@pytest.mark.rule("BB-7")
def test_the_public_gets_totals_criteria_and_curve_but_no_order(offering, lima, panama):
    for outsider in (None, lima.issuer, lima.depository, panama.exchange):
        response = page(offering, outsider)
        assert "las órdenes de menos de 210 acciones conservan el 50 %" in text_of(response)
        assert "Curva de demanda. Demanda total: 1,800" in response.text
        assert not any(secret in response.text for secret in ("ref-", "BVL2", "Inversionista Ficticio"))
    assert awards(offering, panama.exchange) == {}
    assert Api().get(f"offerings/{offering.code}/awards/").status_code == 401
    (result,) = Api().get(f"offerings/{offering.code}/result/").json()["rounds"]
    assert (result["cutoff"], result["allocated"], result["cover"], result["orders"]) == (
        "6.20",
        1000,
        "1.80",
        5,
    )
    assert len(result["criteria"]) == 2


@pytest.mark.rule("BB-7")
def test_each_reader_sees_the_awards_of_the_orders_visible_to_it(offering, lima):
    visible = {lima.broker: "AC", lima.rival: "BD", lima.colocador: "ABCDE", lima.regulator: "ABCDE"}
    for user, references in visible.items():
        assert listed(page(offering, user), "awards") == references
        assert "".join(awards(offering, user)) == references
    assert listed(page(offering, lima.broker, broker="BVL3"), "awards") == ""
    assert {key: row["quantity"] for key, row in awards(offering, lima.exchange).items()} == AWARDS
    assert [key for key, row in awards(offering, lima.colocador).items() if row["investor"]] == ["E"]
    assert "".join(awards(offering, lima.exchange, "?awarded=false&broker=BVL3")) == "D"
    assert AuditEvent.objects.filter(kind="book.consulted", actor=lima.regulator).exists()


@pytest.mark.rule("LIM-6")
def test_an_auctions_colocador_sees_only_its_own_awards(floor, lima):
    offering = closed_book(floor, "bvl_auction")
    assert "Aún no hay resultado" in text_of(page(offering, lima.colocador))
    assert listed(page(floor.next_step(offering), lima.colocador), "awards") == "E"


def test_a_broker_gets_its_cash_and_reasons_on_screen_and_in_a_spreadsheet(offering, lima):
    shown = text_of(page(offering, lima.broker), "awards")
    assert "660 acciones por S/ 4,092.00" in shown
    assert "100 × 400 disponibles ÷ 600 pedidos = 66.66…, que baja a 60" in shown
    assert awards(offering, lima.broker)["C"]["amount"] == "372.00"
    sheet = openpyxl.load_workbook(
        io.BytesIO(page(offering, lima.broker, "adjudicaciones.xlsx").getvalue())
    ).active
    headings, *rows = sheet.values
    assert [row[headings.index("Importe")] for row in rows] == [3720, 372]
    exported = Api(lima.rival).get(f"offerings/{offering.code}/awards/export.csv").getvalue().decode()
    assert ("ref-B" in exported, "ref-A" in exported) == (True, False)
    assert "660 acciones" in text_of(client_for(lima.broker).get("/panel/"))


@pytest.mark.rule("LIM-8")
def test_each_brokers_webhook_hears_of_its_own_awards(floor, lima):
    for user in (lima.broker, lima.other_colocador, lima.depository):
        Webhook.objects.create(
            user=user, url="https://example.org/", topics=["awards.published"], created_at=floor.at(9)
        )
    offering = adjudicated(floor)
    assert orjson.loads(WebhookDelivery.objects.get().body)["data"] == {
        "offering": offering.code,
        "round": 1,
        "broker": "BVL2",
        "orders": 2,
        "winning_orders": 2,
        "allocated": 660,
        "awards_url": f"/api/v1/offerings/{offering.code}/awards/",
    }


def test_a_long_list_goes_out_only_as_csv(offering, lima, monkeypatch):
    monkeypatch.setattr("brokers.spreadsheets.downloads.MOST_WORKBOOK_ROWS", 4)
    assert "expórtela a CSV" in text_of(page(offering, lima.exchange, "adjudicaciones.xlsx"), status=400)
    assert page(offering, lima.exchange, "adjudicaciones.xlsx", awarded="true").status_code == 200
    assert page(offering, lima.exchange, "adjudicaciones.csv").status_code == 200
    path, queries = f"offerings/{offering.code}/awards/export.xlsx", ("", "?awarded=true", "?round=x")
    assert [Api(lima.exchange).get(path + query).status_code for query in queries] == [400, 200, 400]


def test_each_round_is_shown_and_explained_with_its_own_terms(floor, lima):
    offering = closed_book(floor)
    book = engine_orders(offering.order_versions.all())
    with writing(offering, actor=None) as write:
        allocate_and_publish(write, engine.AllocationTerms(quantity=1000), book[:2], phase=Phase.PRICED)
    assert "Falta una adjudicación" in text_of(page(offering))
    with writing(offering, actor=None) as write:
        allocate_and_publish(write, engine.AllocationTerms(quantity=150), book[2:])
    shown = text_of(page(offering, lima.rival))
    assert "Adjudicación 2" in shown
    assert "500 × 400 disponibles ÷ 500" in shown
    assert "100 × 150 disponibles ÷ 300" in shown
    assert "".join(awards(offering, lima.exchange, "?round=2")) == "CDE"


def test_an_annulled_result_says_so(offering, lima):
    proposals.propose_annulment(offering, actor=lima.exchange, reason="Error en el libro.")
    proposals.approve_proposal(offering, actor=lima.second_officer, number=1)
    assert "Esta adjudicación fue anulada Error en el libro." in text_of(page(offering))


def test_a_void_result_gives_its_reason(floor, lima):
    offering = floor.next_step(closed_book(floor, "bvl_auction", quantity=5000, minimum_total=2000))
    shown = text_of(page(offering, lima.broker))
    assert "La oferta quedó desierta No se alcanzó la cantidad mínima" in shown
    assert "0 acciones por S/ 0.00" in shown


def test_what_is_published_of_lots_is_per_share(floor, lima):
    offering = floor.open(quantity=7)
    Offering.objects.update(stated_terms=offering.stated_terms | {"lot_size": 10})
    offering.refresh_from_db()
    floor.order(offering, 9, "2.35")
    floor.run_until(floor.at(15), offering)
    shown = text_of(page(offering))
    assert "Corte por acción S/ 0.235" in shown
    assert "Órdenes a S/ 0.235: 70 disponibles para un total de 90" in shown
    assert "2.35" not in shown
    (result,) = Api().get(f"offerings/{offering.code}/result/").json()["rounds"]
    assert (Decimal(result["cutoff"]), result["allocated"]) == (Decimal("0.235"), 70)
    assert "7 lotes (70 acciones) por S/ 16.45" in text_of(page(offering, lima.broker))


def test_the_awards_take_the_same_queries_for_any_number_of_rows(offering, lima, django_assert_num_queries):
    client, api = client_for(lima.exchange), Api(lima.exchange)
    address = f"/ofertas/{offering.code}/resultado/"
    client.get(address)
    with CaptureQueriesContext(connection) as one_row:
        client.get(f"{address}?reference=ref-A")
    with django_assert_num_queries(len(one_row)):
        client.get(address)
    for query in ("?reference=ref-A", ""):
        with django_assert_num_queries(5):
            api.get(f"offerings/{offering.code}/awards/{query}")
