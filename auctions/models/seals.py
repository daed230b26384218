from django.db import models

from auctions.models.offerings import Offering
from brokers.models import AppendOnly


class Seal(AppendOnly):
    """A seal holds the Merkle root of every order version up to a moment. Only `statement` is public."""

    offering = models.ForeignKey(Offering, models.PROTECT, "seals")
    last_version = models.BigIntegerField()
    statement = models.JSONField()
    secret = models.CharField(max_length=64)
    branches = models.TextField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return str(self.statement["root"])
