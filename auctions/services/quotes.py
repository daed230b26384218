"""The exchange loads the shares' daily closing quotes, from which lots are decided."""

import hashlib
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from auctions.contract import display
from auctions.domain import lots
from auctions.models import Listing, Quote, Security
from auctions.selectors.lots import listing_of
from auctions.spreadsheets.quotes import QuoteFile
from brokers.domain.access import market_of, require_role
from brokers.domain.events import event_kind
from brokers.lib.refusals import refuse_if_any
from brokers.models import Role, User
from brokers.services.audit import record_in_market
from brokers.services.counters import lock_market
from brokers.services.saved_answers import save_answers

LOADED = event_kind("quotes.loaded", _("Se cargaron cotizaciones de cierre"))
BATCH = 2000


def load_quotes(source: bytes | str, *, actor: User, answers: Mapping[str, str] | None = None) -> QuoteFile:
    """Load all the file's rows, or none. A quote replaces any that was loaded for that share and session."""
    require_role(actor, lots.MARKET, Role.EXCHANGE, rule="LOT-5")
    market = market_of(actor)
    file = QuoteFile(market, source, answers)
    refuse_if_any(file.problems)
    quotes = [
        Quote(security=row["security"], day=row["day"], close=row["close"])
        for row in file.rows
        if row["close"]
    ]
    by_share: dict[int, list[dict[str, Any]]] = {}
    for row in sorted(file.rows, key=lambda row: row["day"]):
        by_share.setdefault(row["security"].pk, []).append(row)
    with transaction.atomic():
        lock_market(market)
        Quote.objects.bulk_create(
            quotes, BATCH, update_conflicts=True, update_fields=["close"], unique_fields=["security", "day"]
        )
        for security in Security.objects.filter(pk__in=by_share):
            _update_listing(security, by_share[security.pk])
        digest = hashlib.sha256(source.encode() if isinstance(source, str) else source).hexdigest()
        record_in_market(market, LOADED, actor=actor, rows=len(file.rows), sha256=digest)
        save_answers(file.sender, file.table)
    return file


def _update_listing(security: Security, rows: list[dict[str, Any]]) -> None:
    listing = listing_of(security, rows[0]["day"])
    for row in rows:
        if row["day"] < listing.as_of:
            continue
        listing.as_of = row["day"]
        listing.is_in_reference_table = row.get("is_in_reference_table", listing.is_in_reference_table)
        for name in Listing.PRICES:
            if per_share := row.get("close" if name == "previous_quote" else name):
                setattr(listing, name, display.tidy(per_share * security.trading_unit))
    listing.save()
