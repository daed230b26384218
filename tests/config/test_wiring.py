import re

from tests.support.stack import ROOT


def test_a_fresh_process_has_words_for_every_kind_of_event(stack):
    """A kind gets its words when its module is imported, and tests import more than a server does."""
    declared = {
        kind
        for app in ("brokers", "auctions", "settlement")
        for path in (ROOT / app).rglob("*.py")
        for kind in re.findall(r'event_kind\(\s*"([^"]+)"', path.read_text())
    }
    known = stack.shell("import config.wsgi; from brokers.services.audit import LABELS; print(*LABELS)")
    assert "market.created" in declared
    assert declared - set(known.split()) == set()
