import hashlib
import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.lib import clock
from brokers.models.users import User


class Token(models.Model):
    """A token lets a program call the API with its user's role. The secret itself is never stored."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    user = models.ForeignKey(User, models.CASCADE, "tokens", verbose_name=_("usuario"))
    name = models.CharField(_("nombre"), max_length=80)
    digest = models.CharField(max_length=64, unique=True)
    ending = models.CharField(_("termina en"), max_length=4)
    created_at = models.DateTimeField(_("creado"))
    expires_at = models.DateTimeField(_("vence"))
    revoked_at = models.DateTimeField(_("revocado"), null=True, blank=True)

    class Meta:
        verbose_name = _("token de la API")
        verbose_name_plural = _("tokens de la API")

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def digest_of(secret: str) -> str:
        # The secret has 256 random bits, so a slow hash would add nothing.
        return hashlib.sha256(secret.encode()).hexdigest()

    @property
    def is_live(self) -> bool:
        return self.revoked_at is None and clock.now() < self.expires_at
