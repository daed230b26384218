"""Panama's continuous matching (PAN-R1 to PAN-R6). See docs/allocation.md."""

from auctions.engine.remate.book import Book, Depth, Resting, Rules
from auctions.engine.remate.commands import (
    Accept,
    Buy,
    Cancel,
    Command,
    Conditions,
    Cross,
    Lapse,
    Period,
    Restore,
    Retry,
    Sell,
)
from auctions.engine.remate.records import Replay, record, replay
from auctions.engine.remate.session import Match, Outcome, Refused
from auctions.engine.remate.trading import apply, possible_buyers

__all__ = [
    "Accept",
    "Book",
    "Buy",
    "Cancel",
    "Command",
    "Conditions",
    "Cross",
    "Depth",
    "Lapse",
    "Match",
    "Outcome",
    "Period",
    "Refused",
    "Replay",
    "Resting",
    "Restore",
    "Retry",
    "Rules",
    "Sell",
    "apply",
    "possible_buyers",
    "record",
    "replay",
]
