from django.db import models

from brokers.lib.database.fields import ExactDecimalField
from brokers.models import User
from settlement.models.replies import Reply
from settlement.models.trades import Trade


class Delivery(models.Model):
    """A delivery is securities and cash that changed hands and left some of the trade still owed.

    What completes a trade needs no row: the trade's status says that everything has changed hands.
    """

    trade = models.ForeignKey(Trade, models.PROTECT, "deliveries")
    # The number of the client's share, or zero.
    part = models.IntegerField(default=0)
    quantity = ExactDecimalField()
    cash = ExactDecimalField()
    # How much the depository says had settled before, which tells two equal deliveries apart.
    previous_quantity = ExactDecimalField(null=True)
    reply = models.ForeignKey(Reply, models.PROTECT, "+", null=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.trade}-{self.part}" if self.part else str(self.trade)


class Reopening(models.Model):
    """The depository or the exchange proposes to undo a settlement, and the other one agrees (COR-4)."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        APPROVED = "approved"
        DECLINED = "declined"
        LAPSED = "lapsed"

    trade = models.ForeignKey(Trade, models.PROTECT, "reopenings")
    reason = models.TextField()
    # The reopening undoes these partial deliveries too. The trade's others stand.
    deliveries = models.ManyToManyField(Delivery, "+")
    proposer = models.ForeignKey(User, models.PROTECT, "+")
    proposed_at = models.DateTimeField()
    status = models.CharField(max_length=12, choices=Status, default=Status.WAITING)
    decider = models.ForeignKey(User, models.PROTECT, "+", null=True)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["trade"], condition=models.Q(status="waiting"), name="one_reopening_waits"
            )
        ]

    def __str__(self) -> str:
        return str(self.trade)
