"""The exchange and its regulator read their market through these selectors, outside any offering."""

from django.db.models import QuerySet

from brokers.domain.access import market_of, require_role
from brokers.domain.events import LABELS, market_chain
from brokers.models import AuditEvent, Broker, Market, Role, User


def supervised_market(viewer: User) -> Market:
    market = market_of(viewer)
    require_role(viewer, market.code, Role.EXCHANGE, Role.REGULATOR)
    return market


def managed_market(viewer: User) -> Market:
    market = market_of(viewer)
    require_role(viewer, market.code, Role.EXCHANGE)
    return market


def supervised_brokers(viewer: User) -> QuerySet[Broker]:
    return supervised_market(viewer).brokers.all()


def market_trail(viewer: User) -> QuerySet[AuditEvent]:
    return events_outside_offerings().filter(chain=market_chain(supervised_market(viewer).code))


def events_outside_offerings() -> QuerySet[AuditEvent]:
    chains = [market_chain(code) for code in Market.objects.values_list("code", flat=True)]
    return AuditEvent.objects.filter(chain__in=chains, is_sealed=False).order_by("-sequence")


def label_of(kind: str) -> str:
    return str(LABELS.get(kind, kind))


def market_event_kinds(events: QuerySet[AuditEvent]) -> list[tuple[str, str]]:
    kinds = events.order_by().values_list("kind", flat=True).distinct()
    return sorted(((kind, label_of(kind)) for kind in kinds), key=lambda choice: choice[1])
