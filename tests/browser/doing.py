"""These helpers use an offering's pages as a person would, finding controls by their visible text."""

import re

from playwright.sync_api import expect

from tests.support.accessibility import assert_usable
from tests.support.browsing import screenshot


def look(page, name):
    assert_usable(page)
    screenshot(page, name)


def go(page, code, tab="Aviso"):
    """Open a tab of the offering."""
    page.goto(f"/ofertas/{code}/")
    if tab != "Aviso":
        page.get_by_role("navigation", name="Secciones de la oferta").get_by_role("link", name=tab).click()
        page.wait_for_load_state()


def fill(scope, values):
    """Fill in the fields that have these labels."""
    for label, value in values.items():
        field = scope.get_by_label(label, exact=True)
        field.select_option(value) if field.evaluate("field => field.tagName") == "SELECT" else field.fill(
            value
        )


def act(page, label, values=None):
    """Carry out an action that the current page offers, and wait for the portal's confirmation."""
    page.get_by_role("link", name=label).click()
    fill(page, values or {})
    page.get_by_role("button", name=label).click()
    expect(page.locator("main > .callout.success")).to_be_visible()


def advance(page, code, *steps):
    """Move the demo's clock to each of these steps in turn, and wait for the worker to run it."""
    go(page, code)
    for step in steps:
        upcoming = page.locator(".next-step", has_text=step)
        when = upcoming.locator("small.muted").inner_text()
        page.get_by_role("button", name="Adelantar el reloj").click()
        expect(upcoming.filter(has_text=when)).to_have_count(0)
        page.wait_for_load_state()


def first_client(page):
    """Return the document of the first client that the order form suggests."""
    return re.search(r'value="([^"]+)"', page.request.get("/inversionistas/sugerencias/").text())[1]


def order(page, values, read_back=""):
    """Enter and confirm an order, checking that the review step shows `read_back`."""
    ticket = page.locator("#ticket")
    fill(ticket, values)
    ticket.get_by_role("button", name="Revisar").click()
    expect(ticket).to_contain_text(re.compile(f"Confirme la orden.*{read_back}", re.S))
    ticket.get_by_role("button", name="Confirmar y enviar").click()
    expect(ticket).to_contain_text("Constancia N.º")


def instruct(page, code, values):
    """Send an instruction from the colocador's desk."""
    go(page, code, "Mesa")
    fill(page, values)
    page.get_by_role("button", name=re.compile("^Revisar y")).click()
    page.get_by_role("button", name=re.compile("Enviar la instrucción|Adjudicar ahora")).click()
    expect(page.locator("#phase")).not_to_have_text("Libro cerrado")


def execute(page, code):
    """Execute the offering's first instruction, as the exchange."""
    page.goto(f"/ofertas/{code}/mesa/instrucciones/1/")
    page.get_by_role("button", name="Ejecutar y adjudicar").click()
    page.get_by_role("dialog").locator("button.primary, button.danger").click()
    expect(page.locator("#phase")).not_to_have_text("Instrucción en revisión")


def see_result(page, code, *texts):
    """Check that the offering shows its result and its acta."""
    go(page, code, "Resultado")
    for text in texts:
        expect(page.locator("main")).to_contain_text(text)
    look(page, f"{code}-result")
    acta = page.request.get(f"/api/v1/offerings/{code}/").json()["acta_url"]
    assert page.request.get(acta).body().startswith(b"%PDF")
