"""The aviso's form puts what it needs first, and each failed check links to where it is mended."""

import json

import pytest

from auctions.contract.procedure import all_procedures
from auctions.contract.terms import Terms
from auctions.services import drafts
from tests.support.clients import client_for
from tests.support.desks import document, words
from tests.support.offerings import BOND, SHARE
from tests.support.people import Cast


def editor(floor, offering):
    return document(client_for(floor.cast.colocador).get(f"{offering.get_absolute_url()}editar/"))


def blank_draft(floor, procedure, template=SHARE, **security):
    return drafts.draft_offering(
        procedure, floor.security(template, **security), {}, actor=floor.cast.colocador
    )


def marked(page):
    terms = page.get_element_by_id("needed").xpath("./div/div[contains(@class, 'needed')][not(@hidden)]")
    return [term.get("data-term", "prospectus") for term in terms]


def failed_lines(page):
    return page.xpath("//*[@id='checklist']//li[@class='failed']/div")


def test_a_book_building_marks_its_eight_needed_terms_and_folds_the_rest(floor):
    page = editor(floor, blank_draft(floor, "bvl_book_building"))
    assert marked(page) == [
        *("quantity", "agent_officers", "opens_at", "closes_at", "adjudicates_at"),
        *("segments", "settles_on", "prospectus"),
    ]
    assert page.xpath("//form[@id='aviso']//details[@open]") == []
    assert "el saldo va a la orden de mayor cantidad" in words(
        page.xpath("//*[@data-summary='adjudication']")[0]
    )


@pytest.mark.parametrize("procedure", sorted(all_procedures()))
def test_all_that_a_new_draft_lacks_is_marked_first_and_each_failure_links(floor_of, db, procedure):
    floor = floor_of(Cast(all_procedures()[procedure].market))
    offering = blank_draft(floor, procedure, is_listed=False)
    page = editor(floor, offering)
    targets = set()
    for line in failed_lines(page):
        links = line.xpath(".//a/@href")
        assert links, words(line)
        targets.update(links)
    in_form = {target.removeprefix("#id_") for target in targets if target.startswith("#")}
    assert in_form == set(marked(page))
    assert all(page.get_element_by_id(f"id_{name}") is not None for name in in_form)
    assert f"/valores/{offering.security.isin}/" in targets
    assert {term.name for term in Terms.of(offering).asked_of(offering)} <= set(page.xpath("//@data-term"))


def test_a_term_that_the_portal_works_out_links_to_the_one_it_follows(floor_of, santiago):
    floor = floor_of(santiago)
    offering = floor.draft("bcs_tender_offer", ends_on="2026-09-12")  # A Saturday.
    line = next(each for each in failed_lines(editor(floor, offering)) if "no hay rueda" in words(each))
    assert line.xpath(".//a/@href") == ["#id_ends_on"]


def test_the_overview_links_its_author_to_the_field_and_to_the_issuers_users(floor_of, panama):
    floor = floor_of(panama)
    offering = blank_draft(floor, "bvp_auction", BOND)
    offering.security.issuer.officers.clear()
    client = client_for(panama.colocador)
    links = document(client.get(offering.get_absolute_url())).xpath("//*[@id='checklist']//a/@href")
    users = f"/emisores/{offering.security.issuer_id}/usuarios/"
    assert {f"{offering.get_absolute_url()}editar/#id_quantity", users} <= set(links)
    assert "Pida a la bolsa" in client.get(users).text


def test_a_fold_opens_on_an_error_and_a_table_on_a_price_taker(floor, lima):
    offering = floor.draft("bvl_book_building")
    typed = {"tick": "x", "segments-0-name": "afp", "segments-0-minimum": "10"}
    page = document(client_for(lima.colocador).post(f"{offering.get_absolute_url()}editar/", typed))
    opened = [words(each)[:20] for each in page.xpath("//form[@id='aviso']//details[@open]/summary")]
    assert opened == ["Algún segmento toma ", "Recepción de órdenes"]


def test_the_live_checklist_counts_a_chosen_prospectus_and_sums_up_each_fold(floor, lima):
    address = f"{floor.draft().get_absolute_url()}editar/verificar/"
    client = client_for(lima.colocador)
    assert "Adjunte el prospecto" in client.post(address, {}).text
    answer = client.post(address, {"prospectus_chosen": "1", "minimum_order": "50", "orders_are_firm": "on"})
    assert "Adjunte el prospecto" not in answer.text
    summary = json.loads(document(answer).get("data-summaries"))["orders"]
    assert "Orden mínima: 50 acciones" in summary
    assert "Órdenes en firme" in summary.partition("Sin indicar")[0]
    assert "Tope por inversionista" in summary.partition("Sin indicar")[2]
