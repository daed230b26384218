"""Each trade is in exactly one group, which says what stands between it and its settlement."""

from django.db import models
from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Value, When
from django.utils.translation import gettext_lazy as _

from settlement.models import Reply, Trade
from settlement.selectors.custody import LACKS_AN_ACCOUNT


class Group(models.TextChoices):
    DUE = "due", _("Por liquidar")
    UNMATCHED = "unmatched", _("No casadas o trabadas")
    PARTIAL = "partial", _("Liquidadas en parte")
    FAILED = "failed", _("Fallidas")
    HELD = "held", _("Retenidas")
    SETTLED = "settled", _("Liquidadas")
    ENDED = "ended", _("Sin efecto")


def with_groups(trades: QuerySet[Trade]) -> QuerySet[Trade]:
    """Give each trade its `group`: the first here that fits it."""
    if "group" in trades.query.annotations:
        return trades
    conditions = {
        Group.SETTLED: Q(status=Trade.Status.SETTLED),
        Group.ENDED: Q(status__in=Trade.ENDED),
        Group.FAILED: Q(status=Trade.Status.FAILED),
        Group.HELD: LACKS_AN_ACCOUNT,
        Group.UNMATCHED: Exists(Reply.objects.obstacles().filter(trade=OuterRef("pk"))),
        Group.PARTIAL: Q(delivered_quantity__isnull=False),
    }
    cases = (When(condition, then=Value(group.value)) for group, condition in conditions.items())
    return trades.annotate(group=Case(*cases, default=Value(Group.DUE.value)))


def in_groups(trades: QuerySet[Trade], *groups: str) -> QuerySet[Trade]:
    return with_groups(trades).filter(Q(group__in=groups))
