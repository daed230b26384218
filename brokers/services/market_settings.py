from datetime import date, time
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import require_role
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.market_settings import Setting
from brokers.lib.refusals import Refusal
from brokers.models import Market, MarketSetting, Role, User
from brokers.services.audit import record_in_market

CHANGED = event_kind("setting.changed", _("Cambio de un parámetro"))
WITHDRAWN = event_kind("setting.withdrawn", _("Cambio de un parámetro retirado"))


@transaction.atomic
def change_setting(
    market: Market, setting: Setting, *, actor: User, value: int | Decimal | time, effective_from: date
) -> None:
    require_role(actor, market.code, Role.EXCHANGE)
    if effective_from < market.day_of(clock.now()):
        raise Refusal(_("Un cambio no puede regir desde un día que ya pasó."), field="effective_from")
    text = format(value, "f") if isinstance(value, Decimal) else str(value)
    market.settings.update_or_create(
        name=setting.name, effective_from=effective_from, defaults={"value": text}
    )
    record_in_market(
        market, CHANGED, actor=actor, setting=setting.name, value=text, effective_from=effective_from
    )


@transaction.atomic
def withdraw_setting_change(change: MarketSetting, *, actor: User) -> None:
    market = change.market
    require_role(actor, market.code, Role.EXCHANGE)
    if change.effective_from <= market.day_of(clock.now()):
        raise Refusal(_("Ese cambio ya rige. Registre uno nuevo para sustituirlo."))
    change.delete()
    record_in_market(
        market, WITHDRAWN, actor=actor, setting=change.name, effective_from=change.effective_from
    )
