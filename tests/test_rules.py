"""These tests check docs/rules.md against the tests' `rule` markers."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
RULE = r"[A-Z][A-Z0-9]+-[A-Z]?\d+"
FAMILIES = "LIM|BB|EXT|INT|P1|LOT|PAN|RD|OPA|OPS|COR|DEBT|PRG|SER|SYN|STA|SUP"
DOCUMENTED = set(re.findall(rf"^\| ({RULE}) \|", (ROOT / "docs" / "rules.md").read_text(), re.MULTILINE))


def found_in(folders, pattern):
    texts = (path.read_text() for folder in folders for path in (ROOT / folder).rglob("*.py"))
    return {rule for text in texts for part in re.findall(pattern, text) for rule in re.findall(RULE, part)}


def test_every_documented_rule_has_a_test_and_every_tested_rule_is_documented():
    assert len(DOCUMENTED) > 30
    assert found_in(["tests"], r"mark\.rule\(([^)]*)\)") == DOCUMENTED


def test_every_rule_that_the_code_cites_is_documented():
    cited = found_in(["auctions", "brokers", "settlement"], rf'"((?:{FAMILIES})-\w+)"')
    assert "LIM-5" in cited
    assert cited <= DOCUMENTED
