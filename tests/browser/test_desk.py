"""These tests use the desk of the 300-order sample. They save and send nothing, as the demo is shared."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.accessibility import assert_usable
from tests.support.browsing import PHONE, screenshot

pytestmark = pytest.mark.chromium
CUT_FIGURES = """[...document.querySelectorAll("td.number")]
  .filter((cell) => cell.scrollWidth > cell.clientWidth || cell.getBoundingClientRect().right > innerWidth)
  .map((cell) => cell.innerText)"""


def test_the_desk_redraws_as_it_is_worked_without_a_page_load(visit):
    page = visit("colocador")
    page.goto("/ofertas/DEMO-MESA/mesa/")
    page.evaluate("window.isSameLoad = true")
    summary, quantity = page.locator("#summary"), page.get_by_label("Cantidad a adjudicar")
    expect(page.locator("#allocated")).to_contain_text("150,000")

    quantity.fill("9")
    expect(page.locator("#quantity-notes")).to_contain_text("BB-6")
    page.keyboard.type("0,000")
    expect(summary).to_contain_text("90,000 valores")
    expect(quantity).to_be_focused()
    expect(page).to_have_url(re.compile("quantity=90%2C000"))
    with page.expect_request_finished():
        page.keyboard.press("Enter")
    expect(page.locator(".htmx-request, .htmx-swapping, .htmx-settling")).to_have_count(0)

    page.locator(".ladder").get_by_role("link", name="6.7500").click()
    expect(page.get_by_label("Tasa (%)")).to_have_value("6.7500")
    page.get_by_label("Segmento").select_option("Seguros")
    expect(page.locator("#book")).not_to_contain_text("AFP")
    page.get_by_role("button", name="Reducir").first.click()
    dialog = page.get_by_role("dialog")
    expect(dialog.locator("tr.highlight")).to_have_count(1)
    dialog.get_by_label("Porcentaje que conservan").fill("40")
    expect(dialog).to_contain_text("conservan el 40")
    assert_usable(page)
    dialog.get_by_role("button", name="Aplicar al ensayo").click()
    expect(page.locator("#criteria")).to_contain_text("En «Seguros»")
    page.locator("#book .why summary").first.click()
    expect(page.locator("#book .explanation").first).to_be_visible()
    assert page.evaluate("window.isSameLoad")
    assert_usable(page)
    screenshot(page, "desk")

    page.go_back()
    expect(page.locator("#criteria")).not_to_contain_text("En «Seguros»")
    page.go_forward()
    expect(page.locator("#criteria")).to_contain_text("conservan el 40")
    page.set_viewport_size(PHONE)
    assert_usable(page)
    screenshot(page, "desk-phone")

    page.get_by_role("button", name="Revisar y enviar a la bolsa").click()
    expect(page.locator(".side")).to_contain_text(
        re.compile(r"6\.7500.*90,000 valores.*conservan el 40", re.S)
    )
    assert_usable(page)


def test_a_laptop_shows_the_curve_the_book_and_its_buttons_without_scrolling(visit):
    page = visit("colocador", viewport={"width": 1366, "height": 768})
    page.goto("/ofertas/DEMO-MESA/mesa/")
    rows = page.locator("#book tbody tr:not(.explanation)")
    wholly_in_view = [
        page.get_by_role("img", name="Curva de demanda"),
        page.get_by_label("Cantidad a adjudicar"),
        page.get_by_role("button", name="Revisar y enviar a la bolsa"),
        *(
            rows.nth(row).get_by_role("button", name=name)
            for row in (0, 4)
            for name in ("Excluir", "Reducir")
        ),
    ]
    for element in wholly_in_view:
        expect(element).to_be_in_viewport(ratio=1)
    assert page.locator("#book .table-scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
    assert_usable(page)
    screenshot(page, "desk-laptop")

    page.get_by_label("Cantidad a adjudicar").fill("90,000")
    page.locator("#criteria").get_by_role("link", name="BB-4").click()
    expect(page.get_by_role("dialog")).to_contain_text("artículo 14")
    page.keyboard.press("Escape")
    expect(page.get_by_label("Cantidad a adjudicar")).to_have_value("90,000")

    page.set_viewport_size(PHONE)
    page.wait_for_selector("#book table.stacked")
    assert page.evaluate(CUT_FIGURES) == []


@pytest.mark.parametrize("button", ["Guardar", "Agregar criterio"])
def test_a_slow_redraw_outlives_a_click_that_does_not_redraw(visit, button):
    page, held = visit("colocador"), []
    page.goto("/ofertas/DEMO-MESA/mesa/")
    page.route(re.compile(r"/mesa/\?.*quantity=90"), lambda route: held.append(route), times=1)
    with page.expect_request(re.compile("quantity=90")):
        page.get_by_label("Cantidad a adjudicar").fill("90,000")
    with page.expect_request_finished():
        page.get_by_role("button", name=button).click()  # With no name, nothing is saved.
    held[0].continue_()
    expect(page.locator("#summary")).to_contain_text("90,000 valores")
