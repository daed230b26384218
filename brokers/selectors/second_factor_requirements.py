"""These selectors tell a manager of whom they require a second factor, and who still lacks one."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from brokers.lib import clock
from brokers.lib.refusals import Forbidden
from brokers.lib.text import Text
from brokers.models import Role, SecondFactorRequirement, User
from brokers.selectors.second_factor import ALWAYS_REQUIRED, authenticators
from brokers.selectors.users import is_manager

# The group that a broker's manager decides for. The exchange's groups are the roles.
STAFF = "staff"


@dataclass(frozen=True)
class Group:
    name: str
    label: Text
    is_required: bool
    # The portal requires it, or the exchange does of the whole of a broker's staff.
    is_imposed: bool
    users: int
    users_without: int
    tokens_without: int


def sets_requirements(user: User) -> bool:
    return is_manager(user) and (user.role == Role.EXCHANGE or user.broker_id is not None)


def group_labels(manager: User) -> dict[str, Text]:
    if not sets_requirements(manager):
        raise Forbidden(_("Solo un administrador de la bolsa o de un intermediario exige el segundo factor."))
    return {STAFF: manager.broker.name} if manager.broker else dict(Role.choices)


def requirement_key(manager: User, group: str) -> dict[str, Any]:
    """Return the fields of the requirement that this manager would set on the group."""
    role = "" if group == STAFF else group
    return {"market": manager.market, "broker": manager.broker, "role": role}


def members_of(manager: User, group: str) -> QuerySet[User]:
    users = User.objects.filter(market=manager.market_id, is_active=True)
    return users.filter(broker=manager.broker_id) if group == STAFF else users.filter(role=group)


def without_second_factor(users: QuerySet[User]) -> QuerySet[User]:
    return users.exclude(Exists(authenticators().filter(user=OuterRef("pk"))))


def is_always_required(group: str) -> bool:
    return group in ALWAYS_REQUIRED and not settings.PRORRATA_DEMO


def groups_of(manager: User) -> list[Group]:
    labels = group_labels(manager)
    in_force = SecondFactorRequirement.objects.filter(
        Q(broker=None) | Q(broker=manager.broker_id), market=manager.market_id
    )
    required = {role or STAFF for role in in_force.values_list("role", flat=True)}
    groups = []
    for name, label in labels.items():
        members = members_of(manager, name)
        is_live = Q(tokens__revoked_at=None, tokens__expires_at__gt=clock.now())
        without = without_second_factor(members).aggregate(
            users_without=Count("pk", distinct=True), tokens_without=Count("tokens", filter=is_live)
        )
        is_imposed = {Role.BROKER, Role.COLOCADOR} <= required if name == STAFF else is_always_required(name)
        is_required = name in required or is_always_required(name)
        groups.append(Group(name, label, is_required, is_imposed, members.count(), **without))
    return groups
