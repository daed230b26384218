"""An officer goes from a row of a large book to its removal form. It sends nothing, as the demo is shared."""

import pytest
from playwright.sync_api import expect

from tests.support.accessibility import assert_usable
from tests.support.browsing import screenshot

pytestmark = pytest.mark.chromium


def test_a_row_of_the_book_fills_in_the_removal_form(visit):
    page = visit("exchange")
    page.goto("/ofertas/DEMO-MESA/ordenes/")
    screenshot(page, "removal-book")
    row = page.locator("#book tbody tr").first
    number = row.get_by_role("link", name="Constancia").inner_text().split()[-1]
    row.get_by_role("link", name="Retirar").click()
    expect(page.get_by_label("Números de constancia")).to_have_value(number)
    expect(page.locator("[name=broker]")).not_to_have_value("")
    assert_usable(page)
    screenshot(page, "removal-form")
