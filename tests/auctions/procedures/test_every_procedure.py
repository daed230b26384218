"""The aviso editor and the exchange's handling of incidents must work in every procedure."""

from datetime import timedelta

import pytest
from lxml import html

from auctions.contract.procedure import all_procedures
from auctions.contract.terms.common import Terms
from auctions.models import Offering
from auctions.selectors.schedule import next_step
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.offerings import BOND, SHARE
from tests.support.people import Cast
from tests.support.procedures import usual_terms


@pytest.fixture(params=all_procedures())
def name(request):
    """Run the test once for each procedure, and return that procedure's name."""
    return request.param


@pytest.fixture
def floor(db, floor_of, name):
    """Run the offerings in the procedure's own market."""
    return floor_of(Cast(all_procedures()[name].market))


def typed(client, address):
    """Return the editor's form data, as a browser would send it untouched."""
    return dict(html.fromstring(client.get(address).text).get_element_by_id("aviso").form_values())


@pytest.mark.parametrize("security", [SHARE, BOND], ids=["shares", "bonds"])
def test_an_empty_draft_says_what_it_lacks(floor, name, security, monkeypatch):
    monkeypatch.setattr("weasyprint.HTML.write_pdf", lambda *_arguments, **_options: b"%PDF-")
    client = client_for(floor.cast.colocador)
    editor = client.post("/avisos/nuevo/", {"procedure": name, "security": floor.security(security).isin}).url
    offering = Offering.objects.get()
    assert "Falta: " in client.post(f"{editor}verificar/", typed(client, editor)).text
    client.post(editor, typed(client, editor) | {"then": "submit"})
    for address in (
        "/",
        "/panel/",
        offering.get_absolute_url(),
        f"{offering.get_absolute_url()}vista-previa.pdf",
    ):
        assert client.get(address).status_code == 200
    for address in ("nueva/", "cargar/", "plantilla.csv"):
        assert client.get(f"{offering.get_absolute_url()}ordenes/{address}").status_code == 400
    assert Api(floor.cast.colocador).get(f"offerings/{offering.code}/").json()["phase"] == "draft"


def test_the_editor_sends_a_finished_draft_unchanged(floor, name):
    offering, client, api = (
        floor.draft(name, maximum_order=500, **usual_terms(floor, name)),
        client_for(floor.cast.colocador),
        Api(floor.cast.colocador),
    )
    editor, before = f"{offering.get_absolute_url()}editar/", api.get(f"offerings/{offering.code}/").json()
    client.post(editor, typed(client, editor) | {"then": "submit"})
    after = api.get(f"offerings/{offering.code}/").json()
    assert (after["phase"], after["terms"]) == ("submitted", before["terms"])


def test_it_can_be_extended_suspended_resumed_cancelled_and_rescheduled(floor, name):
    terms = usual_terms(floor, name)
    if floor.market.code == "BVP" and "closes_at" in terms:
        terms["closes_at"] -= timedelta(hours=1)  # No extension goes past the end of the session.
    cast, offering = floor.cast, floor.open(name, **terms)
    floor.act(
        offering,
        "open_room",
        cast.exchange,
        seller="BVL1",
        symbol=offering.security.symbol,
        quantity=900,
        base=9,
    )
    later = Terms.of(offering).closes_at + timedelta(minutes=20)
    for action, values, phase in (
        ("extend_window", {"closes_at": later}, "open"),
        ("suspend_offering", {}, "suspended"),
        ("resume_offering", {}, "open"),
        ("cancel_offering", {}, "cancelled"),
    ):
        answer = floor.act(offering, action, cast.exchange, reason="Falla de red", **values)
        assert offering.phase == phase, answer.content
        assert Terms.of(offering).closes_at == later, answer.content
    assert next_step(offering) is None
    draft = floor.act(offering, "reschedule", cast.colocador).json()
    assert client_for(cast.colocador).get(f"/ofertas/{draft['code']}/editar/").status_code == 200
