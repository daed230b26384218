"""Secrets are stored encrypted. The database names the key to use, and never holds it."""

from typing import Any

from django.db import models
from django.db.models.signals import pre_save
from django_otp.plugins.otp_totp.models import TOTPDevice

from brokers.lib import clock, encryption_keys


class EncryptionKey(models.Model):
    """The newest row names the key in use, so a machine that lacks it cannot go on with one of its own."""

    name = models.CharField(max_length=16)
    adopted_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


def encrypt(secret: bytes, owner: str) -> str:
    current = EncryptionKey.objects.last() or EncryptionKey.objects.create(
        name=encryption_keys.first_key(), adopted_at=clock.now()
    )
    return encryption_keys.encrypt_with(current.name, secret, owner)


def encrypted_authenticator_key(key_hex: str, user_id: int) -> str:
    return encrypt(bytes.fromhex(key_hex), f"authenticator:{user_id}")


def encrypt_authenticator_keys() -> None:
    """Make django-otp's `TOTPDevice` store `key` encrypted. It uses the key only through `bin_key`."""
    pre_save.connect(_encrypt_key, sender=TOTPDevice)
    TOTPDevice.bin_key = property(_clear_key)


def _encrypt_key(instance: TOTPDevice, **_details: Any) -> None:
    if not encryption_keys.is_protected(instance.key):
        instance.key = encrypted_authenticator_key(instance.key, instance.user_id)


def _clear_key(device: TOTPDevice) -> bytes:
    if not encryption_keys.is_protected(device.key):  # It has not been saved yet.
        return bytes.fromhex(device.key)
    return encryption_keys.decrypt(device.key, f"authenticator:{device.user_id}")
