"""An app declares a topic here, and emits it in the transaction that makes the change."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from brokers.lib import clock
from brokers.lib.evidence.canonical import canonical
from brokers.lib.text import Text
from brokers.models import Broker, Market, Webhook, WebhookDelivery

TOPICS: dict[str, Text] = {}


def webhook_topic(name: str, label: Text) -> str:
    """Declare a topic that users may subscribe to. The app's wiring must import the declaring module."""
    TOPICS[name] = label
    return name


def emit(
    topic: str,
    payload: Mapping[str, Any],
    *,
    market: Market,
    broker: Broker | None = None,
    roles: Collection[str] = (),
) -> None:
    """Queue a message for the market's subscribers, or only for those of one broker or of some roles."""
    webhooks = Webhook.objects.filter(user__market=market, user__is_active=True, disabled_at=None)
    if broker is not None:
        webhooks = webhooks.filter(user__broker=broker)
    if roles:
        webhooks = webhooks.filter(user__role__in=roles)
    enqueue([webhook for webhook in webhooks if topic in webhook.topics], topic, payload, market)


def enqueue(
    webhooks: Iterable[Webhook], topic: str, payload: Mapping[str, Any], market: Market
) -> list[WebhookDelivery]:
    now = clock.now()
    body = canonical({"type": topic, "timestamp": now, "market": market.code, "data": dict(payload)}).decode()
    return WebhookDelivery.objects.bulk_create(
        WebhookDelivery(webhook=webhook, topic=topic, body=body, created_at=now, due_at=now)
        for webhook in webhooks
    )
