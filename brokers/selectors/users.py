"""These selectors decide which users a manager may manage.

A broker's managers manage its users, and the regulator's and the depository's their own. The exchange's
manage everyone who works for no broker, and of each broker only its managers.
"""

from axes.models import AccessAttempt
from django.conf import settings
from django.core.signing import BadSignature
from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from brokers.lib import clock
from brokers.lib.refusals import Forbidden
from brokers.models import Broker, Invitation, Market, ProviderLink, Role, User
from brokers.models.invitations import link_signer
from brokers.models.users import TRADING_ROLES
from brokers.selectors.second_factor import authenticators


def is_manager(user: User) -> bool:
    # One issuer's staff would otherwise manage every other issuer's.
    return user.is_active and user.manages_users and user.role not in ("", Role.ISSUER)


def require_manager(user: User) -> None:
    if not is_manager(user):
        raise Forbidden(_("Su cuenta no administra usuarios."))


def _reach_of(manager: User) -> Q:
    require_manager(manager)
    if manager.broker_id:
        return Q(broker=manager.broker_id)
    if manager.role == Role.EXCHANGE:
        return Q(market=manager.market_id) & (Q(broker=None) | Q(manages_users=True))
    return Q(market=manager.market_id, role=manager.role)


def roles_granted_by(manager: User) -> tuple[Role, ...]:
    if manager.broker_id:
        return TRADING_ROLES
    return tuple(Role) if manager.role == Role.EXCHANGE else (Role(manager.role),)


def roles_open_to(user: User) -> tuple[Role, ...]:
    """Return the roles that a user may be given, which are those of their own kind of institution."""
    return TRADING_ROLES if user.broker_id else (Role(user.role),)


def users_managed_by(manager: User) -> QuerySet[User]:
    device = authenticators().filter(user=OuterRef("pk"))
    users = User.objects.filter(_reach_of(manager)).select_related("broker", "market")
    link = ProviderLink.objects.filter(user=OuterRef("pk"))
    return users.annotate(has_second_factor=Exists(device), is_linked_to_provider=Exists(link))


def with_lock_outs(users: QuerySet[User]) -> QuerySet[User]:
    """Add `is_locked_out`, which says whether wrong passwords now shut the user out from some address."""
    since = clock.now() - settings.AXES_COOLOFF_TIME
    attempts = AccessAttempt.objects.filter(username=OuterRef("username"), attempt_time__gte=since)
    by_address = attempts.values("ip_address").annotate(failures=Sum("failures_since_start"))
    return users.annotate(is_locked_out=Exists(by_address.filter(failures__gte=settings.AXES_FAILURE_LIMIT)))


def colleagues_with_email(email: str, market: Market, broker: Broker | None, role: str) -> QuerySet[User]:
    """Return the institution's active accounts with that address.

    An address may have only one, or a person could approve their own work.
    """
    same = User.objects.filter(email__iexact=email, market=market, is_active=True)
    return same.filter(broker=broker) if broker else same.filter(role=role)


def brokers_without_manager(market_code: str) -> QuerySet[Broker]:
    managers = User.objects.filter(broker=OuterRef("pk"), manages_users=True, is_active=True)
    return Broker.objects.filter(~Exists(managers), market=market_code)


def open_invitations() -> QuerySet[Invitation]:
    """Return the invitations that can be accepted. One lapses when its sender stops being a manager."""
    is_backed = Q(invited_by=None) | Q(invited_by__is_active=True, invited_by__manages_users=True)
    invitations = Invitation.objects.filter(is_backed, closed_at=None, expires_at__gt=clock.now())
    return invitations.select_related("market", "broker", "invited_by").order_by("-created_at")


def invitations_managed_by(manager: User) -> QuerySet[Invitation]:
    return open_invitations().filter(_reach_of(manager))


def invitation_with_secret(secret: str) -> Invitation | None:
    try:
        return open_invitations().filter(pk=link_signer().unsign(secret)).first()
    except BadSignature:
        return None


def sample_accounts() -> QuerySet[User]:
    users = User.objects.filter(is_active=True, is_staff=False, is_superuser=False, market__isnull=False)
    return users.select_related("market", "broker").order_by("pk")
