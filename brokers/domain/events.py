"""The kinds of audit event, each with the words that a timeline shows for it."""

from brokers.lib.text import Text

LABELS: dict[str, Text] = {}


def event_kind(name: str, label: Text) -> str:
    """Declares a kind of event, with the words that the timeline shows for it."""
    LABELS[name] = label
    return name


def market_chain(market_code: str) -> str:
    return f"market:{market_code}"
