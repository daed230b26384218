"""These models store the trades, what has settled of each, their defaults, and the depository's replies."""

from settlement.models.defaults import Default
from settlement.models.deliveries import Delivery, Reopening
from settlement.models.replies import Reply
from settlement.models.trades import ClientShare, Ledger, Trade

__all__ = ["ClientShare", "Default", "Delivery", "Ledger", "Reopening", "Reply", "Trade"]
