from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import require_role
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.refusals import Refusal
from brokers.models import Broker, Role, SettlementLimit, User
from brokers.selectors.limits import MARKET
from brokers.services.audit import record_in_market
from brokers.signals import limit_changed

LIMIT_SET = event_kind("limit.set", _("Se fijó un límite de liquidación"))
INCREASED = event_kind("limit.increased", _("Se registró un aumento del límite de liquidación"))


def lock_limits(market_code: str) -> None:
    """Lock all of a market's limits, always in one order, so that no two transactions deadlock.

    Call this after locking the offering, and before locking the market.
    """
    limits = SettlementLimit.objects.filter(broker__market=market_code)
    list(limits.select_for_update(of=["self"]).order_by("pk").values_list("pk"))


def require_keeper(actor: User) -> None:
    require_role(actor, MARKET, Role.EXCHANGE, rule="PAN-R6")


@transaction.atomic
def set_limit(*, actor: User, broker: Broker, amount: Decimal) -> None:
    require_keeper(actor)
    lock_limits(broker.market_id)
    SettlementLimit.objects.update_or_create(broker=broker, defaults={"amount": amount})
    limit_changed.send(SettlementLimit, market=broker.market)
    record_in_market(broker.market, LIMIT_SET, actor=actor, broker=broker.code, amount=amount)


@transaction.atomic
def record_increase(*, actor: User, broker: Broker, day: date, amount: Decimal, bank: str) -> None:
    require_keeper(actor)
    if day <= broker.market.day_of(clock.now()):
        raise Refusal(
            _("Un aumento se registra al menos con un día de anticipación."), rule="PAN-R6", field="day"
        )
    # So that there is a row to lock.
    SettlementLimit.objects.get_or_create(broker=broker, defaults={"amount": Decimal(0)})
    broker.limit_increases.create(day=day, amount=amount, bank=bank)
    record_in_market(
        broker.market, INCREASED, actor=actor, broker=broker.code, day=day, amount=amount, bank=bank
    )
