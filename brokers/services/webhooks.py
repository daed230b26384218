from collections.abc import Iterable

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import NOT_YOUR_ROLE, market_of
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.refusals import Conflict, Forbidden, Refusal
from brokers.lib.text import fill
from brokers.models import User, Webhook, WebhookDelivery
from brokers.services.audit import record_in_market
from brokers.services.webhook_delivery.addresses import allowed_address
from brokers.services.webhook_delivery.outbox import enqueue
from brokers.services.webhook_delivery.sending import new_secret

MOST_WEBHOOKS = 10
SUBSCRIBED = event_kind("webhook.subscribed", _("Webhook creado"))
UNSUBSCRIBED = event_kind("webhook.unsubscribed", _("Webhook eliminado"))


@transaction.atomic
def subscribe(*, actor: User, url: str, topics: Iterable[str]) -> Webhook:
    market = market_of(actor)
    origin, _target = allowed_address(url)
    if actor.webhooks.count() >= MOST_WEBHOOKS:
        raise Refusal(fill(_("Ya tiene %(most)s webhooks. Elimine alguno."), most=MOST_WEBHOOKS))
    if actor.webhooks.filter(url=url).exists():
        raise Conflict(_("Ya tiene un webhook con esa dirección."), field="url")
    webhook = Webhook(user=actor, url=url, topics=sorted(set(topics)), created_at=clock.now())
    webhook.secret = new_secret()
    webhook.save(force_insert=True)
    # The host alone: a path often holds a secret of the receiver's.
    record_in_market(
        market, SUBSCRIBED, actor=actor, webhook=webhook.pk, host=origin.host, topics=webhook.topics
    )
    return webhook


@transaction.atomic
def unsubscribe(webhook: Webhook, *, actor: User) -> None:
    _require_owner(webhook, actor)
    Webhook.objects.filter(pk=webhook.pk).delete()
    record_in_market(market_of(actor), UNSUBSCRIBED, actor=actor, webhook=webhook.pk)


@transaction.atomic
def send_test(webhook: Webhook, *, actor: User) -> WebhookDelivery:
    _require_owner(webhook, actor)
    _resume(webhook)
    return enqueue([webhook], "ping", {}, market_of(actor))[0]


@transaction.atomic
def send_again(delivery: WebhookDelivery, *, actor: User) -> None:
    _require_owner(delivery.webhook, actor)
    _resume(delivery.webhook)
    delivery.state, delivery.due_at = WebhookDelivery.State.PENDING, clock.now()
    delivery.save(update_fields=["state", "due_at"])


def _resume(webhook: Webhook) -> None:
    """Undo a 410 or a Retry-After, since the owner now asks for a message."""
    Webhook.objects.filter(pk=webhook.pk).update(disabled_at=None, paused_until=None)


def _require_owner(webhook: Webhook, actor: User) -> None:
    if webhook.user_id != actor.pk:
        raise Forbidden(NOT_YOUR_ROLE)
