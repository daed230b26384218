import pytest
from playwright.sync_api import expect

from tests.support.browsing import screenshot

pytestmark = pytest.mark.chromium


@pytest.mark.rule("OPS-10")
def test_the_largest_order_follows_the_quantity_until_it_is_erased(visit):
    page = visit("colocador")
    page.goto("/avisos/nuevo/")
    page.locator("[name=procedure][value=bvl_auction]").check()
    bond = page.locator("[name=security] option", has_text="VIAFIC1A").get_attribute("value")
    page.locator("[name=security]").select_option(bond)
    page.locator("main form button.primary").click()
    largest, checklist = page.locator("[name=maximum_order]"), page.locator("#checklist")

    for section in ("La oferta", "Recepción de órdenes"):
        page.locator(".fold > summary > strong", has_text=section).click()
    page.locator("[name=counted_in]").select_option("nominal")
    expect(page.locator("[name=multiple]")).to_have_attribute("placeholder", "1,000")
    page.locator("[name=quantity]").fill("50000")
    expect(largest).to_have_value("50,000")
    page.locator("[name=ceiling]").fill("80000")
    expect(largest).to_have_value("80,000")
    expect(checklist).not_to_contain_text("orden inflada")

    largest.fill("")
    page.locator("[name=ceiling]").fill("90000")
    expect(checklist).to_contain_text("90,000 o menos")
    expect(largest).to_have_value("")
    screenshot(page, "aviso-proposals")
