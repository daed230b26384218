"""A colocador postpones and corrects a published book building, and the exchange reads old beside new."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect
from stdnum import isin

from brokers.lib.calendars import Calendar
from tests.browser.doing import act, fill, go, look
from tests.support.browsing import PHONE

pytestmark = pytest.mark.chromium
ISIN = "PEFICT88888" + isin.calc_check_digit("PEFICT88888")
LIMA = Calendar("PE", {})


def publish_a_bond(page, demo, day):
    """Publish through the API a bond that is issued on its settlement day, and return the offering's code."""

    def call(role, method, path, **body):
        headers = {"Authorization": f"Bearer {demo.account(role)['token']}"}
        answer = page.request.fetch(f"/api/v1/{path}", method=method, data=body or None, headers=headers)
        assert answer.ok, answer.text()
        return answer.json()

    issuer = call("colocador", "POST", "issuers/", name="Represa Ficticia S.A.", tax_id="20000888886")
    settles_on = LIMA.shift(day, 2)
    bond = {"kind": "corporate_bond", "name": "Bonos corporativos", "symbol": "REPFIC1", "currency": "PEN"}
    bond |= {"nominal_value": "1000", "coupons_a_year": 2, "is_registered": True, "is_listed": True}
    bond |= {
        "issue_date": str(settles_on),
        "maturity_date": str(settles_on.replace(year=settles_on.year + 4)),
    }
    call("colocador", "POST", "securities/", issuer=issuer["id"], isin=ISIN, **bond)
    code = call("colocador", "POST", "offerings/", procedure="bvl_book_building", security=ISIN)["code"]
    hours = {"opens_at": "09", "closes_at": "13", "adjudicates_at": "15"}
    terms = {name: f"{day}T{hour}:00:00-05:00" for name, hour in hours.items()}
    terms |= {"quantity": 10_000, "quote": "rate", "base": "6.50", "settles_on": str(settles_on)}
    terms |= {"agent_officers": "Gerencia", "prospectus_exemption": "Ficticio", "segments": [{"name": "AFP"}]}
    call("colocador", "PATCH", f"offerings/{code}/", **terms)
    call("colocador", "POST", f"offerings/{code}/actions/submit_aviso/")
    call("exchange", "POST", f"offerings/{code}/actions/approve_aviso/")
    return code


@pytest.mark.slow
def test_a_published_aviso_is_postponed_and_corrected(visit, demo):
    colocador, exchange = visit("colocador"), visit("exchange")
    day = LIMA.shift(datetime.now(UTC).date(), 10)
    later = LIMA.shift(day, 10)
    code = publish_a_bond(colocador, demo, day)

    go(colocador, code)
    colocador.get_by_role("link", name="Corregir o postergar el aviso").click()
    fill(
        colocador, {"Motivo": "Se posterga por condiciones de mercado.", "Nuevo día de apertura": str(later)}
    )
    look(colocador, "correction-begin")
    colocador.get_by_role("button", name="Corregir o postergar el aviso").click()
    expect(colocador.locator("[name=opens_at]")).to_have_value(f"{later}T09:00")
    checklist = colocador.locator("#checklist")
    expect(checklist).not_to_contain_text("se cuenta de nuevo")
    colocador.locator("[name=base]").fill("6.75")
    expect(checklist).to_contain_text("se cuenta de nuevo, porque cambia: Precio o tasa base")
    expect(checklist).not_to_contain_text("Los compradores pagarían")
    look(colocador, "correction-editor")
    colocador.get_by_role("button", name="Enviar a la bolsa").click()
    expect(colocador.locator("#correction")).to_contain_text("En revisión")

    exchange.goto("/panel/")
    exchange.locator("li", has_text="corrección del aviso de Represa").get_by_role("link").last.click()
    base = exchange.locator("#correction tr", has_text="Tasa máxima")
    expect(base.locator("del")).to_contain_text("6.50")
    expect(base.locator("ins")).to_contain_text("6.75")
    look(exchange, "correction-review")
    exchange.set_viewport_size(PHONE)
    look(exchange, "correction-review-phone")
    act(exchange, "Aprobar y publicar la corrección")
    expect(exchange.locator("#correction")).to_have_count(0)
    expect(exchange.locator("dt:text-is('Fecha de emisión') + dd")).to_have_text(
        f"{LIMA.shift(later, 2):%d/%m/%Y}"
    )
