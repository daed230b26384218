"""These selectors find the correction that an offering has under way, and say who may read it."""

from auctions.contract.roles import role_on
from auctions.models import Correction, Offering, Phase
from brokers.models import Role, Viewer

AUTHORS = (Role.COLOCADOR, Role.ISSUER)
REVIEWERS = (Role.EXCHANGE, Role.REGULATOR)


def pending_correction(offering: Offering) -> Correction | None:
    """Return the correction that is being drafted or reviewed. An offering has one at most."""
    if offering.phase != Phase.PUBLISHED:
        return None
    return offering.corrections.filter(status__in=Correction.PENDING).first()


def visible_correction(offering: Offering, viewer: Viewer) -> Correction | None:
    """Return the pending correction, which is as secret as a first aviso is at the same stage."""
    role = role_on(offering, viewer) if offering.phase == Phase.PUBLISHED else None
    correction = pending_correction(offering) if role in (*AUTHORS, *REVIEWERS) else None
    is_secret = correction is not None and correction.status == Correction.Status.DRAFT and role in REVIEWERS
    return None if is_secret else correction
