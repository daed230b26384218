"""This module issues a trade's confirmation as a PDF."""

from typing import Any

from django.http import FileResponse

from auctions.models import Document
from auctions.services.documents import issue_once
from auctions.web.downloads import document_response
from brokers.models import User
from settlement.downloads.confirmation_contents import Confirmation
from settlement.models import Trade
from settlement.selectors.trades import sees_client


def confirmation(trade: Trade, user: User) -> FileResponse:
    return document_response(issue_confirmation(trade, user), user)


def confirmation_key(trade: Trade, user: User) -> str:
    """Return the name of the user's version of the confirmation, which changes when its contents do."""
    is_clients = sees_client(trade, user)
    last_share = max((share.pk for share in trade.shares.all()), default=0) if is_clients else 0
    ending = f" {trade.status}" if trade.status in Trade.ENDED else ""
    return f"confirmation {trade.pk} {trade.settles_on} {is_clients} {last_share}{ending}"


def issue_confirmation(trade: Trade, user: User) -> Document:
    """Return the confirmation for the user's side of the trade.

    Only the version for the client's broker names the client. The exchange, the regulator and the depository
    get that version too.
    """
    is_clients = sees_client(trade, user)
    broker = trade.buyer if trade.client_buys == is_clients else trade.seller
    key = confirmation_key(trade, user)
    kind, audience = Document.Kind.CONFIRMATION, Document.Audience.BROKER
    fields: dict[str, Any] = {"kind": kind, "audience": audience, "number": trade.reference}
    fields |= {"broker": broker, "offering": trade.offering}
    return issue_once(
        trade.market, key, lambda: fields | {"content": Confirmation(trade, is_clients=is_clients).snapshot()}
    )
