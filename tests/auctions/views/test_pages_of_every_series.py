"""The pages of an aviso of several series show them all, from the page of any."""

from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.services import drafts, publication
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.desks import text_of
from tests.support.pdfs import small_pdf
from tests.support.series import drafted, opened, published


def test_a_correction_of_one_series_shows_on_the_other_and_is_one_task(floor):
    first, second = published(floor)
    colocador, page = floor.cast.colocador, client_for(floor.cast.exchange)
    floor.act(first, "correct_aviso", colocador)
    drafts.edit_draft(second, {"quantity": 777, "agent_telephone": "555"}, actor=colocador)
    assert floor.act(first, "submit_aviso", colocador).status_code == 200
    shown = text_of(page.get(first.get_absolute_url()), "correction")
    assert "Serie B · Cantidad máxima ofrecida S/ 800,000" in shown
    assert "La anticipación se cuenta de nuevo" in shown
    assert (shown.count("Teléfono"), shown.count("· Teléfono")) == (1, 0)
    assert text_of(page.get("/panel/")).count("Revise la corrección") == 1
    correction = Api(floor.cast.exchange).get(f"offerings/{first.code}/").json()["correction"]
    assert "Serie B · Cantidad máxima ofrecida" in [each["label"] for each in correction["changes"]]
    assert not correction["keeps_lead_time"]


def test_a_corrections_new_prospectus_is_that_of_every_series(floor):
    first, _second = published(floor)
    colocador = floor.cast.colocador
    floor.act(first, "correct_aviso", colocador)
    drafts.attach_prospectus(first, SimpleUploadedFile("nuevo.pdf", small_pdf()), actor=colocador)
    changes = Api(colocador).get(f"offerings/{first.code}/").json()["correction"]["changes"]
    assert [each["label"] for each in changes if "nuevo.pdf" in each["new"]] == ["Prospecto"]
    floor.act(first, "submit_aviso", colocador)
    assert floor.act(first, "approve_aviso", floor.cast.exchange).status_code == 200
    what_changes, *_terms = first.documents.filter(kind="aviso").latest("pk").snapshot["parts"]
    assert [label for label, _old, new in what_changes["table"]["rows"] if "nuevo.pdf" in new] == [
        "Prospecto"
    ]


def test_a_resubmission_shows_the_other_series_and_the_total_names_the_ceiling(floor):
    first, second = drafted(floor)
    publication.submit_aviso(first, actor=floor.cast.colocador)
    publication.return_aviso(first, actor=floor.cast.exchange, reason="Reduzca la serie B.")
    drafts.edit_draft(second, {"quantity": 777}, actor=floor.cast.colocador)
    publication.submit_aviso(first, actor=floor.cast.colocador)
    page = client_for(floor.cast.exchange).get(first.get_absolute_url())
    assert "Serie B · Cantidad máxima ofrecida S/ 800,000" in text_of(page, "resubmission")
    changes = Api(floor.cast.exchange).get(f"offerings/{first.code}/").json()["changes_since_review"]
    assert "Serie B · Cantidad máxima ofrecida" in [each["label"] for each in changes]
    total = text_of(page, "offered-total")
    assert "Serie A · Monto nominal ofrecido: S/ 1,000,000" in total
    assert "Entre todas las series, hasta S/ 1,200,000" in total


def test_a_grid_with_series_and_segments_takes_the_whole_width(floor):
    first, _second = opened(floor, segments=[{"name": "AFP"}, {"name": "Seguros"}])
    page = client_for(floor.cast.broker).get(f"/ofertas/{first.code}/ordenes/planilla/").text
    assert 'name="segment"' in page
    assert "with-side grid-page" not in page
