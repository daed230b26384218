"""These functions say which role each user has in one offering."""

from django.db.models import Q, QuerySet

from auctions.contract.terms.common import Terms, is_new_issue
from auctions.models import Offering
from brokers.domain.access import role_in
from brokers.models import Role, User, Viewer


def issuer_is_client(offering: Offering) -> bool:
    """Return whether the colocador acts for the issuer, and not for a shareholder or a buyer (OPA-9)."""
    stated = offering.stated_terms
    if "offer_type" not in stated and "quantity" not in stated:
        return False  # A blank draft does not say yet whose offer it is.
    return is_new_issue(offering) or bool(stated.get("issuer_is_offeror"))


def role_on(offering: Offering, viewer: Viewer) -> Role | None:
    """Return the viewer's role in this offering, or None for the public.

    Another firm's colocador is a plain broker, even in a syndicate. An issuer is the public unless the offer
    is its own.
    """
    role = role_in(viewer, offering.market_id)
    if role is None or not isinstance(viewer, User):
        return None
    if role == Role.COLOCADOR and viewer.broker_id != offering.colocador_id:
        return Role.BROKER
    if role == Role.ISSUER:
        is_client = (
            issuer_is_client(offering) and viewer.issuers.filter(pk=offering.security.issuer_id).exists()
        )
        return role if is_client else None
    return role


def _co_colocador_codes(offering: Offering) -> list[str]:
    return [row["code"] for row in Terms.of(offering).co_colocadores] if offering.is_public else []


def is_co_colocador(offering: Offering, viewer: Viewer) -> bool:
    """Return whether the viewer is a colocador at a firm that the published aviso names (SYN-1)."""
    if not isinstance(viewer, User) or role_in(viewer, offering.market_id) != Role.COLOCADOR:
        return False
    codes = _co_colocador_codes(offering)
    return bool(codes) and viewer.broker is not None and viewer.broker.code in codes


def desk_role_on(offering: Offering, viewer: Viewer) -> Role | None:
    """Return the role in which the viewer reads the desk. It never gives the right to act."""
    return Role.COLOCADOR if is_co_colocador(offering, viewer) else role_on(offering, viewer)


def co_colocadores(offering: Offering) -> QuerySet[User]:
    codes = _co_colocador_codes(offering)
    return User.objects.filter(
        role=Role.COLOCADOR, broker__code__in=codes, market=offering.market_id, is_active=True
    )


def users_with_role(offering: Offering, *roles: Role) -> QuerySet[User]:
    """Return the users whose `role_on` the offering is one of these."""
    nobody = Q(pk__in=[])
    is_issuer = Q(role=Role.ISSUER, issuers=offering.security.issuer_id)
    is_colocador = Q(role=Role.COLOCADOR, broker=offering.colocador_id)
    conditions = {
        Role.COLOCADOR: is_colocador,
        Role.BROKER: Q(broker__isnull=False) & ~is_colocador,
        Role.ISSUER: is_issuer if issuer_is_client(offering) else nobody,
    }
    wanted = nobody
    for role in roles:
        wanted |= conditions.get(role, Q(role=role))
    return User.objects.filter(wanted, market=offering.market_id, is_active=True).distinct()


def everyone(offering: Offering) -> QuerySet[User]:
    return users_with_role(offering, *Role)
