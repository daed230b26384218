from collections.abc import Iterator
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import NOT_YOUR_ROLE, market_of
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.refusals import Forbidden, Problem, Refusal, refuse_if_any
from brokers.lib.text import fill
from brokers.models import Broker, Invitation, Market, Role, User
from brokers.models.users import TRADING_ROLES
from brokers.selectors.identity_providers import may_use_password
from brokers.selectors.users import (
    brokers_without_manager,
    colleagues_with_email,
    invitations_managed_by,
    open_invitations,
    roles_granted_by,
)
from brokers.services.accounts import record_about
from brokers.services.audit import record_in_market
from brokers.services.counters import lock_market
from brokers.services.mail import queue_mail
from brokers.services.notices import notify
from brokers.services.provider_sign_in import PROVIDER_ONLY, Identity, link_account, require_invited
from brokers.services.users import ISSUERS_DO_NOT_MANAGE, lock_as_manager

INVITED = event_kind("user.invited", _("Usuario invitado"))
WITHDRAWN = event_kind("user.invitation_withdrawn", _("Invitación retirada"))
JOINED = event_kind("user.joined", _("Invitación aceptada"))
VALID_DAYS = 7
MOST_OPEN = 100
NO_LONGER_VALID = _("Esta invitación venció, fue retirada o ya se usó. Pida una nueva a quien se la envió.")
USERNAME_TAKEN = _("Ese nombre de usuario ya está tomado.")


@transaction.atomic
def invite(
    *, email: str, role: str, manages_users: bool = False, broker: Broker | None = None, actor: User
) -> Invitation:
    """Invite someone by e-mail, replacing any earlier invitation to that address."""
    lock_as_manager(actor)
    is_first_manager = role in TRADING_ROLES and actor.broker is None
    invitation = Invitation(
        market=market_of(actor),
        broker=actor.broker or broker,
        email=email,
        role=role,
        manages_users=manages_users or is_first_manager,
        invited_by=actor,
    )
    refuse_if_any(_problems(invitation, actor))
    invitations_managed_by(actor).filter(email__iexact=email).update(closed_at=clock.now())
    _send(invitation, actor.language)
    if is_first_manager:
        subject = fill(_("La bolsa invitó a %(email)s a administrar los usuarios de su firma"), email=email)
        notify(User.objects.filter(broker=broker), subject)
    return invitation


@transaction.atomic
def invite_exchange_manager(market: Market, email: str) -> Invitation:
    """Invite a market's first user, on behalf of whoever installs the portal."""
    invitation = Invitation(market=market, email=email, role=Role.EXCHANGE, manages_users=True)
    _send(invitation, settings.LANGUAGE_CODE)
    return invitation


def _problems(invitation: Invitation, actor: User) -> Iterator[Problem]:
    broker = invitation.broker
    if invitation.role not in roles_granted_by(actor):
        yield Problem(_("Usted no puede otorgar ese rol."), field="role")
    elif invitation.role not in TRADING_ROLES:
        if broker is not None:
            yield Problem(_("Ese rol no pertenece a un intermediario."), field="broker")
    elif broker is None:
        yield Problem(_("Indique el intermediario."), field="broker")
    elif actor.broker is None and broker not in brokers_without_manager(invitation.market_id):
        yield Problem(_("Ese intermediario ya administra sus propios usuarios."), field="broker")
    if invitation.manages_users and invitation.role == Role.ISSUER:
        yield Problem(ISSUERS_DO_NOT_MANAGE, field="manages_users")
    if _has_account(invitation):
        yield Problem(_("Ya hay una cuenta activa con ese correo en esa entidad."), field="email")
    if invitations_managed_by(actor).count() >= MOST_OPEN:
        yield Problem(fill(_("Ya hay %(most)s invitaciones pendientes. Retire alguna."), most=MOST_OPEN))


def _has_account(invitation: Invitation) -> bool:
    return colleagues_with_email(
        invitation.email, invitation.market, invitation.broker, invitation.role
    ).exists()


def _send(invitation: Invitation, language: str) -> None:
    invitation.created_at = clock.now()
    invitation.expires_at = invitation.created_at + timedelta(days=VALID_DAYS)
    invitation.save()
    _record(invitation, INVITED, invitation.invited_by)
    body = fill(
        _(
            "Tiene una invitación al portal de colocaciones de la %(market)s, con el rol %(role)s. "
            "Abra su cuenta con este enlace, que sirve una vez y durante %(days)s días."
        ),
        market=invitation.market.name,
        role=Role(invitation.role).label,
        days=VALID_DAYS,
    )
    queue_mail(invitation.email, language, _("Invitación a Prorrata"), body, path=invitation.path)


def _record(invitation: Invitation, kind: str, actor: User | None) -> None:
    record_in_market(
        invitation.market,
        kind,
        actor=actor,
        email=invitation.email,
        role=invitation.role,
        broker=invitation.broker.code if invitation.broker else None,
        manages_users=invitation.manages_users,
    )


@transaction.atomic
def withdraw_invitation(invitation: Invitation, *, actor: User) -> None:
    lock_as_manager(actor)
    if not invitations_managed_by(actor).filter(pk=invitation.pk).update(closed_at=clock.now()):
        raise Forbidden(NOT_YOUR_ROLE)
    _record(invitation, WITHDRAWN, actor)


def accept_invitation(
    invitation: Invitation,
    *,
    username: str,
    first_name: str,
    last_name: str,
    password: str | None,
    language: str,
    identity: Identity | None = None,
) -> User:
    """Open the account, with a password or with the identity that the institution's provider vouched for."""
    if identity is not None:
        require_invited(identity, invitation)
    elif not may_use_password(invitation):
        raise Refusal(PROVIDER_ONLY)
    user = User(
        username=username,
        first_name=first_name,
        last_name=last_name,
        # Hashing is slow, so it comes before the lock.
        password=make_password(password),
        language=language,
        email=invitation.email,
        role=invitation.role,
        market=invitation.market,
        broker=invitation.broker,
        manages_users=invitation.manages_users,
    )
    try:
        _open_account(user, invitation, identity)
    except IntegrityError as error:
        raise Refusal(USERNAME_TAKEN, field="username") from error
    return user


@transaction.atomic
def _open_account(user: User, invitation: Invitation, identity: Identity | None) -> None:
    lock_market(invitation.market)
    is_claimed = open_invitations().filter(pk=invitation.pk).update(closed_at=clock.now())
    if not is_claimed or _has_account(invitation) or _is_overtaken(invitation):
        raise Refusal(NO_LONGER_VALID)
    if User.objects.filter(username__iexact=user.username).exists():
        raise Refusal(USERNAME_TAKEN, field="username")
    user.save()
    record_about(user, JOINED, actor=user, email=user.email, role=user.role)
    if identity is not None:
        link_account(identity, actor=user)
    if invitation.invited_by:
        subject = fill(_("%(email)s aceptó su invitación"), email=user.email)
        notify([invitation.invited_by], subject, path=reverse("users"))


def _is_overtaken(invitation: Invitation) -> bool:
    """Return whether the exchange invited a broker's first manager, and the broker has one by now."""
    sender, broker = invitation.invited_by, invitation.broker
    if broker is None or sender is None or sender.broker_id:
        return False
    return broker not in brokers_without_manager(invitation.market_id)
