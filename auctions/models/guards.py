from uuid import uuid4

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from auctions.models.offerings import Offering
from brokers.lib.database.fields import ExactDecimalField
from brokers.models import Broker, User


class Guard(models.Model):
    """A guard holds a broker's own limits on what its staff enter in one offering."""

    offering = models.ForeignKey(Offering, models.PROTECT, "+")
    broker = models.ForeignKey(Broker, models.PROTECT, "+")
    lowest_price = ExactDecimalField(null=True)
    highest_price = ExactDecimalField(null=True)
    largest_quantity = models.BigIntegerField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["offering", "broker"], name="one_guard_a_broker")]

    def __str__(self) -> str:
        return f"{self.offering} {self.broker}"


class OrderLimit(models.Model):
    """A limit is the largest order, in money, that a broker's staff enter in any offering of one currency."""

    broker = models.ForeignKey(Broker, models.PROTECT, "+")
    currency = models.CharField(max_length=3)
    largest_amount = ExactDecimalField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["broker", "currency"], name="one_order_limit_a_currency")
        ]

    def __str__(self) -> str:
        return f"{self.broker} {self.currency}"


class PendingEntry(models.Model):
    """An entry holds orders, or an amendment, until a colleague approves. They have no place in the book."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Por aprobar")
        APPROVED = "approved", _("Aprobada")
        REJECTED = "rejected", _("Rechazada")

    id = models.UUIDField(primary_key=True, default=uuid4)
    offering = models.ForeignKey(Offering, models.PROTECT, "+")
    broker = models.ForeignKey(Broker, models.PROTECT, "+")
    author = models.ForeignKey(User, models.PROTECT, "+")
    orders = models.JSONField()
    amends = models.UUIDField(null=True)
    request_key = models.CharField(max_length=300)
    created_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    decider = models.ForeignKey(User, models.PROTECT, "+", null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["offering", "broker", "request_key"], condition=Q(status="waiting"), name="waits_once"
            )
        ]

    def __str__(self) -> str:
        return str(self.id)
