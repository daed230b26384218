from django.db import models
from django.utils.translation import gettext_lazy as _

from auctions.models.securities import Security
from brokers.lib.database.fields import ExactDecimalField
from brokers.models import Market


class Quote(models.Model):
    """A quote is the last price per share that a session set."""

    security = models.ForeignKey(Security, models.PROTECT, "quotes")
    day = models.DateField()
    close = ExactDecimalField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["security", "day"], name="one_quote_a_day")]

    def __str__(self) -> str:
        return f"{self.security} {self.day}"


class Listing(models.Model):
    """A listing is a share's line in the table of quotes. Its prices are per trading unit."""

    PRICES = ("previous_quote", "lower_limit", "upper_limit", "ex_rights_price")

    security = models.OneToOneField(Security, models.PROTECT, related_name="listing")
    as_of = models.DateField()
    previous_quote = ExactDecimalField(null=True)
    lower_limit = ExactDecimalField(null=True)
    upper_limit = ExactDecimalField(null=True)
    ex_rights_price = ExactDecimalField(null=True)
    is_in_reference_table = models.BooleanField(default=False)

    def __str__(self) -> str:
        return str(self.security)


class LotList(models.Model):
    """A lot list is one update of the list of shares that trade in lots."""

    class Status(models.TextChoices):
        PROPOSED = "proposed", _("Propuesta")
        ANNOUNCED = "announced", _("Anunciada")
        EFFECTIVE = "effective", _("En vigor")
        SUSPENDED = "suspended", _("Suspendida")

    PENDING = (Status.PROPOSED, Status.ANNOUNCED)

    market = models.ForeignKey(Market, models.PROTECT, "lot_lists")
    evaluated_on = models.DateField()
    is_quarterly = models.BooleanField()
    effective_on = models.DateField()
    status = models.CharField(max_length=10, choices=Status, default=Status.PROPOSED)
    announced_on = models.DateField(null=True)
    orders_were_removed = models.BooleanField(default=False)
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.market_id} {self.effective_on}"

    def get_absolute_url(self) -> str:
        return f"/lotes/{self.pk}/"


class LotLine(models.Model):
    """A line records how an update found one share, and which trading unit it gives it."""

    lot_list = models.ForeignKey(LotList, models.PROTECT, "lines")
    security = models.ForeignKey(Security, models.PROTECT, "lot_lines")
    old_unit = models.IntegerField()
    proposed_unit = models.IntegerField()
    new_unit = models.IntegerField()
    quoted_sessions = models.IntegerField()
    lowest = ExactDecimalField(null=True)
    highest = ExactDecimalField(null=True)
    reason = models.TextField(blank=True)
    index_factor = ExactDecimalField(null=True)

    class Meta:
        ordering = ["security__symbol"]
        constraints = [models.UniqueConstraint(fields=["lot_list", "security"], name="one_line_a_share")]

    def __str__(self) -> str:
        return str(self.security)

    @property
    def is_change(self) -> bool:
        return self.new_unit != self.old_unit
