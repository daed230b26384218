from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.models.offerings import Offering
from brokers.lib.database.fields import ExactDecimalField
from brokers.lib.evidence.canonical import plain
from brokers.models import User


@dataclass(frozen=True)
class Choice:
    """A choice is decided after the close. It cannot add an order, raise one or change its price (BB-5)."""

    quantity: int
    price: Decimal | None = None
    criteria: tuple[engine.Criterion, ...] = ()

    def as_fields(self) -> dict[str, Any]:
        criteria = [
            {"segment": each.segment, "below": each.below, "keep_percent": each.keep_percent}
            for each in self.criteria
        ]
        return {"quantity": self.quantity, "price": self.price, "criteria": plain(criteria)}


class StoredChoice(models.Model):
    quantity = models.BigIntegerField(_("cantidad"))
    price = ExactDecimalField(null=True)
    criteria = models.JSONField(_("criterios"), default=list)
    author = models.ForeignKey(User, models.PROTECT, "+")
    created_at = models.DateTimeField()

    class Meta:
        abstract = True

    @property
    def choice(self) -> Choice:
        criteria = tuple(
            engine.Criterion(
                segment=row["segment"], below=row["below"], keep_percent=Decimal(row["keep_percent"])
            )
            for row in self.criteria
        )
        return Choice(self.quantity, self.price, criteria)


class Scenario(StoredChoice):
    """A scenario is a choice saved at the desk for comparison. It binds nobody."""

    offering = models.ForeignKey(Offering, models.PROTECT, "scenarios")
    name = models.CharField(_("nombre"), max_length=60)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["offering", "name"], name="one_scenario_a_name")]

    def __str__(self) -> str:
        return self.name


class Instruction(StoredChoice):
    """An instruction is the choice by which the desk asks for the book to be adjudicated."""

    class Status(models.TextChoices):
        SENT = "sent", _("Enviada")
        RETURNED = "returned", _("Devuelta")
        EXECUTED = "executed", _("Ejecutada")
        LAPSED = "lapsed", _("Sin efecto")

    offering = models.ForeignKey(Offering, models.PROTECT, "instructions")
    number = models.IntegerField(_("número"))
    declares_void = models.BooleanField(_("declara desierta la oferta"), default=False)
    note = models.TextField(_("sustento"), blank=True)
    status = models.CharField(_("estado"), max_length=10, choices=Status, default=Status.SENT)
    reviewer = models.ForeignKey(User, models.PROTECT, "+", null=True)
    reviewed_at = models.DateTimeField(null=True)
    return_reason = models.TextField(_("motivo de la devolución"), blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["offering"], condition=Q(status="sent"), name="one_in_review")
        ]

    def __str__(self) -> str:
        return f"{self.offering} {self.number}"
