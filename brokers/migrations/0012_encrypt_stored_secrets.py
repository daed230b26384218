"""Encrypt the second-factor keys and webhook secrets that release 1.0 stored, and hash its recovery codes."""

from typing import Any

from django.db import migrations
from django.utils import timezone

from brokers.lib import encryption_keys


def encrypt_secrets(apps: Any, _schema_editor: Any) -> None:
    # The key is made even with nothing to encrypt, so that it is there when keys/ is copied to other machines.
    name = encryption_keys.first_key()
    devices = list(apps.get_model("otp_totp", "TOTPDevice").objects.order_by("-confirmed", "pk"))
    webhooks = list(apps.get_model("brokers", "Webhook").objects.all())
    if devices or webhooks:
        apps.get_model("brokers", "EncryptionKey").objects.create(name=name, adopted_at=timezone.now())

    authenticator_keys: dict[int, bytes] = {}
    for device in devices:
        key = bytes.fromhex(device.key)
        authenticator_keys.setdefault(device.user_id, key)
        device.key = encryption_keys.encrypt_with(name, key, f"authenticator:{device.user_id}")
        device.save(update_fields=["key"])
    for code in list(apps.get_model("otp_static", "StaticToken").objects.select_related("device")):
        # Without an authenticator no code is ever asked for, and enrolling one deletes them.
        if code.device.user_id in authenticator_keys:
            code.token = encryption_keys.recovery_digest(code.token, authenticator_keys[code.device.user_id])
            code.save(update_fields=["token"])
    for webhook in webhooks:
        secret = webhook.encrypted_secret.encode()
        webhook.encrypted_secret = encryption_keys.encrypt_with(name, secret, f"webhook:{webhook.pk}")
        webhook.save(update_fields=["encrypted_secret"])


class Migration(migrations.Migration):
    dependencies = [
        ("brokers", "0011_encrypted_secrets"),
        ("otp_static", "0003_add_timestamps"),
        ("otp_totp", "0003_add_timestamps"),
    ]

    operations = [migrations.RunPython(encrypt_secrets)]
