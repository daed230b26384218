from django.db.models import QuerySet

from brokers.domain.access import market_of, require_role
from brokers.models import AuditEvent, Role, User


def looks_chain(market_code: str) -> str:
    return f"supervision:{market_code}"


def looks_for(user: User) -> QuerySet[AuditEvent]:
    """Return who looked at what across the market's offerings, latest first. Only the regulator may know."""
    market = market_of(user)
    require_role(user, market.code, Role.REGULATOR)
    return AuditEvent.objects.filter(chain=looks_chain(market.code)).order_by("-sequence")
