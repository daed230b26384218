"""The list of offerings shows an aviso of several series as one row."""

import re
from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags

from auctions.models.decisions import Choice
from auctions.services import instructions
from brokers.web.pages import listing
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.series import closed, drafted, published


def rows(user=None, **query):
    body = client_for(user).get("/", query).text.partition("<tbody>")[2]
    return [" ".join(strip_tags(row).split()) for row in re.findall(r"<tr>.*?</tr>", body, re.DOTALL)]


def test_an_aviso_is_one_row_and_any_of_its_series_finds_it(floor):
    first, second = published(floor)
    drafted(floor)
    (row,) = rows()
    for each in (first, second):
        assert f"Serie {each.series_name} · {each.security.symbol}" in row
        assert rows(search=each.code) == rows(search=each.security.isin) == [row]
    assert re.search(r"1,200,000.*Tope conjunto.*Publicada$", row)
    assert rows(phase="open") == []
    assert (rows(floor.cast.exchange), len(rows(floor.cast.colocador))) == ([row], 2)
    assert len(Api(floor.cast.broker).get("offerings/").json()["results"]) == 2


def test_series_that_end_differently_each_show_how(floor_of, panama):
    first, _second = closed(floor_of(panama), "bvp_auction")
    choices = {"A": None, "B": Choice(500, Decimal("7.00"))}
    instructions.send_joint_instruction(first, choices, actor=panama.issuer, note="Tasa alta")
    (row,) = rows()
    assert all(each in row for each in ("A: —B: 7.00", "Desierta Serie A Adjudicada Serie B"))
    assert rows(phase="void") == rows(phase="adjudicated") == [row]


def test_a_page_counts_avisos_and_its_queries_do_not_grow(floor, monkeypatch):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            rows()
        return len(captured)

    published(floor)
    rows()
    for_one = queries()
    published(floor)
    floor.published()
    assert queries() == for_one
    everything = rows()
    monkeypatch.setattr(listing.page_of, "__defaults__", (2,))
    assert (len(everything), rows(), rows(pagina=2)) == (3, everything[:2], everything[2:])
