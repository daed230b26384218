from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404

from auctions.models import Offering, Phase
from brokers.models import Role, User, Viewer


def visible_offerings(viewer: Viewer) -> QuerySet[Offering]:
    """A draft is its colocador's and its issuer's, and the exchange's once sent."""
    visible = Q(published_on__isnull=False)
    if isinstance(viewer, User) and viewer.is_active:
        if viewer.role == Role.COLOCADOR:
            visible |= Q(colocador=viewer.broker_id)
        elif viewer.role == Role.ISSUER:
            visible |= Q(market=viewer.market_id, security__issuer__in=viewer.issuers.all())
        elif viewer.role in (Role.EXCHANGE, Role.REGULATOR):
            visible |= Q(market=viewer.market_id) & ~Q(phase=Phase.DRAFT)
    return Offering.objects.filter(visible).select_related("market", "colocador", "security__issuer")


def offering_or_404(viewer: Viewer, code: str) -> Offering:
    return get_object_or_404(visible_offerings(viewer), code=code)
