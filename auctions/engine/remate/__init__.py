"""A remate is Panama's continuous market, in which bids and offers trade as they meet (PAN-R1 to PAN-R6).

`apply` takes an immutable `Book` and one command, and returns the next book with its matches, or raises
`Refused`. `record` and `replay` let the verifier run the same commands again. A buyer's "room" is the cash
that its settlement limit still allows. See docs/allocation.md.
"""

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
