import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.contract.terms.common import Terms
from auctions.models import Issuer, Offering
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.offerings import START
from tests.support.pdfs import small_pdf

TYPED = {
    "quantity": "1,000",
    "agent_name": "Agente Ficticio",
    "agent_address": "Calle Ficticia 1",
    "agent_telephone": "000",
    "agent_officers": "Gerencia",
    "opens_at": "2026-08-20T09:00",
    "closes_at": "2026-08-20T13:00",
    "adjudicates_at": "2026-08-20T14:00",
    "entry_method": "Electrónica",
    "void_conditions": "Sin órdenes",
    "settles_on": "2026-08-24",
    "delivery": "Anotación en cuenta",
    "payment": "Contra entrega",
}
SHARES = {
    "kind": "capital_share",
    "name": "Comunes",
    "symbol": "nue1",
    "currency": "PEN",
    "nominal_value": "1",
}


PROSPECTUS = small_pdf()


def pdf(content=PROSPECTUS):
    return SimpleUploadedFile("prospecto.pdf", content)


def test_a_colocador_goes_from_a_new_issuer_to_a_submitted_aviso(floor, lima):
    client = client_for(lima.colocador)
    assert (
        "20000000011"
        in client.post("/valores/emisores/nuevo/", {"name": "Nueva S.A.", "tax_id": "20000000011"}).text
    )
    client.post("/valores/emisores/nuevo/", {"name": "Nueva S.A.", "tax_id": "20100066603"})
    security = SHARES | {"issuer": Issuer.objects.get().pk, "is_registered": "on", "is_listed": "on"}
    assert "No es un ISIN válido" in client.post("/valores/nuevo/", security | {"isin": "US0378331006"}).text
    client.post("/valores/nuevo/", security | {"isin": "us0378331005"})
    editor = client.post("/avisos/nuevo/", {"procedure": "bvl_auction", "security": "US0378331005"}).url

    client.post(editor, TYPED | {"prospectus": pdf(), "then": "submit"})

    offering = Offering.objects.get()
    assert (offering.phase, Terms.of(offering).quantity, Terms.of(offering).closes_at) == (
        "submitted",
        1000,
        floor.at(13),
    )
    assert offering.prospectus.file.read() == PROSPECTUS
    assert offering.code in client_for(lima.exchange).get("/panel/").text


def test_a_bad_aviso_keeps_what_was_typed_and_names_the_rule_beside_the_field(floor, lima):
    offering = floor.draft()
    client, editor = client_for(lima.colocador), f"/ofertas/{offering.code}/editar/"
    page = client.post(editor, TYPED | {"base": "99,5", "rating": "AA", "prospectus": pdf(b"MZ")}).text
    assert 'value="99,5"' in page
    assert "1,234.5" in page
    assert "debe ser un archivo PDF" in page
    offering.refresh_from_db()
    assert (Terms.of(offering).rating, Terms.of(offering).base) == ("AA", None)

    page = client.post(
        editor, TYPED | {"settles_on": "2026-08-21", "prospectus": pdf(), "then": "submit"}
    ).text
    assert re.search(
        r'id="id_settles_on_error".{0,80}24/08/2026\. <a class="rule" href="/reglas/LIM-9/"', page, re.DOTALL
    )


def test_the_checklist_follows_what_is_typed_and_saves_nothing(floor, lima):
    offering = floor.draft()
    typed = TYPED | {"opens_at": "2026-08-19T09:00", "agent_officers": "", "pricing": "mixed"}
    fragment = client_for(lima.colocador).post(f"/ofertas/{offering.code}/editar/verificar/", typed).text
    assert "Último día para publicar: 14/08/2026" in fragment
    assert "Falta: Funcionarios a cargo." in fragment
    assert "average_of" in fragment
    assert Offering.objects.get().stated_terms == offering.stated_terms


def test_the_exchange_returns_an_aviso_and_then_publishes_it_through_the_api(floor, lima):
    colocador, exchange = Api(lima.colocador), Api(lima.exchange)
    draft = colocador.post(
        "offerings/", {"procedure": "bvl_auction", "security": floor.security().isin}
    ).json()
    path = f"offerings/{draft['code']}/"
    assert problems(colocador.patch(path, {"quantty": 5}), 400) == [("quantty", None)]
    colocador.patch(
        path, TYPED | {"quantity": 1000, "maximum_order": 1000, "prospectus_exemption": "No aplica."}
    )
    assert {found["status"] for found in colocador.get(f"{path}checklist/").json()["findings"]} == {"met"}
    assert exchange.get(path).status_code == 404

    colocador.post(f"{path}actions/submit_aviso/", {})
    assert [action["name"] for action in exchange.every(f"{path}actions/")] == [
        "approve_aviso",
        "return_aviso",
    ]
    exchange.post(f"{path}actions/return_aviso/", {"reason": "Precise el pago."})
    assert colocador.get(path).json()["review_comments"] == "Precise el pago."
    colocador.post(f"{path}actions/submit_aviso/", {})
    assert colocador.post(f"{path}actions/approve_aviso/", {}).status_code == 403
    assert Api(None).every("offerings/") == []
    exchange.post(f"{path}actions/approve_aviso/", {})
    assert [(each["procedure"], each["phase"]) for each in Api(None).every("offerings/")] == [
        ("bvl_auction", "published")
    ]


def test_nobody_approves_their_own_aviso_even_after_changing_sides(floor, lima):
    offering, author = floor.draft(), lima.colocador
    Api(author).post(f"offerings/{offering.code}/actions/submit_aviso/", {})
    author.role, author.broker = "exchange", None
    author.save()
    assert problems(Api(author).post(f"offerings/{offering.code}/actions/approve_aviso/", {}), 403) == [
        (None, "LIM-4")
    ]


def test_what_an_aviso_states_of_a_security_is_not_changed_lightly(floor, lima):
    path = f"securities/{floor.published().security.isin}/"
    assert problems(Api(lima.exchange).patch(path, {"nominal_value": "2"}), 400) == [("reason", "COR-3")]
    assert Api(lima.colocador).patch(path, {"outstanding": 5}).status_code == 400
    assert Api(lima.exchange).patch(path, {"outstanding": 5}).json()["outstanding"] == 5


@pytest.mark.parametrize("path", ["/", "/panel/", "/valores/", "/api/v1/offerings/"])
def test_a_list_takes_no_more_queries_for_more_offerings(floor, lima, path, django_assert_max_num_queries):
    client = client_for(lima.exchange)
    floor.published()
    with django_assert_max_num_queries(40) as few:
        client.get(path)
    pinned = len(few)
    for _ in range(3):
        floor.published()
    with django_assert_max_num_queries(pinned):
        assert client.get(path).status_code == 200


def test_only_the_demo_can_move_an_offerings_clock(floor, lima, settings):
    offering = floor.published()
    skip = f"/ofertas/{offering.code}/adelantar/"
    assert client_for(lima.broker).post(skip).status_code == 404
    assert "Adelantar" not in client_for(lima.broker).get(offering.get_absolute_url()).text
    settings.PRORRATA_DEMO = True
    client_for(lima.broker).post(skip)
    floor.run_until(START, offering)
    assert (offering.phase, floor.order(offering, 10, "10").received_at) == ("open", floor.at(9))
