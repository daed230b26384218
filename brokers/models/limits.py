from django.db import models

from brokers.lib.database.fields import ExactDecimalField
from brokers.models.participants import Broker


class SettlementLimit(models.Model):
    """A limit caps what a broker may have bought and not yet paid for. Without a row, the limit is zero."""

    broker = models.OneToOneField(Broker, models.PROTECT, related_name="settlement_limit")
    amount = ExactDecimalField()

    def __str__(self) -> str:
        return str(self.broker)


class LimitIncrease(models.Model):
    broker = models.ForeignKey(Broker, models.PROTECT, "limit_increases")
    day = models.DateField()
    amount = ExactDecimalField()
    bank = models.CharField(max_length=120)

    def __str__(self) -> str:
        return f"{self.broker} {self.day}"


class LimitUse(models.Model):
    """A purchase uses up part of a limit until it settles, or until its settlement day is over."""

    broker = models.ForeignKey(Broker, models.PROTECT, "+", db_index=False)
    purchase = models.CharField(max_length=60, unique=True)
    cash = ExactDecimalField()
    settles_on = models.DateField()

    class Meta:
        indexes = [models.Index(fields=["broker", "settles_on"], name="limit_uses_by_day")]

    def __str__(self) -> str:
        return self.purchase
