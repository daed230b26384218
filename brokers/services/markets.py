from django.db import transaction
from django.utils.translation import gettext_lazy as _

from brokers.domain.events import event_kind
from brokers.lib.exchanges import EXCHANGES
from brokers.models import Market, User
from brokers.services.audit import record_in_market

MARKET_CREATED = event_kind("market.created", _("Mercado creado"))


@transaction.atomic
def create_market(code: str, *, actor: User | None) -> Market:
    market = Market.objects.create(code=code, **EXCHANGES[code])
    record_in_market(market, MARKET_CREATED, actor=actor, name=market.name)
    return market
