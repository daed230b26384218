"""Each look across offerings is recorded, in a chain that only the regulator reads.

In the market's chain or an offering's, it would tell the exchange who is being investigated.
"""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.translation import gettext_lazy as _

from auctions.models import Alert
from auctions.selectors.looks import looks_chain
from auctions.spreadsheets.alerts import alerts_export
from brokers.domain.access import market_of
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.models import User
from brokers.services.audit import append_event
from brokers.services.counters import lock_market

SEARCHED = event_kind("supervision.searched", _("Búsqueda de un inversionista"))
INVESTOR_CONSULTED = event_kind("supervision.investor_consulted", _("Consulta de un inversionista"))
BROKER_CONSULTED = event_kind("supervision.broker_consulted", _("Consulta de un intermediario"))
ALERTS_EXPORTED = event_kind("supervision.alerts_exported", _("Exportación de alertas"))


@transaction.atomic
def record_look(kind: str, *, actor: User, **facts: Any) -> None:
    market = market_of(actor)
    lock_market(market)
    append_event(market, looks_chain(market.code), kind, facts, actor=actor, at=clock.now())


def export_alerts(alerts: QuerySet[Alert], file_format: str, *, actor: User) -> FileResponse:
    download = alerts_export(alerts, market_of(actor), file_format)
    record_look(ALERTS_EXPORTED, actor=actor, rows=alerts.count())
    return download
