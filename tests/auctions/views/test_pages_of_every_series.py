"""The pages of an aviso of several series show them all, from the page of any."""

from auctions.services import drafts, publication
from tests.support.clients import client_for
from tests.support.desks import text_of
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


def test_a_resubmission_shows_the_other_series_and_the_total_names_the_ceiling(floor):
    first, second = drafted(floor)
    publication.submit_aviso(first, actor=floor.cast.colocador)
    publication.return_aviso(first, actor=floor.cast.exchange, reason="Reduzca la serie B.")
    drafts.edit_draft(second, {"quantity": 777}, actor=floor.cast.colocador)
    publication.submit_aviso(first, actor=floor.cast.colocador)
    page = client_for(floor.cast.exchange).get(first.get_absolute_url())
    assert "Serie B · Cantidad máxima ofrecida S/ 800,000" in text_of(page, "resubmission")
    total = text_of(page, "offered-total")
    assert "Serie A · Monto nominal ofrecido: S/ 1,000,000" in total
    assert "Entre todas las series, hasta S/ 1,200,000" in total


def test_a_grid_with_series_and_segments_takes_the_whole_width(floor):
    first, _second = opened(floor, segments=[{"name": "AFP"}, {"name": "Seguros"}])
    page = client_for(floor.cast.broker).get(f"/ofertas/{first.code}/ordenes/planilla/").text
    assert 'name="segment"' in page
    assert "with-side grid-page" not in page
