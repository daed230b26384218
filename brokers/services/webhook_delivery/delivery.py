"""These periodic tasks empty the outbox, with retries. A message may arrive twice, or out of order."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import partial
from http import HTTPStatus
from uuid import UUID

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from brokers.lib import clock
from brokers.lib.encryption_keys import UnreadableSecret
from brokers.models import User, Webhook, WebhookDelivery
from brokers.services.notices import notify
from brokers.services.webhook_delivery.sending import Attempt, send

State = WebhookDelivery.State
WAITS = [timedelta(seconds=seconds) for seconds in (15, 60, 300, 1800, 7200, 21_600, 43_200, 86_400)]
LOG_KEPT_FOR = timedelta(days=30)
AT_ONCE = 8
MOST_A_WEBHOOK = 100
SECONDS_A_SWEEP = 5


def deliver_due() -> None:
    due = WebhookDelivery.objects.filter(due_at__lte=clock.now()).order_by("pk")
    waiting = Webhook.objects.filter(pk__in=due.values("webhook"), user__is_active=True, disabled_at=None)
    waiting = waiting.exclude(paused_until__gt=clock.now())
    webhooks = list(filter(_can_sign, waiting))
    batches = [list(due.filter(webhook=webhook)[:MOST_A_WEBHOOK]) for webhook in webhooks]
    send_batch = partial(_send_batch, stop_at=time.monotonic() + SECONDS_A_SWEEP)
    with ThreadPoolExecutor(AT_ONCE) as pool:
        for batch, attempts in zip(batches, pool.map(send_batch, webhooks, batches), strict=True):
            _record(list(zip(batch, attempts, strict=False)))
    if len(webhooks) < len(waiting):
        # Those messages spend no attempt. The exchange is told, and they go once the key is back.
        raise UnreadableSecret


def _can_sign(webhook: Webhook) -> bool:
    try:
        return bool(webhook.secret)
    except UnreadableSecret:
        return False


def _send_batch(webhook: Webhook, batch: list[WebhookDelivery], *, stop_at: float) -> list[Attempt]:
    attempts: list[Attempt] = []
    for delivery in batch:
        if time.monotonic() > stop_at or (attempts and _ends_batch(attempts[-1])):
            break
        attempts.append(send(webhook, delivery))
    return attempts


def _ends_batch(attempt: Attempt) -> bool:
    return (
        attempt["failure"] == "no_answer" or attempt["status"] == HTTPStatus.GONE or "retry_after" in attempt
    )


@transaction.atomic
def _record(outcomes: list[tuple[WebhookDelivery, Attempt]]) -> None:
    now = clock.now()
    for delivery, attempt in outcomes:
        tried = len(delivery.attempts)
        if attempt["failure"] is None:
            state, due_at = State.DELIVERED, None
        elif tried < len(WAITS):
            state, due_at = State.PENDING, now + WAITS[tried]
        else:
            state, due_at = State.FAILED, None
        if attempt["failure"] == "no_answer":
            # A server that is down must not cost a timeout in every sweep.
            waiting = WebhookDelivery.objects.filter(webhook=delivery.webhook_id, due_at__lte=now)
            waiting.update(due_at=now + WAITS[0])
        # An update, since the webhook may have been deleted meanwhile.
        WebhookDelivery.objects.filter(pk=delivery.pk).update(
            state=state, due_at=due_at, attempts=[*delivery.attempts, attempt]
        )
        if attempt["status"] == HTTPStatus.GONE:
            _disable(delivery.webhook_id, now)
        elif "retry_after" in attempt:
            _pause(delivery.webhook_id, datetime.fromisoformat(attempt["retry_after"]))


def _pause(webhook_id: UUID, until: datetime) -> None:
    """Send the receiver nothing before the time that it asked for, not even new messages."""
    Webhook.objects.filter(pk=webhook_id).update(paused_until=until)
    WebhookDelivery.objects.filter(webhook=webhook_id, due_at__lt=until).update(due_at=until)


def _disable(webhook_id: UUID, now: datetime) -> None:
    """Stop sending to an address that says it is gone. Its messages can still be sent again by hand."""
    webhook = Webhook.objects.filter(pk=webhook_id)
    webhook.update(disabled_at=now)
    pending = WebhookDelivery.objects.filter(webhook=webhook_id, due_at__isnull=False)
    pending.update(state=State.FAILED, due_at=None)
    notify(
        User.objects.filter(pk__in=webhook.values("user")),
        _("Se desactivó uno de sus webhooks"),
        _(
            "Su servidor respondió que la dirección ya no existe (HTTP 410). "
            "Envíe una prueba para reactivarlo."
        ),
        path=reverse("webhook", args=[webhook_id]),
    )


def forget_old_deliveries() -> None:
    WebhookDelivery.objects.filter(created_at__lt=clock.now() - LOG_KEPT_FOR).delete()
