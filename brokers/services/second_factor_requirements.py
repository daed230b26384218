"""An exchange requires a second factor of a role, and a broker of its staff."""

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import NOT_YOUR_ROLE, market_of
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.refusals import Forbidden, Refusal
from brokers.models import SecondFactorRequirement, Token, User
from brokers.selectors.second_factor_requirements import (
    group_labels,
    is_always_required,
    members_of,
    requirement_key,
    without_second_factor,
)
from brokers.services.audit import record_in_market
from brokers.services.notices import notify
from brokers.services.users import lock_as_manager

REQUIRED = event_kind("second_factor.required", _("Segundo factor exigido"))
LIFTED = event_kind("second_factor.lifted", _("Segundo factor ya no exigido"))


@transaction.atomic
def require_second_factor(group: str, *, actor: User, revoke_tokens: bool = False) -> None:
    """Require a second factor from the next page on, of open sessions too.

    API tokens stay valid unless `revoke_tokens` is set, because a program may be entering orders with one.
    """
    _lock_for(group, actor)
    is_new = (
        not is_always_required(group)
        and (SecondFactorRequirement.objects.get_or_create(**requirement_key(actor, group))[1])
    )
    lacking = without_second_factor(members_of(actor, group))
    revoked = _revoke_tokens(list(lacking)) if revoke_tokens else 0
    if is_new:
        body = _("Actívelo para seguir usando el portal. Necesita una aplicación de autenticación.")
        notify(lacking, _("Su cuenta debe tener un segundo factor"), body, path=reverse("account"))
    if is_new or revoked:
        _record(REQUIRED, group, actor, tokens_revoked=revoked)


@transaction.atomic
def lift_requirement(group: str, *, actor: User) -> None:
    """Stop requiring a second factor. Whoever has one keeps it."""
    _lock_for(group, actor)
    if is_always_required(group):
        raise Refusal(_("La bolsa y el regulador necesitan siempre un segundo factor."))
    if SecondFactorRequirement.objects.filter(**requirement_key(actor, group)).delete()[0]:
        _record(LIFTED, group, actor)


def _lock_for(group: str, actor: User) -> None:
    if group not in group_labels(actor):
        raise Forbidden(NOT_YOUR_ROLE)
    lock_as_manager(actor)


def _revoke_tokens(users: list[User]) -> int:
    now = clock.now()
    live = Token.objects.filter(user__in=users, revoked_at=None, expires_at__gt=now)
    subject = _("Se revocaron sus tokens de la API")
    body = _("Active el segundo factor y cree otros.")
    notify({token.user for token in live.select_related("user")}, subject, body, path=reverse("tokens"))
    return live.update(revoked_at=now)


def _record(kind: str, group: str, actor: User, **facts: int) -> None:
    whom = {"broker": actor.broker.code} if actor.broker else {"role": group}
    record_in_market(market_of(actor), kind, actor=actor, **whom, **facts)
