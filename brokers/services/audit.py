"""Audit events form hash chains, so that none can be changed or removed without it showing."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from django.db import transaction

from brokers.domain.events import market_chain
from brokers.lib import clock
from brokers.lib.database.bulk import insert_many
from brokers.lib.database.prepared import Given, PreparedQuery
from brokers.lib.evidence.canonical import GENESIS, digest, plain
from brokers.models import AuditEvent, Market, User
from brokers.services.counters import lock_market

_LAST_EVENT = PreparedQuery(
    lambda: (
        AuditEvent.objects.filter(chain=Given("chain"))
        .order_by("-sequence")
        .values_list("sequence", "hash")[:1]
    )
)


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
    """Add an event to a chain, whose lock the caller must hold. An actor of None means the scheduler."""
    event = unlinked_event(market, chain, kind, data, actor=actor, at=at, is_sealed=is_sealed)
    append_events([event])
    return event


def unlinked_event(
    market: Market,
    chain: str,
    kind: str,
    data: Mapping[str, Any],
    *,
    actor: User | None,
    at: datetime,
    is_sealed: bool = False,
) -> AuditEvent:
    """Build an event that `append_events` will number, hash and save."""
    return AuditEvent(
        market=market,
        chain=chain,
        at=at,
        actor=actor,
        actor_name=actor.username if actor else "",
        kind=kind,
        data=plain(data),
        is_sealed=is_sealed,
    )


def append_events(events: Sequence[AuditEvent]) -> None:
    """Link and save events that all belong to one chain, whose lock the caller must hold."""
    [(sequence, previous_hash)] = _LAST_EVENT.rows(chain=events[0].chain) or [(0, GENESIS)]
    for event in events:
        event.sequence, event.previous_hash = sequence + 1, previous_hash
        event.hash = digest(event.record())
        sequence, previous_hash = event.sequence, event.hash
    insert_many(AuditEvent, events)


@transaction.atomic
def record_in_market(market: Market, kind: str, *, actor: User | None, **data: Any) -> AuditEvent:
    """Record an event that belongs to no offering. Call this in the transaction that makes the change."""
    lock_market(market)
    return append_event(market, market_chain(market.code), kind, data, actor=actor, at=clock.now())
