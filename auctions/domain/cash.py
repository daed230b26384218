"""These functions turn an order's quantity and its price or rate into cash, as the aviso says."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput, Procedure
from auctions.contract.answers import Cost
from auctions.contract.terms import Terms
from auctions.engine import InvalidInput, pricing
from auctions.engine.cash import PER_SHARE, PERCENT_OF_NOMINAL, cash_for, percent_of
from auctions.engine.debt import Debt, Payment, Repayment, payment_at, periods_of
from auctions.engine.fixings import Factors, Fixings, FloatingRate
from auctions.models import Award, Offering, Phase, Security
from auctions.models.offerings import LIVE
from brokers.lib.currencies import CURRENCIES, EXACT
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill

A_USUAL_FIGURE = {"price": Decimal(100), "rate": Decimal(5)}
# A large book has few distinct prices, and QuantLib is slow beside a look-up.
_quote = lru_cache(maxsize=20_000)(pricing.quote)
# Orders in these bases set one of the security's own terms, and all pay 100.
TERM_SET_BY = {"coupon": "coupon_rate", "spread": "spread"}
YIELD_PLACES = 4
YIELD_NAMES = {
    "yield": _("Rendimiento nominal anual"),
    "effective_yield": _("Rendimiento efectivo anual"),
    "simple_yield": _("Rendimiento simple anual"),
}


class PriceAndYield(NamedTuple):
    """A clean price per 100 comes with its yield, a percentage of the `kind` that YIELD_NAMES names.

    `rate` and `kind` are None where there is no yield, as for a floating rate.
    """

    price: Decimal
    rate: Decimal | None
    kind: str | None


def debt_of(security: Security) -> Debt:
    coupons = int(security.coupons_a_year)
    return _debt(
        issue=security.issue_date,
        maturity=security.maturity_date,
        coupons_a_year=coupons,
        day_count=str(security.day_count),
        coupon=security.coupon_rate if coupons else None,
        first_coupon=security.first_coupon_date,
        repayments=tuple((row["on"], row["percent"]) for row in security.repayments),
        equal_repayments_from=security.equal_repayments_from,
        is_floating=security.is_floating,
    )


@lru_cache(maxsize=256)
def _debt(*, repayments: tuple[tuple[str, str], ...], **terms: Any) -> Debt:
    parsed = (Repayment(date.fromisoformat(on), Decimal(percent)) for on, percent in repayments)
    return Debt(repayments=tuple(parsed), **terms)


def fixings_of(offering: Offering) -> Fixings:
    """Return the debt with the index values and the floating rates that its aviso states so far."""
    security, terms = offering.security, Terms.of(offering)
    debt, index = debt_of(security), None
    if security.is_indexed:
        index = {} if security.issue_index is None else {debt.issue: security.issue_index}
        index |= {row["on"]: row["value"] for row in terms.index_values}
    period, rate = terms.current_period, terms.current_rate
    return Fixings(
        debt,
        index=index,
        floating=FloatingRate(security.spread, security.rate_floor, security.rate_cap),
        rates={period: rate} if period and rate is not None else {},
        references={row["on"]: row["value"] for row in terms.reference_values},
    )


def factors_of(offering: Offering, settles_on: date | None = None) -> Factors:
    """Return what the cash is multiplied by, for debt that is repaid in parts or indexed."""
    if not (offering.security.is_repaid_in_parts or offering.security.is_indexed):
        return Factors()
    return fixings_of(offering).factors(settles_on or Procedure.of(offering).settlement_day(offering))


def _debt_to_price(offering: Offering, quoted: Decimal, day: date) -> Debt:
    if not offering.security.is_floating:
        return debt_of(offering.security)
    return fixings_of(offering).debt_on(day, quoted if basis_of(offering) == "spread" else None)


def payments_of(security: Security, coupon: Decimal | None = None) -> list[Payment]:
    """Return the payments per 100 of original nominal, with no interest where the rate is still to be set."""
    debt = debt_of(security)
    rate = debt.coupon if coupon is None else coupon
    return [payment_at(period, rate if debt.coupons_a_year else Decimal(0)) for period in periods_of(debt)]


def announced_payments(offering: Offering, cutoff: Decimal | None = None) -> list[Payment]:
    """Return the payments as far as the aviso, and the cut-off if it sets the rate, make them known."""
    security, basis = offering.security, basis_of(offering)
    if not security.is_debt:
        return []
    if not security.is_floating:
        return payments_of(security, cutoff if basis == "coupon" else None)
    known, spread = fixings_of(offering), cutoff if basis == "spread" else None
    spread = security.spread if spread is None else spread
    return [
        payment_at(period, None if spread is None else known.rate_from(period.start, spread))
        for period in periods_of(known.debt)
    ]


def basis_of(offering: Offering) -> str:
    terms = Terms.of(offering)
    return terms.rate_basis if terms.quote == "rate" else "price"


def nominal_of(offering: Offering, quantity: int) -> Decimal:
    terms = Terms.of(offering)
    if terms.counted_in == "nominal":
        return Decimal(quantity)
    return EXACT.multiply(quantity * terms.lot_size, offering.security.nominal_value)


def scale_of(offering: Offering) -> Decimal:
    """Return what one unit of an order's quantity costs at a price of 1, before `factors_of`."""
    if not offering.security.is_debt:
        return PER_SHARE
    is_nominal = Terms.of(offering).counted_in == "nominal"
    return PERCENT_OF_NOMINAL if is_nominal else percent_of(offering.security.nominal_value)


def quote_of(offering: Offering, quoted: Decimal, settles_on: date | None = None) -> pricing.PriceAndAccrued:
    if not offering.security.is_debt:
        return pricing.PriceAndAccrued(quoted, Decimal(0))
    day = settles_on or Procedure.of(offering).settlement_day(offering)
    return _quote(_debt_to_price(offering, quoted, day), basis_of(offering), quoted, day)


def price_and_yield(
    offering: Offering, quoted: Decimal, settles_on: date | None = None
) -> PriceAndYield | None:
    """Return the price and the yield of an order's figure, or None if it is not debt or cannot be priced."""
    if not offering.security.is_debt:
        return None
    day = settles_on or Procedure.of(offering).settlement_day(offering)
    try:
        return _price_and_yield(_debt_to_price(offering, quoted, day), basis_of(offering), quoted, day)
    except InvalidInput:
        return None


@lru_cache(maxsize=20_000)
def _price_and_yield(debt: Debt, basis: str, quoted: Decimal, day: date) -> PriceAndYield:
    price = _quote(debt, basis, quoted, day).price
    if basis in YIELD_NAMES:
        return PriceAndYield(price, quoted, basis)
    if (kind := pricing.usual_yield(debt)) is None:
        return PriceAndYield(price, None, None)
    priced = replace(debt, coupon=quoted) if basis == "coupon" else debt
    try:
        return PriceAndYield(price, pricing.rate_from_price(priced, kind, price, day, YIELD_PLACES), kind)
    except InvalidInput:
        return PriceAndYield(price, None, None)


def cost_of(offering: Offering, quantity: int, quoted: Decimal, settles_on: date | None = None) -> Cost:
    """Return the cost of a quantity at a price or rate, both given as an order states them."""
    return cost_calculator(offering, settles_on)(quantity, quoted)


def cost_calculator(offering: Offering, settles_on: date | None = None) -> Callable[[int, Decimal], Cost]:
    """Return `cost_of` for a whole book, which prices each distinct price or rate only once."""
    decimals, lot_size = CURRENCIES[offering.security.currency].decimals, Terms.of(offering).lot_size
    # Worked out only once something is priced: a void round may have no day on which to settle.
    scale = cache(lambda: EXACT.multiply(scale_of(offering), factors_of(offering, settles_on).product))
    quote_at = cache(lambda quoted: quote_of(offering, quoted, settles_on))

    def cost(quantity: int, quoted: Decimal) -> Cost:
        price, accrued = quote_at(quoted)
        cash = cash_for(quantity, price, accrued, scale=scale(), decimals=decimals)
        return Cost(EXACT.divide(price, lot_size) if lot_size > 1 else price, cash.principal, cash.accrued)

    return cost


def stored_cost(award: Award) -> Cost | None:
    """Return the cash fixed at the adjudication, or None if the award has none."""
    if award.clean_price is None or award.principal is None or award.accrued is None:
        return None
    return Cost(award.clean_price, award.principal, award.accrued)


def amount_asked(offering: Offering, orders: Iterable[OrderInput]) -> Decimal | None:
    """Return what the orders would cost at their own prices, or None if one of them has no price."""
    total = Decimal(0)
    for order in orders:
        price = Terms.of(offering).fixed_price if order.price is None else order.price
        if price is None:
            return None
        total = EXACT.add(total, cost_of(offering, order.quantity, price).total)
    return total


def schedule_of(offering: Offering, cutoff: Decimal | None) -> list[Payment]:
    """Return the payments per 100 of nominal, with the coupon that the auction set if it set one."""
    return [] if cutoff is None else announced_payments(offering, cutoff)


def pricing_faults(offering: Offering, quoted: Decimal) -> list[Text]:
    try:
        quote_of(offering, quoted)
    except InvalidInput as invalid:
        return [problem.message.render(gettext) for problem in invalid.problems]
    return []


def missing_for_pricing(offering: Offering) -> Iterator[Problem]:
    security, terms = offering.security, Terms.of(offering)
    if not security.is_debt:
        return
    if basis_of(offering) in TERM_SET_BY and not offering.is_public:
        yield from _cannot_set_the_rate(offering)
    for message in pricing_faults(offering, A_USUAL_FIGURE[terms.quote]):
        yield Problem(message, field="rate_basis" if terms.quote == "rate" else "quote")


def _cannot_set_the_rate(offering: Offering) -> Iterator[Problem]:
    security, basis = offering.security, basis_of(offering)
    is_spread = basis == "spread"
    if getattr(security, TERM_SET_BY[basis]) is not None:
        has_spread = _("El valor ya tiene margen: las órdenes deben indicar un precio.")
        has_coupon = _("El valor ya tiene cupón: la tasa debe ser un rendimiento.")
        yield Problem(has_spread if is_spread else has_coupon, field="rate_basis")
    # Another firm's aviso is secret until it is published, and approval checks this again.
    known = Q(phase__in=LIVE) | Q(phase=Phase.SUBMITTED, colocador=offering.colocador_id)
    others = security.offerings.filter(known).exclude(pk=offering.pk)
    if rival := next((other for other in others if basis_of(other) == basis), None):
        message = _("La oferta %(code)s ya va a fijar el cupón de este valor.")
        yield Problem(fill(message, code=rival.code), field="rate_basis")
    if Terms.of(offering).pricing != "uniform":
        yield Problem(_("Un cupón es el mismo para todos: adjudique a tasa única."), field="pricing")
