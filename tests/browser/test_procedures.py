"""Each test takes one procedure's sample from its orders to its result, with the real worker."""

import pytest
from playwright.sync_api import expect

from tests.browser.doing import act, advance, execute, first_client, go, instruct, look, order, see_result

pytestmark = pytest.mark.chromium
CLOSE = "Cierre del libro"


@pytest.fixture
def trader(visit, demo):
    """Return a function that opens a page as the sample broker of this name."""
    return lambda name, market="BVL": visit(
        account=demo.account("broker", market, username=f"{market.lower()}-{name}")
    )


@pytest.mark.slow
def test_an_international_offer(visit, trader):
    code, broker, agent = "DEMO-INTERNACIONAL", trader("beta"), visit("colocador")
    go(broker, code, "Órdenes")
    broker.get_by_label("Todo o nada").check()
    order(broker, {"Precio": "3.70", "Cantidad": "100,000"}, "370,000.00")
    advance(agent, code, CLOSE, "Anuncio del precio global")
    expect(agent.locator("main")).to_contain_text("Las órdenes no pueden retirarse")
    instruct(agent, code, {"Precio": "3.40", "Cantidad a adjudicar": "1,000,000"})
    execute(visit("exchange"), code)
    see_result(broker, code, "340,000.00")


@pytest.mark.slow
def test_a_p1_auction(visit, trader):
    code, director, first, second = "DEMO-P1-PROXIMA", visit("exchange"), trader("beta"), trader("gamma")
    advance(director, code, "Inicio de la subasta")
    act(director, "Iniciar la subasta")
    go(first, code, "Sala"), go(second, code, "Sala")
    order(first, {"Precio": "3.20", "Cantidad": "500,000"})
    expect(second.locator("#room")).to_contain_text("500,000")
    order(second, {"Precio": "3.30", "Cantidad": "900,000"})
    expect(first.locator("#own-orders")).to_contain_text("Desplazada")
    look(first, "p1-displaced")
    first.get_by_role("button", name="Mejorar a S/ 3.31").click()
    expect(first.locator("#own-orders")).to_contain_text("Gana todo")
    expect(first.locator("#own-orders")).not_to_contain_text("Desplazada")
    expect(second.locator("#own-orders")).to_contain_text("Gana solo 400,000")
    second.get_by_role("button", name="Mejorar a S/ 3.32").click()
    expect(second.locator("#own-orders")).to_contain_text("Gana todo")
    advance(director, code, CLOSE)
    see_result(second, code, "2,988,000.00")


@pytest.mark.slow
def test_an_external_book(visit):
    code, page = "DEMO-EXTERNA", visit("colocador")
    go(page, code, "Órdenes")
    investor = first_client(page)
    go(page, code)
    act(
        page,
        "Registrar una intención de compra",
        {"Inversionista": investor, "Precio": "3.90", "Cantidad": "100,000"},
    )
    look(page, "intentions")
    act(page, "Convertir las intenciones en órdenes")
    expect(page.locator("#book")).to_contain_text("6 vigentes")
    advance(page, code, CLOSE, "Adjudicación")
    see_result(page, code, "3.45")


@pytest.mark.slow
def test_price_takers(trader):
    code, page = "DEMO-TOMADORES", trader("beta")
    go(page, code, "Órdenes")
    order(page, {"Cantidad": "100,000", "Inversionista": first_client(page), "Segmento": "Fondos locales"})
    advance(page, code, "tomadores de precio")
    see_result(page, code, "Adjudicación 2", "172,500.00")


def test_an_auction_in_lots_by_keyboard_alone(trader):
    code, page = "DEMO-LOTES", trader("delta")
    go(page, code, "Órdenes")
    expect(page.get_by_label("Precio por lote")).to_be_focused()
    page.keyboard.type("2.50"), page.keyboard.press("Tab"), page.keyboard.type("7\n")
    expect(page.locator("#read-back")).to_contain_text("7 lotes (70 acciones)")
    expect(page.get_by_role("button", name="Confirmar y enviar")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#ticket")).to_contain_text("Constancia N.º")
    look(page, "lots-orders")
    advance(page, code, CLOSE, "Adjudicación")
    see_result(page, code, "0.235", "500,000")


@pytest.mark.slow
def test_a_panama_auction(visit, trader):
    code, broker, issuer = "DEMO-PANAMA", trader("beta", "BVP"), visit("issuer", "BVP")
    go(broker, code, "Órdenes")
    order(broker, {"Precio": "100.50", "Cantidad": "300,000"})
    expect(broker.locator("#book")).not_to_contain_text("1,500,000")
    advance(issuer, code, CLOSE)
    go(broker, code, "Órdenes")
    expect(broker.locator("#book")).to_contain_text("1,500,000")
    look(broker, "panama-disclosure")
    advance(issuer, code, "Fin de la difusión")
    instruct(issuer, code, {"Precio (%)": "100.00", "Cantidad a adjudicar": "3,000,000"})
    see_result(broker, code, "3,000,000")


def test_a_remate(visit, trader):
    code, buyer, seller = "DEMO-REMATE", trader("beta", "BVP"), visit("colocador", "BVP")
    go(buyer, code, "Sala"), go(seller, code, "Sala")
    order(buyer, {"Precio": "99.8125", "Cantidad": "400,000"})
    act(seller, "Aceptar una compra", {"Cantidad": "100,000"})
    order(seller, {"Precio": "100.10", "Cantidad": "250,000", "Sentido": "sell"}, "Vende")
    expect(buyer.locator("#own-orders")).to_contain_text("300,000 por calzar")
    look(buyer, "remate-room")
    act(seller, "Cruzar", {"Precio": "99", "Cantidad": "50,000"})
    expect(seller.locator("#matches tbody tr").first).to_contain_text("99.8125")
    go(seller, code)
    act(seller, "Dar por terminada la colocación", {"Motivo": "Se alcanzó el monto buscado."})
    see_result(buyer, code, "2,250,000")


@pytest.mark.slow
def test_an_exchange_offer(visit, trader):
    code, holder, seller = "DEMO-CANJE", trader("delta", "BVP"), visit("colocador", "BVP")
    go(holder, code, "Sala")
    holder.get_by_label("Valor que entrega").select_option(index=1)
    order(holder, {"Precio": "100", "Cantidad que entrega": "100,000"}, "97,000")
    expect(holder.locator("#matches")).to_contain_text("Su compra")
    go(seller, code)
    act(seller, "Dar por terminada la colocación", {"Motivo": "Fin del canje."})
    see_result(holder, code, "1,799,000")
    go(holder, code, "Liquidación")
    expect(holder.locator("main")).to_contain_text("97,350.00")
    look(holder, "canje-trades")


@pytest.mark.slow
def test_a_subscription(trader):
    code, page = "DEMO-SUSCRIPCION", trader("beta", "BVRD")
    go(page, code, "Órdenes")
    order(page, {"Cantidad": "45,000,000"}, "45,000,000.00")
    advance(page, code, CLOSE, "Adjudicación")
    see_result(page, code, "36,000,000")


@pytest.mark.slow
def test_a_tender_offer(visit, trader):
    code, broker, offeror = "DEMO-OPA", trader("beta", "BCS"), visit("colocador", "BCS")
    go(broker, code, "Órdenes")
    order(broker, {"Cantidad": "8.500.000", "Inversionista": first_client(broker)}, "Vende")
    go(offeror, code)
    act(offeror, "Mejorar la oferta", {"Precio por acción": "900"})
    look(offeror, "tender-offer")
    advance(offeror, code, CLOSE)
    act(offeror, "Comunicar el resultado")
    see_result(broker, code, "6.800.000", "6.120.000.000")


@pytest.mark.slow
def test_a_default_goes_through_its_p1_auction_to_settlement(visit, trader, demo):
    affected, director, buyer = visit("colocador"), visit("exchange"), trader("beta")
    affected.goto("/panel/")
    affected.get_by_role("link", name="Resolver").click()
    trade = affected.url
    look(affected, "default")
    act(affected, "Pedir la ejecución forzosa")
    director.goto(trade)
    director.get_by_role("link", name="Sortear al vendedor").click()
    director.get_by_label("Gamma Ficticia SAB").check()
    day = director.request.get("/api/v1/offerings/DEMO-SUBASTA/").json()["terms"]["closes_at"][:10]
    for label, value in (
        ("Inicio de la subasta", f"{day}T15:30"),
        ("Término de la subasta", f"{day}T16:00"),
        ("Precio mínimo", "4.50"),
    ):
        director.get_by_label(label).fill(value)
    director.get_by_role("button", name="Sortear al vendedor").click()
    code = director.locator("a[href^='/ofertas/BVL-']").first.get_attribute("href").split("/")[2]
    second = visit(account=demo.account(username="bvl-bolsa-2"))
    go(second, code)
    act(second, "Aprobar y publicar")
    advance(director, code, "Inicio de la subasta")
    act(director, "Iniciar la subasta")
    go(buyer, code, "Sala")
    order(buyer, {"Precio": "5.00", "Cantidad": "80,000"})
    advance(director, code, CLOSE)
    affected.goto(trade)
    expect(affected.locator("main")).to_contain_text("16,000.00")
    depository = visit("depository")
    advance(depository, code, "Día de liquidación")
    go(depository, code, "Liquidación")
    act(depository, "Liquidar todas")
    expect(depository.locator("main")).to_contain_text("Operaciones liquidadas: 1")
    look(depository, "settled")
