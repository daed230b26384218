"""The rulebook gives the plain Spanish text and the source of each rule that the portal cites by its id.

The texts are in the TOML files beside this one, by market and chapter. Like documents, they are never
translated. A chapter with no `source` holds the portal's own rules.
"""

import tomllib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

FILES = ("lima", "panama", "santo_domingo", "santiago", "common")


@dataclass(frozen=True)
class Rule:
    id: str
    market: str  # The market's code, or blank for a rule of every market.
    chapter: str
    source: str
    title: str
    text: str
    passage: str = ""  # Where in the source the rule is.
    reading: str = ""  # What the portal does where the source is silent or unclear.


@cache
def all_rules() -> dict[str, Rule]:
    return {rule.id: rule for name in FILES for rule in _read(name)}


def rules_of(market_codes: Collection[str]) -> list[Rule]:
    """Return the rules of these markets, and those of every market."""
    return [rule for rule in all_rules().values() if not rule.market or rule.market in market_codes]


def _read(name: str) -> Iterator[Rule]:
    book = tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))
    for chapter in book["chapters"]:
        for rule_id, fields in chapter["rules"].items():
            yield Rule(rule_id, book["market"], chapter["title"], chapter.get("source", ""), **fields)
