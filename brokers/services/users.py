"""A manager changes other people's accounts through these services."""

from axes.utils import reset as forget_failed_attempts
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import NOT_YOUR_ROLE, market_of
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.refusals import Forbidden, Refusal
from brokers.lib.text import fill
from brokers.models import Role, User
from brokers.selectors.users import colleagues_with_email, require_manager, roles_open_to, users_managed_by
from brokers.services.accounts import end_sessions, record_about, warn
from brokers.services.counters import lock_market
from brokers.services.email_changes import request_email
from brokers.services.second_factor import remove_devices

CHANGED = event_kind("user.changed", _("Permisos de un usuario cambiados"))
RENAMED = event_kind("user.renamed", _("Nombre de un usuario corregido"))
DEACTIVATED = event_kind("user.deactivated", _("Usuario desactivado"))
REACTIVATED = event_kind("user.reactivated", _("Usuario reactivado"))
UNLOCKED = event_kind("user.unlocked", _("Usuario desbloqueado"))
SECOND_FACTOR_RESET = event_kind("user.second_factor_reset", _("Segundo factor de un usuario restablecido"))
UNLINKED = event_kind("user.provider_unlinked", _("Cuenta desvinculada de su proveedor de identidad"))
ISSUERS_DO_NOT_MANAGE = _("A los usuarios de los emisores los administra la bolsa.")


def lock_as_manager(actor: User) -> None:
    """Lock the market and check the actor again, so that two managers cannot each remove the other."""
    lock_market(market_of(actor))
    require_manager(User.objects.get(pk=actor.pk))


def _lock_for(user: User, actor: User) -> None:
    lock_as_manager(actor)
    if user.is_staff or user.is_superuser or not users_managed_by(actor).filter(pk=user.pk).exists():
        raise Forbidden(NOT_YOUR_ROLE)
    if user == actor:
        raise Refusal(_("No puede hacerlo con su propia cuenta. Pídaselo a otro administrador."))


@transaction.atomic
def change_user(
    user: User,
    *,
    role: str,
    manages_users: bool,
    actor: User,
    first_name: str = "",
    last_name: str = "",
    email: str = "",
) -> None:
    """Set the user's permissions and any particular that is given. A new address waits for its owner."""
    _lock_for(user, actor)
    user.refresh_from_db()
    if role not in roles_open_to(user):
        raise Refusal(_("Para ese rol hace falta una cuenta nueva."), field="role")
    if manages_users and role == Role.ISSUER:
        raise Refusal(ISSUERS_DO_NOT_MANAGE, field="manages_users")
    if (role, manages_users) != (user.role, user.manages_users):
        user.role, user.manages_users = role, manages_users
        user.save(update_fields=["role", "manages_users"])
        record_about(user, CHANGED, actor=actor, role=role, manages_users=manages_users)
        warn(user, _("Cambiaron los permisos de su cuenta"))
    _rename(user, actor, first_name=first_name, last_name=last_name)
    if email and email != user.unconfirmed_email:
        request_email(user, email, actor=actor)


def _rename(user: User, actor: User, **names: str) -> None:
    changes = {field: name for field, name in names.items() if name and name != getattr(user, field)}
    if not changes:
        return
    before = {field: getattr(user, field) for field in changes}
    for field, name in changes.items():
        setattr(user, field, name)
    user.save(update_fields=list(changes))
    record_about(user, RENAMED, actor=actor, changes=changes, before=before)
    warn(user, _("Se corrigió el nombre de su cuenta"))


@transaction.atomic
def deactivate_user(user: User, *, actor: User) -> None:
    """Deactivate a user and end their sessions and tokens, so that reactivating revives no stolen one."""
    _lock_for(user, actor)
    user.is_active = False
    if User.objects.filter(pk=user.pk, is_active=True).update(is_active=False):
        end_sessions(user)
        revoked = user.tokens.filter(revoked_at=None).update(revoked_at=clock.now())
        record_about(user, DEACTIVATED, actor=actor, tokens_revoked=revoked)


@transaction.atomic
def reactivate_user(user: User, *, actor: User) -> None:
    """Reactivate a user, unless their address has since been given to another account."""
    _lock_for(user, actor)
    user.refresh_from_db()
    others = colleagues_with_email(user.email, market_of(user), user.broker, user.role).exclude(pk=user.pk)
    if user.email and not user.is_active and (other := others.first()):
        message = _("La cuenta %(username)s ya usa ese correo. Desactívela o cámbiele el correo antes.")
        raise Refusal(fill(message, username=other.username))
    user.is_active = True
    if User.objects.filter(pk=user.pk, is_active=False).update(is_active=True):
        record_about(user, REACTIVATED, actor=actor)


@transaction.atomic
def unlock_user(user: User, *, actor: User) -> None:
    _lock_for(user, actor)
    forget_failed_attempts(username=user.username)
    record_about(user, UNLOCKED, actor=actor)


@transaction.atomic
def reset_second_factor(user: User, *, actor: User) -> None:
    _lock_for(user, actor)
    remove_devices(user)
    end_sessions(user)
    record_about(user, SECOND_FACTOR_RESET, actor=actor)
    warn(user, _("Un administrador restableció el segundo factor de su cuenta"))


@transaction.atomic
def unlink_provider(user: User, *, actor: User) -> None:
    """Forget who the user is at their identity provider. The next sign-in links by address again."""
    _lock_for(user, actor)
    if user.provider_links.all().delete()[0]:
        end_sessions(user)
        record_about(user, UNLINKED, actor=actor)
        warn(user, _("Un administrador desvinculó su cuenta de su proveedor de identidad"))
