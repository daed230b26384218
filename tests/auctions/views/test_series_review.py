"""One approval publishes every series, so the reviewer sees them all from the page of any."""

from auctions.services import drafts, publication
from tests.support.clients import client_for
from tests.support.desks import text_of
from tests.support.series import drafted, published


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
