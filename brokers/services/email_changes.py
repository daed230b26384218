"""A manager asks for a user's new e-mail address, and it takes effect when that user confirms it.

The link goes to the new address and works only in the user's own session. Otherwise a manager could name an
address of their own, reset the password there, and act as a second person.
"""

from datetime import timedelta

from django.core.signing import Signer
from django.db import transaction
from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import market_of
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.refusals import Refusal
from brokers.lib.text import Text, fill
from brokers.models import User
from brokers.selectors.users import colleagues_with_email
from brokers.services.accounts import UNEXPECTED_CHANGE, record_about
from brokers.services.counters import lock_market
from brokers.services.mail import queue_mail

REQUESTED = event_kind("user.email_requested", _("Nuevo correo pedido para un usuario"))
WITHDRAWN = event_kind("user.email_withdrawn", _("Cambio de correo retirado"))
CONFIRMED = event_kind("account.email_confirmed", _("Nuevo correo confirmado"))
VALID_DAYS = 7
NO_LONGER_VALID = _(
    "Este enlace venció, ya se usó o es de otra cuenta. Pida uno nuevo a quien administra sus usuarios."
)


def request_email(user: User, email: str, *, actor: User) -> None:
    """Mail a link to the new address, in place of any earlier one. The present address withdraws the request.

    The caller has checked the manager, and holds the market's lock.
    """
    if email == user.email:
        if user.pending_email:
            record_about(user, WITHDRAWN, actor=actor, email=user.pending_email)
            _keep_pending(user, "")
        return
    if not user.is_active:
        raise Refusal(
            _("Una cuenta desactivada no puede confirmar un correo. Reactívela antes."), field="email"
        )
    _require_unused(user, email)
    _keep_pending(user, email)
    record_about(user, REQUESTED, actor=actor, email=email)
    body = _(
        "Abra este enlace e ingrese como %(username)s para confirmar que esta es su dirección. "
        "Sirve una vez y durante %(days)s días."
    )
    path = reverse("confirm_email", args=[_secret_for(user)])
    text = fill(body, username=user.username, days=VALID_DAYS)
    queue_mail(email, user.language, _("Confirme su nuevo correo en Prorrata"), text, path=path)
    request = _("%(manager)s pidió cambiar el correo de %(username)s a %(email)s.")
    text = fill(request, manager=str(actor), username=user.username, email=email)
    _tell_present_address(user, _("Se pidió cambiar el correo de su cuenta"), text)


def is_link_for(user: User, secret: str) -> bool:
    return bool(user.unconfirmed_email) and constant_time_compare(secret, _secret_for(user))


@transaction.atomic
def confirm_email(secret: str, *, actor: User) -> None:
    lock_market(market_of(actor))
    actor.refresh_from_db()
    if not is_link_for(actor, secret):
        raise Refusal(NO_LONGER_VALID)
    email = actor.pending_email
    _require_unused(actor, email)
    record_about(actor, CONFIRMED, actor=actor, changes={"email": email}, before={"email": actor.email})
    body = fill(
        _("Desde ahora, el correo de %(username)s es %(email)s."), username=actor.username, email=email
    )
    _tell_present_address(actor, _("Cambió el correo de su cuenta"), body)
    actor.email = email
    actor.save(update_fields=["email"])
    _keep_pending(actor, "")


def _keep_pending(user: User, email: str) -> None:
    user.pending_email = email
    user.pending_email_until = clock.now() + timedelta(days=VALID_DAYS) if email else None
    user.save(update_fields=["pending_email", "pending_email_until"])


def _secret_for(user: User) -> str:
    assert user.pending_email_until is not None
    request = f"{user.pk} {user.pending_email} {user.pending_email_until.timestamp()}"
    return Signer(salt="new e-mail").signature(request)


def _require_unused(user: User, email: str) -> None:
    if colleagues_with_email(email, market_of(user), user.broker, user.role).exclude(pk=user.pk).exists():
        raise Refusal(_("Ya hay una cuenta activa con ese correo en esa entidad."), field="email")


def _tell_present_address(user: User, subject: Text, body: Text) -> None:
    """Mail the address at once. A notice would be sent later, when the address may have changed."""
    if user.email:
        text = fill("%(body)s %(advice)s", body=body, advice=UNEXPECTED_CHANGE)
        queue_mail(user.email, user.language, subject, text)
