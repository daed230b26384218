"""A newcomer takes a book building from nothing to its acta, while the real worker runs what falls due."""

import io

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.doing import act, advance, execute, fill, first_client, go, look, order
from tests.support.pdfs import small_pdf

pytestmark = pytest.mark.chromium


def draft_the_aviso(page):
    page.goto("/valores/emisores/nuevo/")
    page.locator("[name=name]").fill("Ferrocarril Ficticio S.A.")
    page.locator("[name=tax_id]").fill("20000777774")
    page.locator("main form button.primary").click()
    page.goto("/valores/nuevo/")
    page.locator("[name=issuer]").select_option(label="Ferrocarril Ficticio S.A.")
    page.locator("[name=kind]").select_option("capital_share")
    for name, value in {
        "name": "Acciones comunes",
        "symbol": "FERFIC1",
        "isin": "PEFICT777772",
        "nominal_value": "1",
    }.items():
        page.locator(f"[name={name}]").fill(value)
    page.locator("[name=is_registered]").check(), page.locator("[name=is_listed]").check()
    page.locator("main form button.primary").click()
    page.goto("/avisos/nuevo/")
    page.locator("[name=procedure][value=bvl_book_building]").check()
    page.locator("[name=security]").select_option("PEFICT777772")
    page.locator("main form button.primary").click()

    checklist = page.locator(".side")
    expect(checklist).to_contain_text("Falta: Cantidad máxima ofrecida")
    later = page.request.get("/api/v1/offerings/DEMO-SUBASTA/").json()["terms"]
    day = later["closes_at"][:10]
    for name, hour in {"opens_at": "09:00", "closes_at": "13:00", "adjudicates_at": "15:00"}.items():
        page.locator(f"[name={name}]").fill(f"{day}T{hour}")
    for name, value in {
        "quantity": "1,000",
        "agent_officers": "Gerencia",
        "settles_on": later["settles_on"],
        "segments-0-name": "AFP",
    }.items():
        page.locator(f"[name={name}]").fill(value)
    expect(checklist).not_to_contain_text("Falta:")
    page.locator("[name=prospectus]").set_input_files(
        {"name": "p.pdf", "mimeType": "application/pdf", "buffer": small_pdf()}
    )
    look(page, "aviso-editor")
    page.get_by_role("button", name="Guardar el borrador").click()
    code = page.url.split("/")[4]
    assert "FERFIC1" in text_of(page, f"/ofertas/{code}/vista-previa.pdf")
    go(page, code)
    act(page, "Enviar a la bolsa")
    return code


def text_of(page, address):
    return " ".join(
        each.extract_text() for each in PdfReader(io.BytesIO(page.request.get(address).body())).pages
    )


def test_a_book_building_from_aviso_to_acta(visit, demo):
    colocador, exchange, public = visit("colocador"), visit("exchange"), visit()
    first, second = (visit(account=account) for account in demo.accounts("broker")[:2])
    code = draft_the_aviso(colocador)

    exchange.goto("/panel/")
    exchange.locator("li", has_text="Revise el aviso de Ferrocarril").get_by_role("link").last.click()
    act(exchange, "Aprobar y publicar")
    public.goto("/boletin/BVL/")
    expect(public.locator("main")).to_contain_text("FERFIC1: aviso publicado")
    advance(exchange, code, "Apertura del libro")

    for page, price, quantity in (
        (first, "10.50", "700"),
        (second, "10.20", "600"),
        (second, "10.90", "50"),
        (first, "9", "5"),
    ):
        go(page, code, "Órdenes")
        order(
            page,
            {
                "Precio": price,
                "Cantidad": quantity,
                "Inversionista": first_client(page),
            },
        )
    expect(first.locator("#book")).to_contain_text("2 vigentes")
    expect(first.locator("#book")).not_to_contain_text("10.20")
    first.locator("#book").get_by_role("link", name="Modificar").first.click()
    expect(first.locator("#ticket")).to_contain_text("Modificar la orden")
    order(first, {"Cantidad": "8"}, "72.00")
    expect(first.locator("#book")).to_contain_text("708")
    first.locator("#book").get_by_role("button", name="Cancelar").first.click()
    first.get_by_role("dialog").locator("button.primary, button.danger").click()
    expect(first.locator("#book")).to_contain_text("1 vigente")
    look(first, "orders")
    advance(exchange, code, "Cierre del libro")

    go(colocador, code, "Mesa")
    colocador.locator("#book tr", has_text="10.90").get_by_role("button", name="Excluir").click()
    colocador.get_by_role("dialog").get_by_role("button", name="Aplicar al ensayo").click()
    expect(colocador.locator("#criteria")).to_contain_text("Recorta 1 orden")
    fill(colocador, {"Precio": "10.20", "Nombre del escenario": "Sin las pequeñas"})
    colocador.get_by_role("button", name="Guardar").click()
    expect(colocador.locator("#scenarios")).to_contain_text("Sin las pequeñas")
    colocador.get_by_role("button", name="Revisar y enviar a la bolsa").click()
    colocador.get_by_role("button", name="Enviar la instrucción").click()
    expect(colocador.locator("#phase")).to_have_text("Instrucción en revisión")
    execute(exchange, code)

    go(second, code, "Resultado")
    for outcome in ("Prorrateada", "Excluida", "3,060.00"):
        expect(second.locator("main")).to_contain_text(outcome)
    look(second, "own-awards")
    go(public, code, "Resultado")
    expect(public.locator("main")).not_to_contain_text("Fondo de Pensiones")
    acta = text_of(public, public.request.get(f"/api/v1/offerings/{code}/").json()["acta_url"])
    assert "Criterios de adjudicación" in acta
    assert "Fondo de Pensiones" not in acta
