"""Holding Enter, or clicking twice, never confirms what has not been read."""

import pytest
from playwright.sync_api import expect

from tests.browser.doing import fill, go

pytestmark = pytest.mark.chromium


@pytest.fixture
def broker(visit):
    """Return a broker's page with an order typed in. `page.writes` collects the bodies that it posts."""
    page = visit("broker")
    go(page, "DEMO-SUBASTA", "Órdenes")
    page.locator("#ticket [name=price]").fill("6.25")
    fill(page.locator("#ticket"), {"Cantidad": "10"})
    page.writes = []
    page.on("request", lambda request: request.method == "POST" and page.writes.append(request.post_data))
    return page


def keep_holding_enter(page):
    for _ in range(5):
        page.keyboard.down("Enter")
    page.keyboard.up("Enter")


def test_holding_enter_stops_at_the_read_back_and_at_a_question(broker):
    ticket = broker.locator("#ticket")
    broker.keyboard.down("Enter")
    expect(ticket.get_by_role("button", name="Confirmar y enviar")).to_be_focused()
    keep_holding_enter(broker)
    ticket.get_by_role("button", name="Corregir").click()
    ticket.get_by_role("button", name="Revisar").press("Enter")
    expect(ticket.get_by_role("button", name="Confirmar y enviar")).to_be_focused()
    assert not any("step=confirm" in body for body in broker.writes)
    broker.keyboard.press("Enter")
    expect(ticket).to_contain_text("Constancia N.º")

    broker.reload()
    broker.get_by_role("button", name="Cancelar").first.focus()
    broker.keyboard.down("Enter")
    question = broker.get_by_role("dialog")
    question.get_by_role("button", name="Confirmar").focus()
    keep_holding_enter(broker)
    expect(question).to_be_visible()


def test_the_second_half_of_a_double_click_does_not_confirm(broker):
    ticket = broker.locator("#ticket")
    ticket.get_by_role("button", name="Revisar").click()
    ticket.get_by_role("button", name="Confirmar y enviar").hover()
    broker.mouse.down(click_count=2)
    broker.mouse.up(click_count=2)
    ticket.get_by_role("button", name="Corregir").click()
    expect(ticket.get_by_role("button", name="Revisar")).to_be_visible()
    assert not any("step=confirm" in body for body in broker.writes)
