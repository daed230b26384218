import uuid

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from brokers.lib.encryption_keys import decrypt
from brokers.models.encryption import encrypt
from brokers.models.users import User


class Webhook(models.Model):
    """A webhook is an address at which a user's own system is notified of the topics that they chose."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    user = models.ForeignKey(User, models.CASCADE, "webhooks", verbose_name=_("usuario"))
    url = models.CharField("URL", max_length=500)
    topics = models.JSONField(_("temas"))
    encrypted_secret = models.TextField(db_column="secret")
    created_at = models.DateTimeField(_("creado"))
    # The receiver sets these: the first by answering 410, the second with a Retry-After header.
    disabled_at = models.DateTimeField(null=True)
    paused_until = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.url

    @property
    def secret(self) -> str:
        return decrypt(self.encrypted_secret, f"webhook:{self.pk}").decode()

    @secret.setter
    def secret(self, secret: str) -> None:
        self.encrypted_secret = encrypt(secret.encode(), f"webhook:{self.pk}")


class WebhookDelivery(models.Model):
    """A delivery is one message for one webhook. It is pending while `due_at` is set, then kept as a log."""

    class State(models.TextChoices):
        PENDING = "pending", _("Pendiente")
        DELIVERED = "delivered", _("Entregado")
        FAILED = "failed", _("No entregado")

    webhook = models.ForeignKey(Webhook, models.CASCADE, "deliveries")
    message_id = models.UUIDField(default=uuid.uuid4, unique=True)
    topic = models.CharField(_("tema"), max_length=60)
    body = models.TextField()
    created_at = models.DateTimeField(_("creado"))
    state = models.CharField(_("estado"), max_length=10, choices=State, default=State.PENDING)
    due_at = models.DateTimeField(_("próximo intento"), null=True)
    attempts = models.JSONField(_("intentos"), default=list)

    class Meta:
        indexes = [models.Index(fields=["due_at"], condition=Q(due_at__isnull=False), name="webhooks_due")]

    def __str__(self) -> str:
        return f"{self.topic} {self.message_id}"
