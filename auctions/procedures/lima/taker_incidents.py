"""The exchange's handling of a bad day, for price-taker segments that outlast their book (OPS-1 to 3)."""

from datetime import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract.procedure import Procedure
from auctions.contract.terms.common import Terms
from auctions.contract.write import Write
from auctions.models import Offering, Phase
from auctions.procedures.lima import takers
from auctions.selectors.settlement_days import settlement_after
from auctions.services import incidents
from auctions.services.actions import action, reason_field
from auctions.services.publication import replace_aviso
from brokers.domain import formats
from brokers.lib.refusals import Refusal
from brokers.lib.text import fill
from brokers.models import Role
from brokers.web.forms.fields import MomentField

CANCELLED = takers.CANCELLED
AFTER_THE_CLOSE: dict[str, Any] = {
    "roles": [Role.EXCHANGE],
    "phases": [Phase.CLOSED, Phase.INSTRUCTED, Phase.PRICED],
}


def _next_close(offering: Offering) -> datetime:
    return min(
        Procedure.of(offering).window(offering, name).closes_at for name in takers.still_open(offering)
    )


def _are_taking_orders(offering: Offering) -> bool:
    is_open = bool(takers.still_open(offering)) and not takers.are_suspended(offering)
    return is_open and offering.now() <= _next_close(offering)


def _fields(*, required: bool) -> dict[str, forms.Field]:
    return {"closes_at": MomentField(label=_("Nuevo cierre"), required=required)}


def _move_close(write: Write, closes_at: datetime, reason: str, rule: str) -> None:
    offering, waiting = write.offering, takers.still_open(write.offering)
    if closes_at <= max(_next_close(offering), write.now):
        raise Refusal(
            _("El nuevo cierre debe ser futuro y posterior al vigente."), rule=rule, field="closes_at"
        )
    rows = takers.takers_of(offering)
    moved = [name for name in waiting if rows[name]["closes_at"] <= closes_at]
    # They now share an adjudication, and so a settlement day.
    settles_on = max(settlement_after(offering, closes_at, rows[name]["settles_on"]) for name in moved)
    segments = [
        row | {"closes_at": closes_at, "settles_on": settles_on} if row["name"] in moved else row
        for row in Terms.of(offering).segments
    ]
    incidents.refuse_new_problems(offering, {"segments": segments}, rule=rule, field="closes_at")
    body = fill(
        _("Nuevo cierre: %(when)s. %(reason)s"),
        when=formats.moment(closes_at, offering.market),
        reason=reason,
    )
    replace_aviso(write, {"segments": segments}, subject=_("se amplía la recepción de órdenes"), reason=body)


@action(
    label=_("Ampliar el plazo de los tomadores"),
    explanation=_(
        "Se publicará un nuevo aviso. Ningún segmento tomador pendiente cerrará antes de esa hora."
    ),
    done=incidents.extend_window.done,
    fields=lambda offering: _fields(required=True) | reason_field(offering),
    applies=_are_taking_orders,
    rule="OPS-1",
    **AFTER_THE_CLOSE,
)
def extend_takers(write: Write, closes_at: datetime, reason: str) -> None:
    _move_close(write, closes_at, reason, "OPS-1")


@action(
    label=_("Suspender a los tomadores"),
    explanation=incidents.suspend_offering.explanation,
    done=incidents.suspend_offering.done,
    fields=reason_field,
    applies=_are_taking_orders,
    rule="OPS-2",
    **AFTER_THE_CLOSE,
)
def suspend_takers(write: Write, reason: str) -> None:
    write.remember(takers_suspended=True)
    write.record(incidents.SUSPENDED, reason=reason)
    incidents.notify_market(write, _("oferta suspendida"), reason)


@action(
    label=_("Reanudar a los tomadores"),
    explanation=incidents.resume_offering.explanation,
    done=incidents.resume_offering.done,
    fields=lambda offering: _fields(required=False) | reason_field(offering),
    applies=takers.are_suspended,
    rule="OPS-2",
    tone="primary",
    is_awaited=True,
    **AFTER_THE_CLOSE,
)
def resume_takers(write: Write, reason: str, closes_at: datetime | None = None) -> None:
    if closes_at:
        _move_close(write, closes_at, reason, "OPS-2")
    elif write.now >= _next_close(write.offering):
        raise Refusal(
            _("El cierre pasó durante la suspensión. Indique uno nuevo."), rule="OPS-2", field="closes_at"
        )
    write.remember(takers_suspended=False)
    write.record(incidents.RESUMED, reason=reason)
    incidents.notify_market(write, _("oferta reanudada"), reason)


@action(
    label=_("Cancelar el tramo de los tomadores"),
    explanation=_(
        "Lo ya adjudicado se mantiene y los segmentos pendientes no reciben nada. No se puede deshacer."
    ),
    done=_("El tramo fue cancelado."),
    roles=[Role.EXCHANGE],
    phases=[Phase.PRICED],
    fields=reason_field,
    rule="OPS-3",
    tone="danger",
)
def cancel_takers(write: Write, reason: str) -> None:
    takers.cancel_open_segments(write, reason)


ACTIONS = [resume_takers, extend_takers, suspend_takers, cancel_takers]
