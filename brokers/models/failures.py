from django.db import models

from brokers.lib.text import in_active_language
from brokers.models.markets import Market


class Failure(models.Model):
    """A failure records background work whose last attempt raised, until it succeeds or is no longer due.

    It never holds the exception's message, which may quote a sealed order.
    """

    work = models.CharField(max_length=60)
    key = models.CharField(max_length=80)
    # None when the work serves every market.
    market = models.ForeignKey(Market, models.CASCADE, "+", null=True)
    # The offering's code, unless it is a draft that the exchange may not see.
    offering = models.CharField(max_length=60, blank=True)
    is_public = models.BooleanField(default=False)
    path = models.CharField(max_length=300, blank=True)
    titles = models.JSONField()
    cause = models.CharField(max_length=20)
    error = models.CharField(max_length=100)
    attempts = models.PositiveIntegerField()
    first_failed_at = models.DateTimeField()
    retry_at = models.DateTimeField()

    class Meta:
        ordering = ["first_failed_at", "id"]
        constraints = [models.UniqueConstraint(fields=["work", "key"], name="one_failure_a_job")]

    def __str__(self) -> str:
        return self.title

    @property
    def title(self) -> str:
        return in_active_language(self.titles)
