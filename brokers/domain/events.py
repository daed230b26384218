"""Each kind of audit event is declared with the words that a timeline shows for it."""

from brokers.lib.text import Text

LABELS: dict[str, Text] = {}


def event_kind(name: str, label: Text) -> str:
    """Declare a kind of event with its label, and return its name."""
    LABELS[name] = label
    return name


def market_chain(market_code: str) -> str:
    return f"market:{market_code}"
