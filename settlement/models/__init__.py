"""These models store the trades, what has settled of each, their defaults, replies and statistics."""

from settlement.models.defaults import Default
from settlement.models.deliveries import Delivery, Reopening
from settlement.models.replies import Reply
from settlement.models.summaries import Reclassification, Summary
from settlement.models.trades import ClientShare, Ledger, Trade

__all__ = [
    "ClientShare",
    "Default",
    "Delivery",
    "Ledger",
    "Reclassification",
    "Reopening",
    "Reply",
    "Summary",
    "Trade",
]
