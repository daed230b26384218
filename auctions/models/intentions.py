from django.db import models

from auctions.models.offerings import Offering
from brokers.lib.database.fields import ExactDecimalField
from brokers.models import Investor, User


class Intention(models.Model):
    """An intention is what an investor told the colocador, off the exchange, that it would buy.

    It binds nobody until it is entered as an order.
    """

    offering = models.ForeignKey(Offering, models.PROTECT, "intentions")
    number = models.IntegerField()
    investor = models.ForeignKey(Investor, models.PROTECT, "+")
    price = ExactDecimalField(null=True)
    quantity = models.BigIntegerField()
    reference = models.CharField(max_length=100, blank=True)
    received_at = models.DateTimeField()
    author = models.ForeignKey(User, models.PROTECT, "+")
    is_withdrawn = models.BooleanField(default=False)
    order_id = models.UUIDField(null=True)

    class Meta:
        ordering = ["received_at", "number"]
        constraints = [models.UniqueConstraint(fields=["offering", "number"], name="one_intention_a_number")]

    def __str__(self) -> str:
        return f"{self.offering} {self.number}"
