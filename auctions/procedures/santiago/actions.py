"""The offeror extends its offer, improves it and reports the outcome, through its corredor."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, State, Write, display
from auctions.contract.actions import Consequences, Figure
from auctions.contract.terms import Terms
from auctions.domain import cash
from auctions.domain.order_checks import price_faults
from auctions.models import Offering, Phase
from auctions.procedures.santiago import terms as law
from auctions.procedures.santiago.backing import require_backed, tendered
from auctions.procedures.santiago.checks import first_offer
from auctions.procedures.santiago.terms import TenderTerms, last_day
from auctions.services import adjudication, consequences
from auctions.services.actions import action, reason_field
from auctions.services.incidents import refuse_new_problems
from auctions.services.publication import replace_aviso
from brokers.domain import formats
from brokers.domain.events import event_kind
from brokers.lib.refusals import Problem, Refusal, refuse_if_any
from brokers.lib.text import fill
from brokers.models import Role, User
from brokers.services.counters import lock_market
from brokers.web.forms.fields import DayField, NumberField, QuantityField

ACCEPTED = event_kind("tender.accepted", _("El oferente comunicó el resultado de la oferta"))
WHILE_IN_FORCE: dict[str, Any] = {"roles": [Role.COLOCADOR], "phases": [Phase.PUBLISHED, Phase.OPEN]}


@dataclass(frozen=True)
class TenderState(State):
    """A tender offer remembers whether it has used its one extension (OPA-2)."""

    is_extended: bool = False


def _require_unexpired(write: Write, rule: str) -> None:
    if write.now > Terms.of(write.offering).closes_at:
        raise Refusal(_("La oferta ya venció."), rule=rule)


def _may_be_extended(offering: Offering) -> bool:
    """Return whether the offer has its one extension left, or ends before the first offer does."""
    if not TenderState.of(offering).is_extended:
        return True
    first = first_offer(offering)
    return first is not None and last_day(first) > last_day(offering)


@action(
    label=_("Prorrogar la oferta"),
    explanation=_("Solo puede prorrogarse una vez. Se publicará un nuevo aviso."),
    done=_("La oferta fue prorrogada."),
    fields=lambda _offering: {"ends_on": DayField(label=_("Nuevo último día de vigencia"))},
    applies=_may_be_extended,
    consequences=consequences.of_moving_the_close,
    rule="OPA-2",
    **WHILE_IN_FORCE,
)
def extend_offer(write: Write, ends_on: date) -> None:
    offering = write.offering
    _require_unexpired(write, "OPA-2")
    first = first_offer(offering)
    if first and (ends_on != last_day(first) or ends_on <= last_day(offering)):
        message = _("Una oferta competidora solo se prorroga para vencer el mismo día que %(code)s.")
        raise Refusal(fill(message, code=first.code), rule="OPA-4", field="ends_on")
    shortest, longest = offering.setting(law.SHORTEST_EXTENSION), offering.setting(law.LONGEST_EXTENSION)
    if not first and not shortest <= (ends_on - last_day(offering)).days <= longest:
        message = _("La prórroga debe ser de %(shortest)s a %(longest)s días.")
        raise Refusal(fill(message, shortest=shortest, longest=longest), rule="OPA-2", field="ends_on")
    changes = law.schedule_ending(offering, ends_on)
    refuse_new_problems(offering, changes, rule="OPA-2", field="ends_on")
    write.set_state(TenderState(is_extended=True))
    reason = fill(_("La oferta vence ahora el %(day)s."), day=formats.day(ends_on))
    replace_aviso(write, changes, subject=_("oferta prorrogada"), reason=reason)


def _improvement_fields(offering: Offering) -> dict[str, forms.Field]:
    terms = Terms.of(offering)
    return {
        "price": NumberField(label=_("Precio por acción"), initial=terms.fixed_price, required=False),
        "quantity": QuantityField(
            label=_("Máximo de acciones a adquirir"), initial=terms.quantity, required=False
        ),
    }


@action(
    label=_("Mejorar la oferta"),
    explanation=_(
        "Puede subir el precio o el máximo. Un precio mayor favorece también a quienes ya aceptaron."
    ),
    done=_("La mejora está publicada."),
    fields=_improvement_fields,
    consequences=lambda offering, _user: consequences.in_force(offering, "fixed_price", "quantity"),
    rule="OPA-3",
    **WHILE_IN_FORCE,
)
def improve_offer(write: Write, price: Decimal | None = None, quantity: int | None = None) -> None:
    offering, terms = write.offering, Terms.of(write.offering)
    _require_unexpired(write, "OPA-3")
    before = (terms.fixed_price or Decimal(0), terms.quantity)
    price, quantity = before[0] if price is None else price, quantity or before[1]
    if price < before[0] or quantity < before[1] or (price, quantity) == before:
        field = "quantity" if quantity < before[1] else "price"
        raise Refusal(_("Solo puede subir el precio o el máximo de acciones."), rule="OPA-3", field=field)
    refuse_if_any(Problem(fault, "OPA-3", "price") for fault in price_faults(offering, price))
    changes = {"fixed_price": price, "quantity": quantity}
    # The offeror's other small offers count too, and one may be growing at this moment.
    lock_market(offering.market)
    refuse_new_problems(offering, changes, rule="OPA-1", field="quantity")
    reason = fill(
        _("Ofrece %(price)s por acción, por hasta %(quantity)s acciones. Rige para toda aceptación."),
        price=display.price(price, offering),
        quantity=formats.number(quantity, offering.market),
    )
    replace_aviso(write, changes, subject=_("oferta mejorada"), reason=reason)


def _require_in_time(write: Write) -> None:
    if write.now >= law.outside_limit(write.offering):
        raise Refusal(_("Venció el plazo para comunicar el resultado."), rule="OPA-5")


def _received(offering: Offering) -> Figure:
    return Figure(_("Acciones recibidas"), formats.number(tendered(offering), offering.market))


def _bought(offering: Offering, shares: int) -> Figure:
    return Figure(_("Acciones a adquirir, como máximo"), formats.number(shares, offering.market))


def _of_acceptance(offering: Offering, _user: User) -> Consequences:
    """Describe the purchase. A proration drops fractions of a share, so it may come to a little less."""
    terms, received = TenderTerms.of(offering), tendered(offering)
    shares = min(received, terms.quantity)
    assert terms.fixed_price is not None
    cost = display.money(cash.cost_of(offering, shares, terms.fixed_price).total, offering)
    figures = [_received(offering), _bought(offering, shares), Figure(_("Monto a pagar, como máximo"), cost)]
    if received >= terms.minimum_tendered:
        return Consequences(figures)
    warning = _(
        "No se alcanzó el mínimo de %(minimum)s acciones: salvo que se conforme, no comprará ninguna."
    )
    return Consequences(
        figures, [fill(warning, minimum=formats.number(terms.minimum_tendered, offering.market))]
    )


def _outcome_fields(offering: Offering) -> dict[str, forms.Field]:
    minimum = TenderTerms.of(offering).minimum_tendered
    if not minimum:
        return {}
    # Withdrawals can take a book under its minimum while the page is open.
    may_fall_short = tendered(offering) < minimum or offering.now() >= law.withdrawable_from(offering)
    # The field is hidden rather than left out, because a program may send it whatever was tendered.
    widget = forms.CheckboxInput if may_fall_short else forms.HiddenInput
    label = _("El oferente se conforma con las acciones recibidas, aunque no alcancen el mínimo")
    return {"settles_for_less": forms.BooleanField(label=label, required=False, widget=widget)}


@action(
    label=_("Comunicar el resultado"),
    explanation=_(
        "Declara que se cumplen las condiciones. Las aceptaciones se calzan hoy; "
        "si no alcanzan el mínimo, la oferta se anula sin operaciones."
    ),
    done=_("El resultado está publicado."),
    roles=[Role.COLOCADOR],
    phases=[Phase.CLOSED],
    fields=_outcome_fields,
    consequences=_of_acceptance,
    rule="OPA-6",
    tone="primary",
)
def report_acceptance(write: Write, settles_for_less: bool = False) -> None:
    _require_in_time(write)
    require_backed(write.offering)
    write.record(ACCEPTED, settles_for_less=settles_for_less)
    if tendered(write.offering) < TenderTerms.of(write.offering).minimum_tendered and not settles_for_less:
        adjudication.declare_void(write, "below_minimum")
    else:
        Procedure.of(write.offering).adjudicate(write)


@action(
    label=_("Declarar incumplida una condición"),
    explanation=_("Indique cuál de las condiciones del aviso falló. La oferta se anula sin operaciones."),
    done=_("La oferta quedó sin efecto."),
    roles=[Role.COLOCADOR],
    phases=[Phase.CLOSED],
    fields=reason_field,
    applies=lambda offering: bool(TenderTerms.of(offering).conditions),
    consequences=lambda offering, _user: Consequences([_received(offering), _bought(offering, 0)]),
    rule="OPA-6",
    tone="danger",
)
def report_failed_condition(write: Write, reason: str) -> None:
    _require_in_time(write)
    adjudication.declare_void(write, "condition_failed", note=reason)
