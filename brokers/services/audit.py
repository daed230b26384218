from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db import transaction

from brokers import clock
from brokers.evidence.canonical import GENESIS, digest, plain
from brokers.models import AuditEvent, Market, User
from brokers.services.counters import lock_market
from brokers.text import Text

LABELS: dict[str, Text] = {}


def event_kind(name: str, label: Text) -> str:
    """Declares a kind of event, with the words that the timeline shows for it."""
    LABELS[name] = label
    return name


def append_event(
    market: Market,
    chain: str,
    kind: str,
    data: Mapping[str, Any],
    *,
    actor: User | None,
    at: datetime,
    is_sealed: bool = False,
) -> AuditEvent:
    """The caller holds the lock that guards this chain. No actor means the scheduler."""
    last = (
        AuditEvent.objects.filter(chain=chain).order_by("-sequence").values_list("sequence", "hash").first()
    )
    sequence, previous_hash = last or (0, GENESIS)
    event = AuditEvent(
        market=market,
        chain=chain,
        sequence=sequence + 1,
        at=at,
        actor=actor,
        actor_name=actor.username if actor else "",
        kind=kind,
        data=plain(data),
        is_sealed=is_sealed,
        previous_hash=previous_hash,
    )
    event.hash = digest(event.record())
    event.save(force_insert=True)
    return event


def market_chain(market_code: str) -> str:
    return f"market:{market_code}"


@transaction.atomic
def record_in_market(market: Market, kind: str, *, actor: User | None, **data: Any) -> AuditEvent:
    """For what belongs to no offering. Call it in the transaction that makes the change."""
    lock_market(market)
    return append_event(market, market_chain(market.code), kind, data, actor=actor, at=clock.now())
