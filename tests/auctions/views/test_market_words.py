"""A market's pages show only its own words, kinds of security and procedures."""

import re

import pytest

from auctions.contract.procedure import procedures_of
from auctions.services import drafts
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.desks import document, text_of
from tests.support.people import Cast

LIMAS = re.compile(
    r"\b(LIM|BB|LOT)-\d|\bSAB\b|CAVALI|\bLima\b|de inversión|[Nn]emónico|Directorio|Entidad Calificada"
    r"|por lotes|[Bb]ook building|\bVAC\b"
)
PAGES = {
    "exchange": [
        "/",
        "/panel/",
        "/valores/nuevo/",
        "/valores/emisores/nuevo/",
        "/mercado/parametros/",
        "/reglas/",
        "/supervision/",
    ],
    "colocador": ["/avisos/nuevo/", "/valores/", "/inversionistas/nuevo/"],
}


@pytest.mark.parametrize("code", ["BVP", "BVRD", "BCS"])
def test_another_markets_pages_have_none_of_limas_words(floor_of, db, code):
    cast = Cast(code)
    security, pages = floor_of(cast).security(), [(role, each) for role in PAGES for each in PAGES[role]]
    for procedure in procedures_of(code):
        address = drafts.draft_offering(procedure.name, security, {}, actor=cast.colocador).get_absolute_url()
        pages += [("colocador", address), ("colocador", f"{address}editar/")]
    clients = {role: client_for(getattr(cast, role)) for role in PAGES}
    found = {address: LIMAS.search(text_of(clients[role].get(address))) for role, address in pages}
    assert {address: word[0] for address, word in found.items() if word} == {}


def test_the_api_still_takes_any_kind_and_the_page_then_keeps_it(floor_of, panama):
    isin = floor_of(panama).security().isin
    assert Api(panama.exchange).patch(f"securities/{isin}/", {"kind": "investment_share"}).status_code == 200
    form = document(client_for(panama.exchange).get(f"/valores/{isin}/")).get_element_by_id("security")
    assert form.fields["kind"] == "investment_share"
    assert "leasing_bond" not in form.inputs["kind"].value_options
