"""Who is who in an offering."""

from django.db.models import Q, QuerySet

from auctions.models import Offering, OrderVersion
from brokers.access import role_in
from brokers.models import Role, User, Viewer


def role_on(offering: Offering, viewer: Viewer) -> Role | None:
    """Another firm's colocador is here a plain broker, and another issuer is the public."""
    role = role_in(viewer, offering.market_id)
    if role is None or not isinstance(viewer, User):
        return None
    if role == Role.COLOCADOR and viewer.broker_id != offering.colocador_id:
        return Role.BROKER
    if role == Role.ISSUER and not viewer.issuers.filter(pk=offering.security.issuer_id).exists():
        return None
    return role


def users_with_role(offering: Offering, *roles: Role) -> QuerySet[User]:
    """Those whose `role_on` the offering is one of these."""
    is_colocador = Q(role=Role.COLOCADOR, broker=offering.colocador_id)
    conditions = {
        Role.COLOCADOR: is_colocador,
        Role.BROKER: Q(broker__isnull=False) & ~is_colocador,
        Role.ISSUER: Q(role=Role.ISSUER, issuers=offering.security.issuer_id),
    }
    wanted = Q(pk__in=[])
    for role in roles:
        wanted |= conditions.get(role, Q(role=role))
    return User.objects.filter(wanted, market=offering.market_id, is_active=True).distinct()


def everyone(offering: Offering) -> QuerySet[User]:
    return users_with_role(offering, *Role)


def users_with_live_orders(offering: Offering) -> QuerySet[User]:
    """Return the staff of each firm that has an order standing in the book."""
    firms = OrderVersion.objects.filter(offering=offering).live().values("broker")
    return User.objects.filter(broker__in=firms, is_active=True)


def users_who_took_part(offering: Offering) -> QuerySet[User]:
    """Return the staff of each firm that entered an order, whatever became of it (OPS-11).

    Only a firm that itself cancelled all its orders, before any of them traded, is left out.
    """
    orders = OrderVersion.objects.filter(offering=offering).current()
    took_part = Q(broker__in=orders.exclude(status=OrderVersion.Status.CANCELLED).values("broker"))
    for side in ("buy", "sell"):
        took_part |= Q(broker__in=offering.matches.values(f"{side}__broker"))
    return User.objects.filter(took_part, is_active=True)
