"""Pages and endpoints reach the joint desk of an aviso's series through here."""

from django.utils.translation import gettext_lazy as _

from auctions.selectors.desk import DeskReader
from auctions.web.desk import consult_desk
from brokers.lib.refusals import Refusal
from brokers.models import User


def consult_desks(user: User, code: str) -> list[DeskReader]:
    """Return the user's reader of each series' desk, in the aviso's order."""
    own = consult_desk(user, code)
    if own.offering.placement_id is None:
        raise Refusal(_("Este aviso tiene una sola serie: use su mesa."), rule="SER-2")
    return [
        own if each is own.offering else consult_desk(user, each.code) for each in own.offering.all_series()
    ]
