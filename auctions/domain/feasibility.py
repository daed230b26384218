"""These checks make sure that an aviso can be carried out, whatever orders come.

They also run on published avisos, to judge a change. A message therefore never quotes a term that the change
may move: an old fault would read as a new one, and stop an offering that must run on.
"""

from collections.abc import Iterator
from fractions import Fraction

from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, display
from auctions.contract.terms import Terms, Use
from auctions.domain import cash
from auctions.domain.order_checks import HIGHEST_RATE
from auctions.models import Offering
from brokers.domain import formats
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill


def least_whole_quantity(offering: Offering) -> int:
    """Return the least quantity that is a whole number of securities: 5 for a nominal value of 2.50."""
    if Terms.of(offering).counted_in != "nominal":
        return 1
    return Fraction(offering.security.nominal_value).numerator


def securities_are_whole(offering: Offering) -> Iterator[Problem]:
    least = least_whole_quantity(offering)
    if Terms.of(offering).multiple % least:
        message = _("Para que cada orden sea de valores enteros, debe ser %(least)s o un múltiplo suyo.")
        yield Problem(fill(message, least=display.quantity_text(least, offering)), field="multiple")


def fits_the_outstanding(offering: Offering) -> Iterator[Problem]:
    terms, security = Terms.of(offering), offering.security
    if not security.outstanding:
        yield Problem(
            _("El valor no tiene valores en circulación registrados. Regístrelos o pídaselo a la bolsa."),
            field="quantity",
        )
    elif cash.nominal_of(offering, terms.most_offered) > security.outstanding * security.nominal_value:
        message = _("La oferta supera los valores en circulación, que son %(count)s.")
        field = "quantity" if terms.most_offered == terms.quantity else "ceiling"
        yield Problem(fill(message, count=_outstanding(offering)), field=field)


def _outstanding(offering: Offering) -> str:
    security, market = offering.security, offering.market
    count = formats.number(security.outstanding, market)
    if not security.is_debt:
        return count
    nominal = formats.money(security.outstanding * security.nominal_value, security.currency, market)
    return display.beside(nominal, count)


def debt_can_be_priced(offering: Offering) -> Iterator[Problem]:
    """Report the pricing faults that `cash.missing_for_pricing` misses, since it tries only one figure."""
    terms, security = Terms.of(offering), offering.security
    if (basis := cash.basis_of(offering)) in cash.TERM_SET_BY:
        if terms.offer_type in ("secondary", "purchase"):
            message = (
                _("Solo una colocación primaria fija el cupón: la tasa debe ser un rendimiento.")
                if basis == "coupon"
                else _("Solo una colocación primaria fija el margen: las órdenes deben indicar un precio.")
            )
            yield Problem(message, field="rate_basis")
    elif security.coupons_a_year and security.coupon_rate is None and not security.is_floating:
        yield Problem(_("El valor paga cupones y no tiene tasa de interés. Indíquela en el valor."))
        return
    if terms.quote == "rate":
        yield from _rate_problems(offering)


def _rate_problems(offering: Offering) -> Iterator[Problem]:
    terms = Terms.of(offering)
    for name in ("tick", "base"):
        if (terms.get(name) or 0) >= HIGHEST_RATE:
            yield Problem(_("La tasa se escribe en porcentaje, entre 0 y 100."), field=name)
    # Market orders pay the base when no other order forms a price.
    if terms.base is not None and terms.base < HIGHEST_RATE:
        known = cash.pricing_faults(offering, cash.A_USUAL_FIGURE["rate"])
        faults = cash.pricing_faults(offering, terms.base)
        yield from (Problem(message, field="base") for message in faults if message not in known)


def limits_admit_orders(offering: Offering) -> Iterator[Problem]:
    terms = Terms.of(offering)
    if terms.investor_cap and terms.minimum_order and terms.investor_cap < terms.minimum_order:
        yield Problem(_("El tope por inversionista es menor que la orden mínima."), field="investor_cap")
    if terms.allows_market_orders and terms.market_limit and terms.base is None:
        reserved = sum(row.get("minimum") or 0 for row in terms.segments)
        # A desk that must name the price also names the quantity, up to the ceiling.
        desk = Procedure.of(offering).desk(offering)
        most = terms.most_offered if desk and desk.sets_price else terms.quantity
        if terms.market_limit + reserved >= most:
            message = _(
                "Las órdenes sin precio podrían llevarse todo, y ninguna lo formaría. "
                "Baje el tope de las %(orders)s o fije una base."
            )
            yield Problem(fill(message, orders=terms.market_order_words.many), field="market_limit")


def ceiling_is_higher(offering: Offering) -> Iterator[Problem]:
    terms = Terms.of(offering)
    if terms.get("ceiling") < terms.quantity:
        yield Problem(_("No puede ser menor que la cantidad ofrecida."), field="ceiling")


def has_daily_hours(offering: Offering) -> bool:
    terms = Terms.of(offering)
    return bool(terms.daily_from and terms.daily_until and terms.daily_from < terms.daily_until)


def closes_in_daily_hours(offering: Offering) -> Iterator[Problem]:
    """Report a close outside the daily hours. A close inside them also proves that orders can get in."""
    terms = Terms.of(offering)
    start, end = terms.daily_from, terms.daily_until
    assert start and end
    for segment in ("", *terms.segment_names):
        closes_at = Procedure.of(offering).window(offering, segment).closes_at
        is_the_books = segment and closes_at == terms.closes_at
        if is_the_books or start < closes_at.astimezone(offering.market.zone).time() <= end:
            continue
        message: Text = fill(
            _("El cierre debe caer dentro del horario diario, de %(start)s a %(end)s."),
            start=f"{start:%H:%M}",
            end=f"{end:%H:%M}",
        )
        if segment:
            yield Problem(fill("%(name)s: %(fault)s", name=segment, fault=message), field="segments")
        else:
            yield Problem(message, field="closes_at")


def asks_largest_order(offering: Offering) -> bool:
    return type(Terms.of(offering)).maximum_order.use is Use.ASKED


def orders_cannot_be_inflated(offering: Offering) -> Iterator[Problem]:
    terms = Terms.of(offering)
    if terms.maximum_order is None or terms.maximum_order > terms.most_offered:
        message = _(
            "Una orden inflada les quita a las demás en el prorrateo. "
            "Fije la orden máxima en %(most)s o menos."
        )
        most = display.quantity_with_unit(terms.most_offered, offering)
        yield Problem(fill(message, most=most), field="maximum_order")
