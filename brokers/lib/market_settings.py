"""A setting is a number of days, a time or a threshold that an exchange may change from a date on.

Each is declared beside the rule that uses it, with the regulation's value as its default.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from typing import Generic, TypeVar

from brokers.lib.rulebook import all_rules
from brokers.lib.text import Text

Value = TypeVar("Value", int, Decimal, time)
DECLARED: dict[str, "Setting"] = {}


@dataclass(frozen=True)
class Setting(Generic[Value]):
    name: str
    default: Value
    label: Text
    rule: str = ""
    markets: tuple[str, ...] = ()  # Empty for every market.
    unused_in: tuple[str, ...] = ()  # No procedure of these markets reads it, so their page leaves it out.

    def __post_init__(self) -> None:
        DECLARED[self.name] = self

    def rule_in(self, market_code: str) -> str:
        """Return the setting's rule, or nothing if that rule is another market's."""
        rule = all_rules().get(self.rule)
        return self.rule if rule and rule.market in ("", market_code) else ""

    def parse(self, text: str) -> Value:
        """Return the value that the text spells, or raise ValueError if it is not of this setting's type."""
        if isinstance(self.default, time):
            return time.fromisoformat(text)
        if not text.replace(".", "", 1).isdecimal():
            raise ValueError(text)
        return type(self.default)(text)

    def among(self, values: Mapping[str, str]) -> Value:
        """Return this setting's value from those stored by name, or else its default."""
        return self.parse(values[self.name]) if self.name in values else self.default


def declared_for(market_code: str) -> list[Setting]:
    return [setting for setting in DECLARED.values() if not setting.markets or market_code in setting.markets]
