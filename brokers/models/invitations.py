from uuid import uuid4

from django.core.signing import Signer
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from brokers.models.markets import Market
from brokers.models.participants import Broker
from brokers.models.users import Role, User


def link_signer() -> Signer:
    return Signer(salt="invitation", sep=".")


class Invitation(models.Model):
    """An invitation lets someone open an account. Its link is signed, so the row holds no secret."""

    id = models.UUIDField(primary_key=True, default=uuid4)
    market = models.ForeignKey(Market, models.PROTECT, "+")
    broker = models.ForeignKey(Broker, models.PROTECT, "+", null=True)
    email = models.EmailField(_("correo electrónico"))
    role = models.CharField(_("rol"), max_length=12, choices=Role)
    manages_users = models.BooleanField(_("administra a los usuarios de su entidad"))
    invited_by = models.ForeignKey(User, models.PROTECT, "+", null=True)
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.email

    @property
    def path(self) -> str:
        return reverse("invitation", args=[link_signer().sign(self.id.hex)])
