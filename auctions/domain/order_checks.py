"""All procedures share these checks of an order. `selectors.order_problems` runs them in turn."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput, Procedure, Window, display
from auctions.contract.terms import Terms
from auctions.domain import cash, yields
from auctions.models import Offering, Phase, Side
from brokers.domain import formats
from brokers.lib.currencies import EXACT
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill
from brokers.models import Broker

HIGHEST_RATE = 100
# Where the aviso sets no maximum: millions of such orders still add up within 64 bits.
LARGEST_ORDER = 10**12
NOT_A_SEGMENT = _("Elija uno de los segmentos del aviso: %(names)s.")


def timing(offering: Offering, at: datetime, window: Window) -> Iterator[Problem]:
    """Yield why an order cannot enter at that moment, if it cannot. One at the very deadline is on time."""
    market, terms, rules = offering.market, Terms.of(offering), Procedure.of(offering).rules
    if at > window.closes_at:
        when = formats.moment(window.closes_at, market)
        yield Problem(fill(_("El libro cerró el %(when)s."), when=when), rules.entry)
    elif offering.phase not in window.phases:
        message = _("La oferta no recibe órdenes. Su estado es: %(phase)s.")
        yield Problem(fill(message, phase=Phase(offering.phase).label), rules.entry)
    elif at < window.opens_at:
        when = formats.moment(window.opens_at, market)
        yield Problem(fill(_("El libro abre el %(when)s."), when=when), rules.entry)
    elif (start := terms.daily_from) and (end := terms.daily_until):
        local = at.astimezone(market.zone)
        if not start <= local.time() <= end or not market.calendar.is_trading_day(local.date()):
            message = _("Se reciben órdenes los días de rueda, de %(start)s a %(end)s.")
            yield Problem(
                fill(message, start=f"{start:%H:%M}", end=f"{end:%H:%M}"), rules.hours or rules.entry
            )


def has_open_form(offering: Offering) -> bool:
    """Return whether the order form still serves: the book is open, or one of the aviso's segments is."""
    late = Procedure.of(offering).sealed_segments(offering)
    return offering.phase == Phase.OPEN or any(name in Terms.of(offering).segment_names for name in late)


def standing(offering: Offering, broker: Broker) -> Iterator[Problem]:
    """Yield a problem if the broker is suspended."""
    if broker.is_suspended:
        message = _("%(broker)s está suspendido y no puede ingresar órdenes.")
        yield Problem(fill(message, broker=broker.name), Procedure.of(offering).rules.entry)


def conditions(offering: Offering, order: OrderInput) -> Iterator[Problem]:
    """Yield what the aviso forbids in the order's quantity, price, segment, condition and investor."""
    procedure, terms = Procedure.of(offering), Terms.of(offering)
    rule = procedure.rules.entry
    for message in _quantity_faults(offering, order.quantity):
        yield Problem(message, rule, "quantity")
    for message in _order_price_faults(offering, order):
        yield Problem(message, rule, "price")
    if order.segment not in (terms.segment_names or [""]):
        names = ", ".join(terms.segment_names)
        message = fill(NOT_A_SEGMENT, names=names) if names else _("Esta oferta no tiene segmentos.")
        yield Problem(message, rule, "segment")
    if order.all_or_none and not terms.allows_all_or_none:
        yield Problem(_("Esta oferta no acepta órdenes todo o nada."), rule, "all_or_none")
    if order.investor is None and procedure.needs_investor(offering):
        yield Problem(_("Indique el inversionista."), rule, "investor")


def _quantity_faults(offering: Offering, quantity: int) -> Iterator[Text]:
    terms = Terms.of(offering)
    smallest = terms.minimum_order or terms.multiple
    if quantity < smallest:
        yield fill(_("La orden mínima es de %(limit)s."), limit=display.quantity_text(smallest, offering))
    elif quantity > (largest := terms.maximum_order or max(terms.quantity, LARGEST_ORDER)):
        yield fill(_("La orden máxima es de %(limit)s."), limit=display.quantity_text(largest, offering))
    elif quantity % terms.multiple:
        yield off_multiple(offering)


def off_multiple(offering: Offering) -> Text:
    multiple = display.quantity_text(Terms.of(offering).multiple, offering)
    return fill(_("La cantidad debe ser múltiplo de %(multiple)s."), multiple=multiple)


def _order_price_faults(offering: Offering, order: OrderInput) -> Iterator[Text]:
    if not Procedure.of(offering).takes_price(offering, order.segment):
        if order.price is not None:
            yield _("Esta orden no lleva precio: toma el de la oferta.")
    elif order.price is not None:
        yield from price_faults(offering, order.price)
    elif not (terms := Terms.of(offering)).allows_market_orders:
        message = _("Indique el precio o la tasa: el aviso no admite %(orders)s.")
        yield fill(message, orders=terms.market_order_words.many)


def lowest_figure(offering: Offering) -> int:
    """Return the least that a form takes as an order's figure. A yield or a spread may be negative."""
    return 0 if cash.basis_of(offering) in ("price", "coupon") else display.LOWEST_RATE


def price_faults(offering: Offering, price: Decimal, *, follows_tick: bool = True) -> Iterator[Text]:
    terms = Terms.of(offering)
    if terms.quote == "price" and price <= 0:
        yield _("El precio debe ser mayor que cero.")
    elif cash.basis_of(offering) == "coupon" and not 0 <= price < HIGHEST_RATE:
        yield _("La tasa se escribe en porcentaje, entre 0 y 100.")
    elif terms.quote == "rate" and not display.LOWEST_RATE < price < HIGHEST_RATE:
        yield _("La tasa se escribe en porcentaje, entre -100 y 100.")
    elif terms.base is not None and terms.is_worse(price, than=terms.base):
        below = _("No puede ser menor que la base, %(base)s.")
        above = _("No puede ser mayor que la base, %(base)s.")
        yield fill(below if terms.prefers_higher else above, base=yields.price(terms.base, offering))
    elif follows_tick and EXACT.remainder(price, terms.tick):
        message = _("Debe ser múltiplo de la variación mínima, %(tick)s.")
        yield fill(message, tick=display.figure(terms.tick, offering))
    elif terms.quote == "rate":
        yield from cash.pricing_faults(offering, price)


@lru_cache(maxsize=4096)
def _tidy_price(price: Decimal, _is_signed: bool) -> Decimal:
    """Return the price in its stored form, from a cache. The sign is in the key because -0 equals 0."""
    return display.tidy(price)


def is_sale(offering: Offering, order: OrderInput) -> bool:
    """Return whether the order sells. One that states no side is opposite the offeror."""
    return order.side == Side.SELL if order.side else Terms.of(offering).offeror_buys


def as_stored(order: OrderInput) -> dict[str, object]:
    """Return the order as plain values, which are equal for equal orders however the price was written."""
    return {
        "quantity": order.quantity,
        "reference": order.reference,
        "segment": order.segment,
        "all_or_none": order.all_or_none,
        "side": order.side,
        "price": None if order.price is None else _tidy_price(order.price, order.price.is_signed()),
        "investor": order.investor.pk if order.investor else None,
        "details": dict(order.details),
    }
