"""Annulling a wrong adjudication. Its awards and its acta stay, and a new acta cites it."""

from django.utils.translation import gettext_lazy as _

from auctions.models import BulletinEntry, Phase
from auctions.selectors.parties import everyone
from auctions.services import documents
from auctions.services.bulletin import announce
from auctions.services.coupons import record_coupon
from auctions.services.writing import Write
from brokers.models import User
from brokers.services.audit import event_kind

ANNULLED = event_kind("offering.annulled", _("Se anuló la adjudicación"))


def annul(write: Write, reason: str, *, proposer: User) -> None:
    """Settlement hears of the new phase, and refuses it if a trade has settled."""
    write.move_to(Phase.ANNULLED, ANNULLED, reason=reason, proposer=proposer.username)
    record_coupon(write.offering, None)
    acta = documents.issue_annulment(write, reason, [proposer, write.user])
    subject = _("adjudicación anulada")
    announce(write, BulletinEntry.Section.RESULTS, subject, reason, document=acta)
    write.tell(everyone(write.offering), subject, reason)
