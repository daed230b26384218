from django.db import models
from django.utils.translation import gettext_lazy as _

from auctions.models.decisions import Instruction
from auctions.models.offerings import Offering
from auctions.models.orders import OrderVersion
from brokers.lib.database.fields import ExactDecimalField
from brokers.models import AppendOnly, Broker


class Adjudication(AppendOnly):
    """An adjudication is one round's result, void or not. Its totals are public, but its awards are not."""

    offering = models.ForeignKey(Offering, models.PROTECT, "adjudications")
    # The first round is 1, and each later close of price-taker segments adds one.
    round = models.IntegerField()
    at = models.DateTimeField(_("fecha y hora"))
    instruction = models.OneToOneField(Instruction, models.PROTECT, null=True)
    # The engine's terms. Null where no allocation was run: a declared void, or a remate.
    engine_terms = models.JSONField(null=True)
    void_reason = models.CharField(max_length=30, blank=True)
    note = models.TextField(blank=True)
    cutoff = ExactDecimalField(null=True)
    book_cutoff = ExactDecimalField(null=True)
    average = ExactDecimalField(null=True)
    # What market orders and price takers pay.
    single_price = ExactDecimalField(null=True)
    # What this round could award: the instruction's quantity, less what other rounds take.
    offered = models.BigIntegerField(_("cantidad ofrecida"))
    allocated = models.BigIntegerField(_("cantidad adjudicada"))
    prorations = models.JSONField(default=list)
    # See auctions.domain.totals.
    totals = models.JSONField(default=dict)
    settles_on = models.DateField(_("fecha de liquidación"), null=True)

    class Meta:
        verbose_name = _("adjudicación")
        verbose_name_plural = _("adjudicaciones")
        ordering = ["round"]
        constraints = [models.UniqueConstraint(fields=["offering", "round"], name="one_adjudication_a_round")]

    def __str__(self) -> str:
        return f"{self.offering} {self.round}"

    @property
    def is_void(self) -> bool:
        return bool(self.void_reason)


class Award(AppendOnly):
    """An award records what an order in the book received, even if nothing, with the reason and the cost."""

    adjudication = models.ForeignKey(Adjudication, models.PROTECT, "awards", db_constraint=False)
    order = models.OneToOneField(OrderVersion, models.PROTECT, related_name="award", db_constraint=False)
    broker = models.ForeignKey(Broker, models.PROTECT, "+", db_index=False, db_constraint=False)
    quantity = models.BigIntegerField(_("cantidad adjudicada"))
    price = ExactDecimalField(null=True)
    reason = models.CharField(max_length=30)
    eligible = models.BigIntegerField()
    criterion = models.IntegerField(null=True)
    proration = models.IntegerField(null=True)
    leftover = models.BigIntegerField(default=0)
    # The cash, fixed at the adjudication: see auctions.contract.answers.Cost. Null where nothing was awarded.
    clean_price = ExactDecimalField(null=True)
    principal = ExactDecimalField(null=True)
    accrued = ExactDecimalField(null=True)

    def __str__(self) -> str:
        return f"{self.order}: {self.quantity}"


class Match(AppendOnly):
    """A match records that a buy order and a sell order met in continuous trading."""

    offering = models.ForeignKey(Offering, models.PROTECT, "matches")
    number = models.BigIntegerField(_("número"))
    at = models.DateTimeField(_("fecha y hora"))
    buy = models.ForeignKey(OrderVersion, models.PROTECT, "+")
    sell = models.ForeignKey(OrderVersion, models.PROTECT, "+")
    quantity = models.BigIntegerField(_("cantidad"))
    price = ExactDecimalField()
    settles_on = models.DateField(_("fecha de liquidación"))

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.offering} {self.number}"
