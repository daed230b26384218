"""A market maker takes its entitlement in one step. The exchange can extend or cancel the second round."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput, Write, display
from auctions.contract.actions import Consequences, Figure
from auctions.domain import cash, yields
from auctions.engine.rounds import SECOND_ROUND
from auctions.models import Offering, Phase
from auctions.procedures.panama import second_round
from auctions.procedures.panama.auction_terms import PanamaAuctionTerms
from auctions.procedures.panama.second_round import RULE, entitlement_of
from auctions.services import consequences, incidents, later_rounds, orders
from auctions.services.actions import Action
from brokers.domain import formats
from brokers.domain.access import broker_of
from brokers.lib.refusals import Forbidden, refuse_if_any
from brokers.models import Role, User
from brokers.web.forms.fields import QuantityField


def _fields(_offering: Offering) -> dict[str, forms.Field]:
    help_text = _("En blanco, todo lo que le queda de su derecho.")
    return {"quantity": QuantityField(label=_("Monto"), required=False, help_text=help_text)}


def _is_entitled(offering: Offering, user: User) -> bool:
    if user.broker is None or not second_round.is_open(offering):
        return False
    return entitlement_of(offering, user.broker).left > 0


class _Purchase(Action):
    """This action explains to a firm with no entitlement why it cannot buy, rather than citing its role."""

    def require(self, offering: Offering, actor: User, /) -> None:
        write = Write(offering, actor, offering.now())
        write.require_role(*self.roles, rule=RULE)
        write.require_phase(*self.phases, rule=RULE)
        if not self.is_for(offering, actor):
            raise Forbidden(
                _("Su puesto no tiene derecho en la segunda vuelta, o ya lo usó todo."), rule=RULE
            )


def _of_taking(offering: Offering, user: User) -> Consequences:
    own, terms = entitlement_of(offering, broker_of(user)), PanamaAuctionTerms.of(offering)
    price, day = second_round.first_result(offering).single_price, terms.second_round_settles_on
    assert price is not None and day is not None
    figures = [
        Figure(_("Adjudicado a sus ofertas competitivas"), display.quantity_with_unit(own.won, offering)),
        Figure(_("Puede comprar"), display.quantity_with_unit(own.left, offering)),
        Figure(display.price_label(offering), yields.price(price, offering, day)),
        Figure(
            _("Monto efectivo, si lo compra todo"),
            display.money(cash.cost_of(offering, own.left, price, day).total, offering),
        ),
        Figure(_("Fecha de liquidación"), formats.day(day)),
    ]
    return Consequences(figures)


def _take(write: Write, quantity: int | None = None) -> None:
    broker = broker_of(write.user)
    broker.refresh_from_db()  # It may have been suspended while the request waited for the lock.
    wanted = entitlement_of(write.offering, broker).left if quantity is None else quantity
    orders.enter_for(write, broker, [OrderInput(wanted, segment=SECOND_ROUND)])


take_second_round = _Purchase(
    name="take_second_round",
    run=_take,
    label=_("Comprar en la segunda vuelta"),
    explanation=_(
        "La orden es en firme y se adjudica al cierre. Si entre todos piden más de lo que queda del monto "
        "autorizado, se prorratea."
    ),
    done=_("Su orden de la segunda vuelta quedó ingresada."),
    roles=[Role.BROKER, Role.COLOCADOR],
    phases=[Phase.PRICED],
    fields=_fields,
    is_for=_is_entitled,
    consequences=_of_taking,
    rule=RULE,
    tone="primary",
    is_awaited=True,
)


class SecondRound(incidents.Intake):
    def closes_at(self, offering: Offering) -> datetime:
        return second_round.closes_at(offering)

    def postponed_terms(self, offering: Offering, closes_at: datetime, rule: str) -> dict[str, Any]:
        problems = second_round.close_problems(offering, closes_at, "closes_at")
        refuse_if_any(replace(problem, rule=rule) for problem in problems)
        return second_round.closing_on(offering, closes_at)


INTAKE = SecondRound()
extend_second_round = replace(
    incidents.extend_window,
    name="extend_second_round",
    run=INTAKE.extend,
    label=_("Ampliar la segunda vuelta"),
    explanation=_("Se publicará un nuevo aviso. La primera vuelta no cambia."),
    fields=INTAKE.extension_fields,
    consequences=lambda offering, _user: consequences.in_force(
        offering, "second_round_ends_at", "second_round_settles_on"
    ),
    phases=[Phase.PRICED],
)
cancel_second_round = later_rounds.cancelling_action(
    "cancel_second_round",
    second_round.cancel,
    label=_("Cancelar la segunda vuelta"),
    explanation=_("La primera vuelta se mantiene y la segunda no adjudica nada. No se puede deshacer."),
    done=_("La segunda vuelta fue cancelada."),
)

ACTIONS = [take_second_round, extend_second_round, cancel_second_round]
