"""Milestones show where an offering stands on the way from its aviso to its settlement."""

from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from auctions.contract.terms import Terms
from auctions.models import Offering, Phase
from auctions.models.offerings import NOTHING_PLACED
from brokers.lib.text import Text
from brokers.models import AuditEvent


class Milestone(NamedTuple):
    label: Text
    when: date | datetime | None
    is_reached: bool


def milestones(offering: Offering) -> list[Milestone]:
    terms, phase = Terms.of(offering), offering.phase
    # A later round that placed nothing has no settlement day of its own.
    result = offering.adjudications.filter(Q(round=1) | Q(void_reason="")).last()
    opens_at, settles_on = terms.get("opens_at"), result.settles_on if result else terms.get("settles_on")
    adjudicated_at = result.at if result else terms.get("adjudicates_at")
    has_settled = bool(result and settles_on and settles_on < offering.today())
    steps = [
        Milestone(_("Aviso"), offering.published_on, offering.is_public),
        Milestone(_("Apertura"), opens_at, _has_opened(offering)),
        Milestone(_("Cierre"), terms.get("closes_at"), offering.closed_at is not None),
        Milestone(_("Adjudicación"), adjudicated_at, result is not None),
        Milestone(_("Liquidación"), settles_on, has_settled),
    ]
    if phase in NOTHING_PLACED:
        reached = [step for step in steps[: 3 if phase == Phase.VOID else 4] if step.is_reached]
        voided_at = result.at if result and result.is_void else None
        return [*reached, Milestone(Phase(phase).label, voided_at, True)]
    return steps


def _has_opened(offering: Offering) -> bool:
    if not offering.is_public or offering.phase == Phase.PUBLISHED:
        return False
    if offering.phase in (Phase.VOID, Phase.CANCELLED):
        # It may have ended before its book opened, and the opening time passes all the same.
        return AuditEvent.objects.filter(chain=offering.chain, is_sealed=False, kind="book.opened").exists()
    return Terms.of(offering).opens_at <= offering.now()
