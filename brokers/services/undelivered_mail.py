"""When an e-mail is given up, those who can mend its address get a notice in the portal.

The notice names the address and never the subject, which may speak of a sealed order.
"""

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from brokers.lib.text import fill
from brokers.models import Notice, Role, User
from brokers.selectors.users import open_invitations
from brokers.services.notices import notify


def report_undelivered(address: str, reason: str) -> None:
    """Tell the address's owners, their managers and whoever invited it, unless they have that news unread."""
    subject = _("No se pudo entregar un correo")
    body = _(
        "Un correo para %(address)s no llegó (%(reason)s) y no se volverá a intentar. Revise la dirección. "
        "Las notificaciones se siguen viendo en el portal; una invitación o un enlace deben enviarse "
        "de nuevo."
    )
    unread = Notice.objects.filter(about=address, read_at=None)
    readers = User.objects.filter(_concerned_by(address)).exclude(pk__in=unread.values("user"))
    # Mailed, this notice could fail in its turn and bring another.
    notify(readers, subject, fill(body, address=address, reason=reason), about=address, by_mail=False)


def _concerned_by(address: str) -> Q:
    concerned = Q(pk__in=open_invitations().filter(email__iexact=address).values("invited_by"))
    for owner in User.objects.filter(Q(email__iexact=address) | Q(pending_email__iexact=address)):
        # Only the owner's own institution, since the mere fact of a message may betray a bid.
        colleagues = (
            Q(broker=owner.broker_id) if owner.broker_id else Q(market=owner.market_id, role=owner.role)
        )
        concerned |= Q(pk=owner.pk) | (colleagues & Q(manages_users=True) & ~Q(role=Role.ISSUER))
    return concerned
