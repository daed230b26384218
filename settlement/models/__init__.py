"""These models store the trades, their defaults, and the depository's replies."""

from settlement.models.defaults import Default
from settlement.models.replies import Reply
from settlement.models.trades import ClientShare, Ledger, Trade

__all__ = ["ClientShare", "Default", "Ledger", "Reply", "Trade"]
