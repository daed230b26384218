"""Each rule's id that a page shows links to the rule's plain text and its source."""

import re
from datetime import date

import pytest

from auctions.procedures.lima.common import LEAD_DAYS
from brokers.lib.rulebook import all_rules
from brokers.services.market_settings import change_setting
from brokers.templatetags.rules import with_rules
from tests.support.clients import client_for
from tests.support.desks import document, text_of
from tests.test_rules import DOCUMENTED, ROOT, RULE


def test_the_rulebook_has_a_text_and_a_source_for_every_documented_rule():
    assert DOCUMENTED - all_rules().keys() == set()
    for rule in all_rules().values():
        assert rule.title, rule.id
        assert rule.text.endswith("."), rule.id
        assert bool(rule.source) == bool(rule.passage), rule.id


def test_templates_cite_only_known_rules_and_only_through_the_tag():
    for path in (ROOT / "templates").rglob("*.html"):
        text = path.read_text()
        assert 'class="rule"' not in text, f"{path.name}: use the rule tag"
        assert set(re.findall(rf'rule "({RULE})"', text)) <= all_rules().keys(), path.name


def test_a_visitor_reads_a_rule_with_its_source_and_the_value_in_force(floor, lima):
    change_setting(lima.market, LEAD_DAYS, actor=lima.exchange, value=5, effective_from=date(2026, 8, 10))
    page = text_of(client_for(None).get("/reglas/LIM-2/"))
    assert "Reglamento de Operaciones, artículo 14" in page
    assert "Sesiones de rueda de anticipación del aviso: 5" in page
    dialog = client_for(None).get("/reglas/OPS-3/", headers={"HX-Request": "true"})
    assert dialog.text.startswith("<dialog")
    assert "regla propia del portal" in dialog.text
    assert client_for(None).get("/reglas/LIM-99/").status_code == 404


def test_the_list_has_the_rules_of_the_users_market_or_of_those_that_exist(lima, panama):
    def families(user):
        links = document(client_for(user).get("/reglas/")).find_class("rule")
        return {link.text.split("-")[0] for link in links} & {"LIM", "PAN", "RD", "OPS"}

    assert families(panama.broker) == {"PAN", "OPS"}
    assert families(None) == {"LIM", "PAN", "OPS"}


def test_a_citation_in_a_message_becomes_a_link_and_the_rest_stays_text():
    shown = with_rules("<b>Lote (AB-1)</b> (BB-4)")
    assert shown.startswith('&lt;b&gt;Lote (AB-1)&lt;/b&gt; <a class="rule" href="/reglas/BB-4/"')


@pytest.mark.parametrize(
    ("market", "has_spot"), [("panama", True), ("santiago", True), ("santo_domingo", False)]
)
def test_a_markets_settings_cite_no_rule_of_another_market(request, market, has_spot):
    cast = request.getfixturevalue(market)
    page = document(client_for(cast.exchange).get("/mercado/parametros/"))
    assert {all_rules()[link.text].market for link in page.find_class("rule")} - {""} == {cast.market.code}
    assert ("liquidación al contado" in page.text_content()) == has_spot
