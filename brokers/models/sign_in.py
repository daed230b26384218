from django.db import models
from django.db.models import Q

from brokers.models.markets import Market
from brokers.models.participants import Broker
from brokers.models.users import Role, User


class ProviderLink(models.Model):
    """A link ties an account to one person at an identity provider, since an address can change hands."""

    user = models.ForeignKey(User, models.CASCADE, "provider_links")
    issuer = models.CharField(max_length=500)
    subject = models.CharField(max_length=255)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "issuer"], name="one_link_an_issuer")]

    def __str__(self) -> str:
        return f"{self.issuer} {self.subject}"


class SecondFactorRequirement(models.Model):
    """The exchange requires a second factor of a role, or a broker requires one of its own staff."""

    market = models.ForeignKey(Market, models.PROTECT, "+")
    role = models.CharField(max_length=12, choices=Role, blank=True)
    broker = models.OneToOneField(Broker, models.PROTECT, related_name="+", null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["market", "role"], condition=Q(broker=None), name="one_requirement_a_role"
            )
        ]

    def __str__(self) -> str:
        return f"{self.market_id} {self.role or self.broker}"
