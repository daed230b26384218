import csv
import io
from datetime import timedelta
from decimal import Decimal
from urllib.parse import parse_qsl, urlsplit

import orjson
import pytest

from auctions.contract.answers import Desk, Visibility
from auctions.contract.procedure import Procedure
from auctions.forms.desk import CriterionForm
from auctions.models import OrderVersion, Phase
from auctions.services import orders
from auctions.services.instructions import declare_void, send_instruction
from auctions.views.desk.address import as_typed
from brokers.models import AuditEvent, Notice, Role
from brokers.web.dashboard import tasks_for
from tests.support.clients import client_for
from tests.support.desks import AWARDS, CHOICE, closed_book, document, listed, open_book, text_of
from tests.support.offerings import BOND

pytestmark = pytest.mark.django_db
KEYSTROKE = {"HX-Request": "true", "HX-Target": "desk", "HX-Trigger": "trial-fields"}


@pytest.fixture
def offering(floor):
    """Return a closed book building with the orders of `desks.BOOK`."""
    return closed_book(floor)


def at(offering, rest=""):
    return f"/ofertas/{offering.code}/mesa/{rest}"


def awarded(offering):
    awards = offering.adjudications.get().awards.values_list("order__reference", "quantity")
    return {reference[-1]: quantity for reference, quantity in awards}


def task_paths(user):
    return [task.path for task in tasks_for(user)]


@pytest.mark.rule("BB-3")
def test_the_colocador_gets_the_book_at_the_close_and_not_before(floor, lima):
    offering, client = open_book(floor), client_for(lima.colocador)
    before = text_of(client.get(at(offering), {"quantity": "1000"}))
    assert "La mesa se abre al cierre" in before
    assert "ref-" not in before
    for rest in ("criterio/", "escenarios/", "ensayo.csv"):
        assert client.get(at(offering, rest), {"quantity": "1000"}).status_code == 403

    floor.next_step(offering)
    response = client.get(at(offering))
    assert listed(response) == "ABCDE"
    assert "Demanda total 1,800 1.80 veces" in text_of(response)
    assert text_of(response).count("Inversionista Ficticio") == 1  # Its own client.
    assert AuditEvent.objects.filter(kind="book.consulted", actor=lima.colocador).count() == 1
    assert f'href="{at(offering)}"' in client.get("/panel/").text


@pytest.mark.rule("BB-3")
def test_nobody_else_sits_at_the_desk_even_once_the_book_is_remembered(offering, lima):
    send_instruction(offering, CHOICE, actor=lima.colocador)
    for overseer in (lima.exchange, lima.regulator):
        assert listed(client_for(overseer).get(at(offering))) == "ABCDE"
    for outsider in (lima.broker, lima.other_colocador, lima.issuer, lima.depository):
        client = client_for(outsider)
        for rest in ("", "criterio/", "escenarios/", "ensayo.csv", "instruccion/", "instrucciones/1/"):
            assert client.get(at(offering, rest), {"quantity": "1000"}).status_code == 403
        assert at(offering) not in client.get(offering.get_absolute_url()).text
    assert client_for(None).get(at(offering)).status_code == 302


def test_a_trial_follows_the_clearing_price_until_one_is_typed(offering, lima):
    client = client_for(lima.colocador)

    def verdict(**typed):
        return text_of(client.get(at(offering), typed, headers=KEYSTROKE), "summary")

    assert "1,000 acciones con corte en S/ 6.20" in verdict(quantity="1,000")
    assert "600 acciones con corte en S/ 6.30" in verdict(quantity="600")
    assert "Quedan 400 acciones sin adjudicar" in verdict(quantity="1000", price="6.3")
    assert "La demanda ya la cubre a S/ 6.20" in verdict(quantity="1000", price="6.1")
    assert "Así quedaría desierta" in verdict(quantity="1000", price="6.40")


@pytest.mark.parametrize(
    ("typed", "place", "message"),
    [
        ({"price": "6,2"}, "price-notes", "No es un número"),
        ({"price": "6.205"}, "price-notes", "BB-6"),
        ({"quantity": "1,010"}, "quantity-notes", "entre 300 y 1,000. BB-6"),
        ({"criteria-0-below": "x", "criteria-0-keep_percent": "0"}, "summary", "Fila 1"),
    ],
)
def test_a_bad_keystroke_is_explained_and_leaves_the_last_figures(offering, lima, typed, place, message):
    response = client_for(lima.colocador).get(at(offering), {"quantity": "1000"} | typed, headers=KEYSTROKE)
    assert message in text_of(response, place)
    assert not document(response).xpath("//*[@id='figures' or @id='book']")


def test_the_book_is_sorted_filtered_and_exported_under_the_trial(offering, lima):
    client, state = client_for(lima.colocador), as_typed(CHOICE, offering)
    for query, expected in [
        ({"orden": "cantidad"}, "DCEBA"),
        ({"orden": "precio"}, "EBCDA"),
        ({"orden": "-adjudicado"}, "ABCDE"),
        ({"orden": "-segmento"}, "CDABE"),
        ({"outcome": "excluded"}, "D"),
        ({"outcome": "reduced"}, "C"),
        ({"outcome": "prorated"}, "BC"),
        ({"outcome": "unawarded", "segment": "afp"}, "E"),
        ({"broker": "BVL3"}, "BD"),
        ({"reference": "F-c"}, "C"),
        ({"outcome": "?", "orden": "?", "pagina": "9"}, "ABCDE"),
    ]:
        assert listed(client.get(at(offering), state | query)) == expected
    assert client.get(at(offering, "ensayo.csv"), state | {"outcome": "?"}).status_code == 400
    exported = client.get(at(offering, "ensayo.csv"), state).getvalue().decode("utf-8-sig")
    assert {
        row["Referencia"][-1]: int(row["Recibiría"]) for row in csv.DictReader(io.StringIO(exported))
    } == AWARDS


@pytest.mark.rule("BB-4")
def test_excluding_one_order_proposes_its_threshold_and_shows_all_it_catches(offering, lima):
    client, order = client_for(lima.colocador), OrderVersion.objects.get(reference="ref-C")
    proposal = client.get(at(offering, "criterio/"), {"quantity": "1000", "order": order.order_id})
    assert "En «seguros», se excluyen las órdenes de menos de 210 acciones." in text_of(proposal)
    assert listed(proposal, "effect") == "CD"

    typed = dict(document(proposal).get_element_by_id("criterion").fields)
    applied = client.get(at(offering, "criterio/"), {"quantity": "1000", "apply": 1, **typed})
    address = orjson.loads(applied["HX-Location"])["path"]
    assert listed(client.get(f"{address}&outcome=excluded")) == "CD"

    state = dict(parse_qsl(urlsplit(address).query))
    edited = client.get(at(offering, "criterio/"), state | typed | {"replaces": 0, "new-below": "200"})
    assert listed(edited, "effect") == "D"
    assert client.get(at(offering, "criterio/"), {"quantity": "1000", "order": "x"}).status_code == 404


@pytest.mark.rule("BB-5")
def test_a_criterion_that_would_raise_orders_is_not_applied(offering, lima):
    typed = {"quantity": "1000", "new-below": "210", "new-keep_percent": "150", "apply": 1}
    response = client_for(lima.colocador).get(at(offering, "criterio/"), typed)
    assert "HX-Location" not in response
    assert "solo puede excluir o reducir órdenes. BB-5" in text_of(response, "effect")


def test_scenarios_are_saved_compared_and_deleted_by_the_colocador_alone(offering, lima):
    client = client_for(lima.colocador)
    client.post(at(offering), as_typed(CHOICE, offering) | {"name": "Con <criterios>"})
    client.post(at(offering), {"quantity": "600", "name": "Corto"})
    again = client.post(at(offering), {"quantity": "500", "name": "Corto"})
    assert "Ya hay un escenario con ese nombre" in text_of(again, "save-scenario")

    compared = text_of(client.get(at(offering, "escenarios/"), {"quantity": "1000", "price": "6.10"}))
    assert "Ensayo actual Con <criterios> Corto" in compared
    assert "S/ 6,100.00 S/ 6,200.00 S/ 3,780.00" in compared

    exchange, short = client_for(lima.exchange), offering.scenarios.get(name="Corto")
    assert "Corto" not in text_of(exchange.get(at(offering, "escenarios/")))
    assert exchange.post(at(offering), {"quantity": "600", "name": "Mío"}).status_code == 403
    assert exchange.post(at(offering, f"escenarios/{short.pk}/eliminar/")).status_code == 404
    client.post(at(offering, f"escenarios/{short.pk}/eliminar/"))
    assert offering.scenarios.get().choice == CHOICE


@pytest.mark.rule("BB-6")
def test_an_instruction_is_read_back_returned_sent_again_and_executed(offering, lima):
    colocador, exchange = client_for(lima.colocador), client_for(lima.exchange)
    read_back = document(colocador.get(at(offering, "instruccion/"), {"quantity": "600"}))
    form = read_back.xpath("//form[.//*[@name='note']]")[0]
    assert (form.fields["price"], offering.instructions.count()) == ("6.30", 0)
    colocador.post(at(offering, "instruccion/"), dict(form.fields))
    assert at(offering, "instrucciones/1/") in task_paths(lima.exchange)

    assert colocador.post(at(offering, "instrucciones/1/")).status_code == 403
    unexplained = document(exchange.post(at(offering, "instrucciones/1/"), {"return": 1}))
    assert unexplained.xpath("//details[@open]//*[@name='reason'][@aria-invalid]")
    exchange.post(at(offering, "instrucciones/1/"), {"return": 1, "reason": "Falta el sustento."})
    returned = text_of(colocador.get(at(offering)))
    assert "Falta el sustento." in returned
    assert "600 acciones con corte en S/ 6.30" in returned

    colocador.post(at(offering, "instruccion/"), as_typed(CHOICE, offering) | {"note": "Acordado."})
    assert "más reciente" in text_of(exchange.post(at(offering, "instrucciones/1/")))
    review = exchange.get(at(offering, "instrucciones/2/"), {"outcome": "excluded"})
    assert "Órdenes excluidas 1 Órdenes reducidas 1" in text_of(review)
    assert listed(review) == "D"
    assert exchange.post(at(offering, "instrucciones/2/")).url.endswith("/resultado/")
    assert awarded(offering) == AWARDS
    assert "La mesa ya cerró" in text_of(colocador.get(at(offering)))
    assert "Ejecutada" in text_of(colocador.get(at(offering, "instrucciones/2/")))


@pytest.mark.rule("BB-6")
def test_an_instruction_outside_the_aviso_or_that_awards_nothing_is_not_sent(offering, lima):
    client = client_for(lima.colocador)
    too_much = client.get(at(offering, "instruccion/"), {"quantity": "2000"}, follow=True)
    assert "BB-6" in text_of(too_much, "quantity-notes")
    nothing = client.post(at(offering, "instruccion/"), {"quantity": "1000", "price": "7"})
    assert "no se adjudica nada" in text_of(nothing)
    assert (
        client_for(lima.exchange).post(at(offering, "instruccion/"), {"quantity": "1000"}).status_code == 403
    )
    assert not offering.instructions.exists()


@pytest.mark.rule("BB-6")
def test_with_no_instruction_both_sides_are_alerted_and_then_it_lapses(offering, floor, lima):
    client = client_for(lima.colocador)
    assert "Pasó la hora" not in text_of(client.get(at(offering)))
    floor.run_until(floor.at(14, 1), offering)
    alerted = Notice.objects.filter(subjects__es__icontains="llegó la hora").values_list("user", flat=True)
    assert set(alerted) == {lima.colocador.pk, lima.exchange.pk}
    assert "Sin una instrucción antes del 21/08/2026 00:00" in text_of(
        client_for(lima.colocador).get(at(offering))
    )

    late = floor.at(0, 1) + timedelta(days=1)
    floor.travel(late)
    refused = client_for(lima.colocador).post(at(offering, "instruccion/"), as_typed(CHOICE, offering))
    assert "El plazo para decidir venció" in text_of(refused, status=400)
    floor.run_until(late, offering)
    assert (offering.phase, offering.adjudications.get().void_reason) == (Phase.VOID, "no_instruction")


@pytest.mark.rule("LIM-7")
def test_an_auction_with_a_ceiling_shows_the_curve_but_no_order_and_takes_the_amount(floor, lima):
    offering, client = closed_book(floor, "bvl_auction", ceiling=1500), client_for(lima.colocador)
    response = client.get(at(offering), {"quantity": "1,500"})
    assert "1,500 acciones con corte en S/ 6.10" in text_of(response)
    assert not document(response).xpath("//*[@id='book' or @name='price' or @id='criteria']")
    assert not any(secret in response.text for secret in ("ref-", "BVL2", "de 5 órdenes"))
    assert client.get(at(offering, "ensayo.csv"), {"quantity": "1000"}).status_code == 403
    assert client.get(at(offering, "criterio/"), {"quantity": "1000"}).status_code == 404
    assert "LIM-7" in text_of(client.get(at(offering), {"quantity": "1,510"}), "quantity-notes")
    assert "ref-" not in client.get(at(offering, "instruccion/"), {"quantity": "1,500"}).text

    assert client.post(at(offering, "instruccion/"), {"quantity": "1,500"}).url.endswith("/resultado/")
    assert awarded(offering) == {"A": 600, "B": 500, "C": 200, "D": 100, "E": 100}


@pytest.mark.rule("LIM-7")
def test_an_auction_without_a_ceiling_has_no_desk(floor, lima):
    offering = closed_book(floor, "bvl_auction")
    assert "LIM-7" in text_of(client_for(lima.colocador).get(at(offering)), status=400)
    assert f'href="{at(offering)}"' not in client_for(lima.colocador).get("/panel/").text


def test_a_desk_that_sees_only_prices_cannot_learn_names_by_filtering_or_sorting(offering, lima, monkeypatch):
    """A procedure declares this visibility for an issuer who names the cut-off."""
    procedure, client = type(Procedure.of(offering)), client_for(lima.issuer)
    monkeypatch.setattr(procedure, "desk", lambda *_: Desk((Role.ISSUER,), "X", 1000, sets_price=True))
    monkeypatch.setattr(procedure, "visibility", lambda *_: Visibility.PRICES)
    plain = client.get(at(offering), {"quantity": "1000"})
    assert "5 órdenes" in text_of(plain, "book")
    assert not any(secret in plain.text for secret in ("ref-", "BVL2", "seguros"))
    for query in ({"broker": "BVL2"}, {"segment": "afp"}, {"reference": "A"}, {"orden": "intermediario"}):
        assert text_of(client.get(at(offering), {"quantity": "1000"} | query), "book") == text_of(
            plain, "book"
        )
    assert client.post(at(offering, "instruccion/"), {"quantity": "600", "price": "6.30"}).status_code == 302
    assert awarded(offering)["A"] == 600


def test_a_book_that_closed_empty_can_only_be_declared_void(floor, lima):
    offering = floor.next_step(floor.open("bvl_book_building"))
    client = client_for(lima.colocador)
    shown = client.get(at(offering))
    assert "El libro cerró sin órdenes" in text_of(shown)
    assert document(shown).xpath("//*[@id='summary']//button[@disabled]")
    declare_void(offering, actor=lima.colocador, reason="No hubo demanda.")
    review = client_for(lima.exchange).get(at(offering, "instrucciones/1/"))
    assert "Declara desierta la oferta No hubo demanda." in text_of(review)


def test_a_bond_shows_its_unit_proceeds_and_effective_cost(floor, lima):
    offering = closed_book(floor, security=floor.security(BOND), quote="rate")
    page = client_for(lima.colocador).get(at(offering))
    assert "Cantidad a adjudicar (valores)" in page.text
    assert CriterionForm(offering=offering)["below"].help_text == "Valores de S/\xa01,000"
    shown = text_of(page, "figures")
    # 6.20% paid half-yearly is 1.031² - 1 a year.
    assert "S/ 1,000,000.00" in shown
    assert "Costo del emisor 6.2961 %" in shown


def test_a_remembered_book_is_read_again_if_it_changes(floor, lima, monkeypatch):
    offering, client = closed_book(floor), client_for(lima.colocador)
    assert listed(client.get(at(offering))) == "ABCDE"
    # As where a procedure lets an order be withdrawn after the close.
    monkeypatch.setattr(type(Procedure.of(offering)), "change_problems", lambda *_arguments: iter(()))
    orders.cancel_order(offering, OrderVersion.objects.get(reference="ref-A").order_id, actor=lima.broker)
    assert "Demanda total 1,200" in text_of(client.get(at(offering)))


def test_a_redraw_takes_the_same_few_queries_for_any_book(floor, lima, django_assert_num_queries):
    offering = open_book(floor)
    for cents in range(40):
        floor.order(offering, 10, Decimal(500 + cents) / 100)
    floor.next_step(offering)
    client = client_for(lima.colocador)
    client.get(at(offering))
    with django_assert_num_queries(11):
        response = client.get(at(offering), as_typed(CHOICE, offering), headers=KEYSTROKE)
    assert "Los 24 niveles más cercanos al corte, de 43" in text_of(response)
    assert "1–25 de 45" in text_of(response)
