"""A remate's sellers can accept a bid, cross two orders of their own, or end the placement."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput, Procedure, Write
from auctions.domain import yields
from auctions.forms.orders import fields_for_any_firm
from auctions.models import Offering, Phase, Side
from auctions.procedures.panama.remate import matching, sessions
from auctions.procedures.panama.remate.terms import sellers_of
from auctions.selectors.guards import RULE as GUARD_RULE
from auctions.selectors.guards import needs_approval
from auctions.selectors.order_problems import order_problems
from auctions.services import consequences, incidents, orders
from auctions.services.actions import action, key_field, reason_field
from brokers.domain.access import broker_of
from brokers.lib.refusals import Refusal, refuse_if_any
from brokers.models import Broker, Role
from brokers.selectors.investors import investors_by_number
from brokers.web.forms.fields import QuantityField

MOST_BIDS_OFFERED = 20
AS_A_SELLER: dict[str, Any] = {
    "roles": [Role.COLOCADOR, Role.BROKER],
    "phases": [Phase.OPEN],
    "is_for": lambda offering, user: user.broker is not None and user.broker.code in sellers_of(offering),
    "leads_to": "room",
}


def _enter(write: Write, broker: Broker, inputs: list[OrderInput]) -> None:
    broker.refresh_from_db()  # It may have been suspended while the request waited for the lock.
    if needs_approval(write.offering, broker):
        message = _("Su firma exige que un colega apruebe cada orden: ingrésela como venta.")
        raise Refusal(message, rule=GUARD_RULE)
    orders.enter_for(write, broker, inputs)


def _acceptance_fields(offering: Offering) -> dict[str, forms.Field]:
    bids = matching.live_book(offering).bids[:MOST_BIDS_OFFERED]
    renewal = f" · {matching.PURPOSES[matching.RENEWAL]}"
    choices = [
        (each.id, yields.order(each.quantity, each.price, offering) + (renewal if each.renewal else ""))
        for each in bids
    ]
    widget = forms.RadioSelect(choices=choices)
    return {
        "bid": forms.CharField(
            label=_("Compra que acepta"),
            max_length=36,
            widget=widget,
            initial=bids[0].id if bids else None,
            help_text="" if bids else _("Ahora no hay compras en el libro. Las verá llegar en la sala."),
        ),
        "quantity": QuantityField(
            label=_("Cantidad"), required=False, help_text=_("En blanco: toda la oferta.")
        ),
        **key_field(),
    }


@action(
    label=_("Aceptar una compra"),
    explanation=_("Vende a esa oferta, a su precio. Se aceptan por precio y por orden de llegada."),
    done=_("La compra quedó calzada."),
    fields=_acceptance_fields,
    rule="PAN-R3",
    **AS_A_SELLER,
)
def accept_bid(write: Write, bid: str, quantity: int | None = None) -> None:
    found = next((each for each in matching.live_book(write.offering).bids if each.id == bid), None)
    if found is None:
        raise Refusal(_("La oferta ya no está en el libro."), rule="PAN-R3", field="bid")
    details = {"accepts": bid, "purpose": matching.RENEWAL if found.renewal else ""}
    sale = OrderInput(quantity or found.quantity, found.price, side=Side.SELL, details=details)
    _enter(write, broker_of(write.user), [sale])


def _cross_fields(offering: Offering) -> dict[str, forms.Field]:
    fields = {name: field for name, field in fields_for_any_firm(offering).items() if name != "side"}
    return fields | key_field()


@action(
    label=_("Cruzar"),
    explanation=_(
        "Su puesto compra y vende. Fuera de las puntas, cierra al precio de la mejor compra o venta."
    ),
    done=_("El cruce quedó registrado."),
    fields=_cross_fields,
    rule="PAN-R4",
    **AS_A_SELLER,
)
def cross(
    write: Write,
    price: Decimal | None,
    quantity: int | None,
    investor: str = "",
    reference: str = "",
    **details: Any,
) -> None:
    offering, broker = write.offering, broker_of(write.user)
    client = investors_by_number(broker, [investor]).get(investor) if investor else None
    if investor and client is None:
        message = _("No tiene un inversionista activo con ese documento.")
        raise Refusal(message, rule="PAN-R4", field="investor")
    quantity = quantity or Procedure.of(offering).quantity_from(offering, details) or 0
    sale = OrderInput(
        quantity, price, side=Side.SELL, details={"crosses": True, "purpose": details.get("purpose", "")}
    )
    purchase = OrderInput(quantity, price, reference, client, side=Side.BUY, details=details)
    # Checked alone first, or each mistake would be reported twice, as if in two rows of a file.
    refuse_if_any(order_problems(offering, broker, [purchase]))
    _enter(write, broker, [sale, purchase])


@action(
    label=_("Dar por terminada la colocación"),
    explanation=_("Las órdenes vencen y se publica el resultado. Lo calzado se liquida."),
    done=_("La colocación terminó."),
    roles=[Role.EXCHANGE, Role.COLOCADOR],
    phases=[Phase.OPEN, Phase.SUSPENDED],
    fields=reason_field,
    consequences=consequences.of_ending_early,
    rule="PAN-R2",
    tone="danger",
)
def end_placement(write: Write, reason: str) -> None:
    sessions.finish(write, note=reason)


# Matches stand, so a remate that has any ends with a result.
cancel_offering = replace(incidents.cancel_offering, applies=lambda offering: not offering.matches.exists())
