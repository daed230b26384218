"""The order form and the grid say what each field takes, and which terms bind the orders."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from auctions.contract import Procedure, display
from auctions.contract.terms import Terms
from auctions.domain import cash, yields
from auctions.models import Offering
from auctions.selectors.guards import guard_of, needs_approval, order_limits
from brokers.domain import formats
from brokers.lib.currencies import CURRENCIES
from brokers.lib.text import Text
from brokers.models import Broker


def units_of(offering: Offering) -> dict[str, str]:
    """Return the unit in which the price and the quantity are typed, by the name of the field."""
    terms, security = Terms.of(offering), offering.security
    symbol = CURRENCIES[security.currency].symbol
    if not security.is_debt:
        if terms.lot_size == 1:
            return {"price": _("%s por acción") % symbol, "quantity": _("Acciones")}
        size = formats.number(terms.lot_size, offering.market)
        return {"price": _("%s por lote") % symbol, "quantity": _("Lotes de %s acciones") % size}
    price = _("Porcentaje anual") if terms.quote == "rate" else _("Porcentaje del nominal")
    if cash.basis_of(offering) == "spread":
        price = _("Porcentaje anual sobre %s") % security.reference_rate
    if display.counts_bonds(offering):
        return {"price": price, "quantity": _("Valores de %s") % display.nominal(1, offering)}
    return {"price": price, "quantity": _("Nominal en %s") % symbol}


def required_names(offering: Offering) -> set[str]:
    """Return the fields that no order of this offering may leave blank."""
    terms, procedure = Terms.of(offering), Procedure.of(offering)
    segments = procedure.sealed_segments(offering) or terms.segment_names or [""]
    is_always_priced = all(procedure.takes_price(offering, name) for name in segments)
    is_required = {
        "price": is_always_priced and not terms.allows_market_orders,
        "quantity": procedure.quantity_from(offering, {}) is None,
        "investor": procedure.needs_investor(offering),
        "segment": bool(terms.segment_names),
    }
    return {name for name, required in is_required.items() if required}


def binding_terms(offering: Offering, broker: Broker) -> list[tuple[Text, Text]]:
    """Return the label and the value of what limits an order: the aviso's terms, then the firm's own."""
    return [*_price_terms(offering), *_quantity_terms(offering), *_firms_terms(offering, broker)]


def _price_terms(offering: Offering) -> Iterator[tuple[Text, Text]]:
    terms, procedure = Terms.of(offering), Procedure.of(offering)
    if terms.fixed_price is not None:
        yield display.price_label(offering), yields.price(terms.fixed_price, offering)
        return
    if terms.base is not None:
        lowest, highest = _("Precio mínimo"), _("Precio máximo")
        if cash.basis_of(offering) == "spread":
            lowest, highest = _("Margen mínimo"), _("Margen máximo")
        elif terms.quote == "rate":
            lowest, highest = _("Tasa mínima"), _("Tasa máxima")
        yield lowest if terms.prefers_higher else highest, yields.price(terms.base, offering)
    yield _("En pasos de"), display.figure(terms.tick, offering)
    if terms.allows_market_orders:
        yield terms.market_order_words.one, _("Deje en blanco el precio o la tasa")
    if unpriced := [name for name in terms.segment_names if not procedure.takes_price(offering, name)]:
        yield _("Van sin precio ni tasa"), ", ".join(unpriced)


def _quantity_terms(offering: Offering) -> Iterator[tuple[Text, Text]]:
    terms = Terms.of(offering)
    limits = {
        _("Orden mínima"): terms.minimum_order,
        _("Orden máxima"): terms.maximum_order,
        _("Múltiplo"): terms.multiple if terms.multiple > 1 else None,
        _("Tope por inversionista"): terms.investor_cap,
    }
    yield from (
        (label, display.quantity_with_unit(limit, offering)) for label, limit in limits.items() if limit
    )
    if terms.orders_are_firm:
        yield _("Órdenes en firme"), _("No se modifican ni se cancelan")


def _firms_terms(offering: Offering, broker: Broker) -> Iterator[tuple[Text, Text]]:
    if largest := order_limits(broker).get(offering.security.currency):
        yield _("Su firma: mayor orden"), display.money(largest, offering)
    if guard := guard_of(offering, broker):
        if guard.largest_quantity is not None:
            yield _("Su firma: mayor cantidad"), display.quantity_with_unit(guard.largest_quantity, offering)
        if guard.lowest_price is not None:
            yield _("Su firma: no menos de"), yields.price(guard.lowest_price, offering)
        if guard.highest_price is not None:
            yield _("Su firma: no más de"), yields.price(guard.highest_price, offering)
    if needs_approval(offering, broker):
        yield _("Su firma: aprobación"), _("Un colega aprueba cada envío")
