"""Whoever runs the portal can find the secrets that no key opens, and move the rest to a new key."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Model, QuerySet
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from brokers.lib import clock
from brokers.lib.encryption_keys import UnreadableSecret
from brokers.models import EncryptionKey, Webhook
from brokers.services.accounts import end_sessions, record_about, warn
from brokers.services.second_factor import DISABLED, remove_devices
from brokers.services.webhooks import UNSUBSCRIBED


@dataclass(frozen=True)
class KindOfSecret:
    """This describes one kind of stored secret. Saving in `field` what `read` gave encrypts it anew."""

    model: type[Model]
    field: str
    read: Callable[[Any], str]
    describe: Callable[[Any], str]
    discard: Callable[[Any], None]

    def rows(self) -> QuerySet[Any]:
        return self.model._base_manager.order_by("pk")

    def is_readable(self, row: Model) -> bool:
        try:
            self.read(row)
        except UnreadableSecret:
            return False
        return True


def _discard_second_factor(device: TOTPDevice) -> None:
    remove_devices(device.user)
    end_sessions(device.user)
    record_about(device.user, DISABLED, actor=None)
    warn(device.user, _("Un administrador restableció el segundo factor de su cuenta"))


def _discard_webhook(webhook: Webhook) -> None:
    record_about(webhook.user, UNSUBSCRIBED, actor=None, webhook=webhook.pk)
    warn(webhook.user, _("Un administrador eliminó un webhook suyo: debe crearlo de nuevo"))
    webhook.delete()


SECRETS = [
    KindOfSecret(
        TOTPDevice,
        "key",
        read=lambda device: device.bin_key.hex(),
        describe=lambda device: f"the second factor of {device.user.username}",
        discard=_discard_second_factor,
    ),
    KindOfSecret(
        Webhook,
        "secret",
        read=lambda webhook: webhook.secret,
        describe=lambda webhook: f"the webhook {webhook.pk} of {webhook.user.username}",
        discard=_discard_webhook,
    ),
]


def unreadable_secrets() -> list[str]:
    return [kind.describe(row) for kind in SECRETS for row in kind.rows() if not kind.is_readable(row)]


@transaction.atomic
def change_key(name: str, *, discards_unreadable: bool = False) -> tuple[int, list[str]]:
    """Encrypt every secret under the named key. Return how many there are, and describe those discarded."""
    EncryptionKey.objects.create(name=name, adopted_at=clock.now())
    kept, discarded = 0, []
    for kind in SECRETS:
        for row in kind.rows().select_for_update():
            if discards_unreadable and not kind.is_readable(row):
                discarded.append(kind.describe(row))
                kind.discard(row)
            else:
                setattr(row, kind.field, kind.read(row))
                row.save()
                kept += 1
    return kept, discarded
