"""This module says what is published of a result, and why an offering can end with nothing placed."""

from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure
from auctions.contract.terms import Terms
from auctions.models import Adjudication
from brokers.domain.events import event_kind
from brokers.lib.text import Text

VOID_REASONS: dict[str, Text] = {
    "no_orders": _("No hubo órdenes válidas."),
    "no_price": _("No se formó un precio: ninguna orden con precio pudo recibir una adjudicación."),
    "below_minimum": _("No se alcanzó la cantidad mínima a adjudicar."),
    "nothing_awarded": _("Ninguna orden pudo recibir una adjudicación."),
    "declared": _("Se declaró desierta conforme a las condiciones del aviso."),
    "not_opened": _("La subasta no se inició."),
    "no_instruction": _("No se recibió una instrucción dentro del plazo."),
    "condition_failed": _("No se cumplió una condición de la oferta."),
    "no_result": _("El oferente no comunicó el resultado dentro del plazo."),
}

ANNULLED = event_kind("offering.annulled", _("Se anuló la adjudicación"))


def announced_quantity(result: Adjudication) -> int:
    """Return the aviso's quantity, which is published as the offer and measures the cover."""
    return Terms.of(result.offering).quantity


def is_second_round(result: Adjudication) -> bool:
    """Return whether the round is the market makers', which has no cut-off or cover of its own (PAN-S8)."""
    return result.round > 1 and not Terms.of(result.offering).segment_names


def has_public_demand(result: Adjudication) -> bool:
    """Return whether the demand at each price is public. A void auction can be run again (LIM-6)."""
    return not result.is_void and Procedure.of(result.offering).publishes_prices(result.offering)


def public_curve(result: Adjudication) -> list[tuple[Decimal | None, int, int]]:
    """Return each price, best first, with its demand and its awards. Publish no other curve."""
    levels = result.totals.get("curve", ()) if has_public_demand(result) else ()
    return [(None if price is None else Decimal(price), asked, given) for price, asked, given in levels]
