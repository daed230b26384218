"""These services act on the user's own account: signing in, the password and the language."""

from datetime import timedelta
from typing import Any

from axes.utils import reset as forget_failed_attempts
from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.tokens import default_token_generator
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext_lazy as _

from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.refusals import Refusal
from brokers.lib.text import Text, fill
from brokers.models import User
from brokers.selectors.identity_providers import may_use_password
from brokers.services.audit import record_in_market
from brokers.services.mail import queue_mail
from brokers.services.notices import notify

SIGNED_IN = event_kind("account.signed_in", _("Ingreso al portal"))
SIGNED_OUT = event_kind("account.signed_out", _("Cierre de sesión"))
SIGN_IN_FAILED = event_kind("account.sign_in_failed", _("Intento de ingreso fallido"))
LOCKED_OUT = event_kind("account.locked_out", _("Ingreso bloqueado por intentos fallidos"))
PASSWORD_CHANGED = event_kind("account.password_changed", _("Contraseña cambiada"))
RESET_REQUESTED = event_kind("account.reset_requested", _("Enlace solicitado para cambiar la contraseña"))
LANGUAGE_CHOSEN = event_kind("account.language_chosen", _("Idioma cambiado"))
BETWEEN_RESETS = timedelta(minutes=5)
UNEXPECTED_CHANGE = _(
    "Si no esperaba este cambio, avise de inmediato a quien administra los usuarios de su entidad."
)


def record_about(user: User, kind: str, *, actor: User | None, **data: Any) -> None:
    """Record an event about a user in their market's trail. An administrator has no market, so gets none."""
    if user.market is not None:
        record_in_market(user.market, kind, actor=actor, user=user.username, **data)


def warn(user: User, subject: Text) -> None:
    notify([user], subject, UNEXPECTED_CHANGE, path=reverse("account"))


@transaction.atomic
def record_failed_sign_in(username: str, *, address: str, locks_out: bool) -> None:
    for user in User.objects.filter(username=username):
        record_about(user, LOCKED_OUT if locks_out else SIGN_IN_FAILED, actor=None, address=address)


def end_sessions(user: User) -> None:
    live = Session.objects.filter(expire_date__gt=clock.now())
    own = [session.pk for session in live if session.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=own).delete()


def forget_expired_sessions() -> None:
    Session.objects.filter(expire_date__lt=clock.now()).delete()


@transaction.atomic
def change_password(password: str, *, actor: User, by_link: bool = False) -> None:
    """Set the user's password. Django ties sessions to the password, so their other sessions end."""
    record_about(actor, PASSWORD_CHANGED, actor=actor, by_link=by_link)
    actor.set_password(password)
    actor.save(update_fields=["password"])
    forget_failed_attempts(username=actor.username)
    warn(actor, _("Se cambió la contraseña de su cuenta"))


@transaction.atomic
def request_password_reset(email: str) -> None:
    """E-mail a reset link, at most once in a few minutes, without revealing whether the address is known."""
    now = clock.now()
    is_rested = Q(reset_requested_at=None) | Q(reset_requested_at__lte=now - BETWEEN_RESETS)
    for user in filter(may_use_password, User.objects.filter(is_rested, email__iexact=email, is_active=True)):
        record_about(user, RESET_REQUESTED, actor=None)
        user.reset_requested_at = now
        user.save(update_fields=["reset_requested_at"])
        body = _(
            "Elija una nueva contraseña para el usuario %(username)s con este enlace, que sirve una vez y "
            "durante una hora. Si usted no lo pidió, no tiene que hacer nada."
        )
        secret = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
        queue_mail(
            user.email,
            user.language,
            _("Restablezca su contraseña de Prorrata"),
            fill(body, username=user.username),
            path=reverse("password_reset_confirm", args=secret),
        )


def check_language(code: str) -> None:
    if code not in dict(settings.LANGUAGES):
        raise Refusal(_("El portal no está disponible en ese idioma."), field="language")


@transaction.atomic
def choose_language(code: str, *, actor: User) -> None:
    check_language(code)
    if code != actor.language:
        record_about(actor, LANGUAGE_CHOSEN, actor=actor, language=code)
        actor.language = code
        actor.save(update_fields=["language"])


def choose_lot_colour(colour: str, *, actor: User) -> None:
    actor.lot_colour = colour
    actor.save(update_fields=["lot_colour"])
