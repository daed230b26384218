"""The exchange can extend, suspend, resume or cancel price takers that close after the book (OPS-1 to 3)."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.contract.terms import Terms
from auctions.models import Offering, Phase
from auctions.procedures.lima import takers
from auctions.selectors.settlement_days import settlement_after
from auctions.services import consequences, incidents, later_rounds

AFTER_THE_CLOSE: dict[str, Any] = {"phases": [Phase.CLOSED, Phase.INSTRUCTED, Phase.PRICED]}


class LateTakers(incidents.Intake):
    """These segments take orders after the book's close, so suspending them does not change the phase."""

    def closes_at(self, offering: Offering) -> datetime:
        rows = takers.takers_of(offering)
        closes = (rows[name]["closes_at"] for name in takers.still_open(offering))
        return min(closes, default=super().closes_at(offering))

    def postponed_terms(self, offering: Offering, closes_at: datetime, rule: str) -> dict[str, Any]:
        rows = takers.takers_of(offering)
        moved = [name for name in takers.still_open(offering) if rows[name]["closes_at"] <= closes_at]
        # They now share an adjudication, and so a settlement day.
        settles_on = max(settlement_after(offering, closes_at, rows[name]["settles_on"]) for name in moved)
        dates = {"closes_at": closes_at, "settles_on": settles_on}
        segments = [row | dates if row["name"] in moved else row for row in Terms.of(offering).segments]
        return {"segments": segments}

    def set_suspended(self, write: Write, is_suspended: bool, event: str, reason: str) -> None:
        write.set_state(replace(takers.TakersState.of(write.offering), takers_suspended=is_suspended))
        write.record(event, reason=reason)

    def are_taking_orders(self, offering: Offering) -> bool:
        is_open = bool(takers.still_open(offering)) and not takers.are_suspended(offering)
        return is_open and offering.now() <= self.closes_at(offering)


LATE_TAKERS = LateTakers()
extend_takers = replace(
    incidents.extend_window,
    name="extend_takers",
    run=LATE_TAKERS.extend,
    label=_("Ampliar el plazo de los tomadores"),
    explanation=_(
        "Se publicará un nuevo aviso. Ningún segmento tomador pendiente cerrará antes de esa hora."
    ),
    fields=LATE_TAKERS.extension_fields,
    consequences=lambda offering, _user: consequences.in_force(offering, "segments"),
    applies=LATE_TAKERS.are_taking_orders,
    **AFTER_THE_CLOSE,
)
suspend_takers = replace(
    incidents.suspend_offering,
    name="suspend_takers",
    run=LATE_TAKERS.suspend,
    label=_("Suspender a los tomadores"),
    applies=LATE_TAKERS.are_taking_orders,
    **AFTER_THE_CLOSE,
)
resume_takers = replace(
    incidents.resume_offering,
    name="resume_takers",
    run=LATE_TAKERS.resume,
    label=_("Reanudar a los tomadores"),
    applies=takers.are_suspended,
    is_awaited=True,
    **AFTER_THE_CLOSE,
)
cancel_takers = later_rounds.cancelling_action(
    "cancel_takers",
    takers.cancel_open_segments,
    label=_("Cancelar el tramo de los tomadores"),
    explanation=_(
        "Lo ya adjudicado se mantiene y los segmentos pendientes no reciben nada. No se puede deshacer."
    ),
    done=_("El tramo fue cancelado."),
)

ACTIONS = [resume_takers, extend_takers, suspend_takers, cancel_takers]
