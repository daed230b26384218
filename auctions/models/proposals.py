from django.db import models

from auctions.models.offerings import Offering
from brokers.lib.text import in_active_language
from brokers.models import User


class Proposal(models.Model):
    """A proposal by an officer of the exchange waits for a second's approval. Only the exchange sees it."""

    class Kind(models.TextChoices):
        ORDER = "order"
        ANNULMENT = "annulment"
        REMOVAL = "removal"

    class Status(models.TextChoices):
        WAITING = "waiting"
        APPROVED = "approved"
        REJECTED = "rejected"

    offering = models.ForeignKey(Offering, models.PROTECT, "proposals")
    number = models.IntegerField()
    kind = models.CharField(max_length=12, choices=Kind)
    values = models.JSONField()
    summaries = models.JSONField()
    reason = models.TextField()
    proposer = models.ForeignKey(User, models.PROTECT, "+")
    proposed_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    decider = models.ForeignKey(User, models.PROTECT, "+", null=True)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["offering", "number"], name="one_proposal_a_number")]

    def __str__(self) -> str:
        return in_active_language(self.summaries)
