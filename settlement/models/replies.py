from django.db import models

from brokers.lib.text import in_active_language
from brokers.models import Market, User


class Reply(models.Model):
    """A depository's reply is stored so that it counts once. A break is a reply that did not match."""

    market = models.ForeignKey(Market, models.PROTECT, "+")
    fingerprint = models.CharField(max_length=64)
    reference = models.CharField(max_length=100)
    received_at = models.DateTimeField()
    is_break = models.BooleanField()
    causes = models.JSONField(default=dict)
    resolution = models.TextField(blank=True)
    resolver = models.ForeignKey(User, models.PROTECT, "+", null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["market", "fingerprint"], name="a_reply_counts_once")]

    def __str__(self) -> str:
        return self.reference

    @property
    def cause(self) -> str:
        return in_active_language(self.causes)
