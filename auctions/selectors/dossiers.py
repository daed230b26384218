"""The supervisors may take an offering's dossier once its last adjudication is over."""

from auctions.contract.roles import role_on
from auctions.models import Offering
from auctions.models.offerings import FINISHED
from auctions.selectors.timeline import SUPERVISORS
from brokers.models import Viewer


def is_dossier_ready(offering: Offering) -> bool:
    return offering.phase in FINISHED and offering.adjudications.exists()


def may_take_dossier(offering: Offering, viewer: Viewer) -> bool:
    return role_on(offering, viewer) in SUPERVISORS and is_dossier_ready(offering)
