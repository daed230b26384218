"""A broker sees its own settlement limit, and the exchange and the regulator see all (PAN-R6)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from brokers.domain.access import market_of, require_role
from brokers.lib import clock
from brokers.lib.database.fields import ExactSum
from brokers.models import Broker, LimitIncrease, LimitUse, Role, SettlementLimit, User

MARKET = "BVP"
READERS = (Role.EXCHANGE, Role.REGULATOR, Role.COLOCADOR, Role.BROKER)


@dataclass(frozen=True)
class Standing:
    broker: Broker
    limit: Decimal
    increases: list[LimitIncrease]  # From `day` on.
    used: Decimal
    day: date

    @property
    def room(self) -> Decimal:
        today = sum(increase.amount for increase in self.increases if increase.day == self.day)
        return Decimal(0) if self.broker.is_suspended else max(self.limit + today - self.used, Decimal(0))


def standings(brokers: Iterable[Broker], day: date) -> list[Standing]:
    brokers = list(brokers)
    keys = [each.pk for each in brokers]
    limits = dict(SettlementLimit.objects.filter(broker__in=keys).values_list("broker", "amount"))
    increases = list(LimitIncrease.objects.filter(broker__in=keys, day__gte=day).order_by("day"))
    unsettled = LimitUse.objects.filter(broker__in=keys, settles_on__gte=day)
    used = dict(unsettled.values_list("broker").annotate(used=ExactSum("cash")))
    return [
        Standing(
            each,
            limits.get(each.pk, Decimal(0)),
            [row for row in increases if row.broker_id == each.pk],
            used.get(each.pk, Decimal(0)),
            day,
        )
        for each in brokers
    ]


def standings_for(user: User) -> list[Standing]:
    require_role(user, MARKET, *READERS, rule="PAN-R6")
    market = market_of(user)
    brokers = market.brokers.filter(pk=user.broker_id) if user.broker_id else market.brokers.all()
    return standings(brokers, market.day_of(clock.now()))
