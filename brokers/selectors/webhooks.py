from django.db.models import QuerySet

from brokers.models import User, Webhook, WebhookDelivery


def webhooks_of(user: User) -> QuerySet[Webhook]:
    return user.webhooks.order_by("-created_at")


def deliveries_of(webhook: Webhook) -> QuerySet[WebhookDelivery]:
    return webhook.deliveries.order_by("-pk")
