"""Debt shows its price and its yield together, whichever of the two its orders name.

A figure's counterpart is what it leaves unsaid: the yield of a price, or the price of a rate. `cash` works
each one out once, so ask only for the figures that are drawn.
"""

from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.utils.translation import gettext as _

from auctions.contract import Procedure, display
from auctions.contract.terms import Terms
from auctions.contract.terms.declaration import Missing, Term
from auctions.domain import cash
from auctions.engine import InvalidInput, pricing
from auctions.engine.debt import accrual
from auctions.models import Offering, Security
from brokers.domain import formats
from brokers.models import Market

# These terms state a price or a rate at which the security could trade. The tick is only a step.
PRICED_TERMS = ("base", "fixed_price", "reference_price")
_rate_from_price = lru_cache(maxsize=20_000)(pricing.rate_from_price)


def clean_price_and_yield(
    figure: Decimal | None, offering: Offering, settles_on: date | None = None
) -> tuple[Decimal | None, Decimal | None]:
    """Return the figure's clean price and its yield. Either is None if the figure has none."""
    both = _priced(figure, offering, settles_on)
    if both is None:
        return None, None
    return display.tidy(both.price), None if both.rate is None else display.tidy(both.rate, cash.YIELD_PLACES)


def _priced(figure: Decimal | None, offering: Offering, settles_on: date | None) -> cash.PriceAndYield | None:
    try:
        return None if figure is None else cash.price_and_yield(offering, figure, settles_on)
    except Missing:
        # A draft has no yield until it says when it settles.
        return None


def kind_of(offering: Offering, settles_on: date | None = None) -> str | None:
    """Return the key in `cash.YIELD_NAMES` of the yields that this offering shows, if it shows any."""
    both = _priced(cash.A_USUAL_FIGURE[Terms.of(offering).quote], offering, settles_on)
    return both.kind if both else None


def convention(offering: Offering, settles_on: date | None) -> str:
    """Return the sentence that says how the yields are worked out, or "" if there are none."""
    kind = kind_of(offering, settles_on)
    if kind is None or settles_on is None:
        return ""
    return _("%(kind)s, base %(basis)s, con liquidación el %(day)s.") % {
        "kind": cash.YIELD_NAMES[kind],
        "basis": offering.security.get_day_count_display().lower(),
        "day": formats.day(settles_on),
    }


def traded_kind(security: Security, offering: Offering, settles_on: date) -> str | None:
    """Return which kind of yield a trade shows, if any. Its security may be one handed in for a canje."""
    if security.pk == offering.security_id:
        return kind_of(offering, settles_on)
    # A canje values the original nominal in cash, which is no price for debt that shrinks or is indexed.
    if not security.is_debt or security.is_repaid_in_parts or security.is_indexed:
        return None
    try:
        return pricing.usual_yield(cash.debt_of(security))
    except InvalidInput:
        return None


def traded_yield(price: Decimal, security: Security, offering: Offering, settles_on: date) -> Decimal | None:
    """Return the yield of a trade, which stores a price whatever its order named."""
    kind = traded_kind(security, offering, settles_on)
    if kind is None:
        return None
    try:
        debt = cash.debt_of(security)
        if security.pk != offering.security_id:
            # What a canje takes in is valued with its interest.
            price -= accrual(debt, settles_on).interest
        return _rate_from_price(debt, kind, price, settles_on, cash.YIELD_PLACES)
    except InvalidInput:
        return None


def settlement_of(offering: Offering, entered_at: datetime) -> date | None:
    """Return the day on which an order entered then settles, or None if all settle on the aviso's day."""
    procedure = Procedure.of(offering)
    if not procedure.is_continuous or not offering.security.is_debt:
        return None
    return procedure.earliest_settlement(offering, offering.market.day_of(entered_at))


def is_placed_at_par(offering: Offering) -> bool:
    """Return whether the orders set the bond's own coupon or spread, so that every one pays 100."""
    return cash.basis_of(offering) in cash.TERM_SET_BY


def counterparts(
    figure: Decimal | None, offering: Offering, settles_on: date | None = None
) -> tuple[Decimal | None, Decimal | None]:
    """Return the figure's clean price and yield, with None for one that would only repeat the figure."""
    price, rate = clean_price_and_yield(figure, offering, settles_on)
    basis = cash.basis_of(offering)
    # A bond placed at par yields its coupon.
    names_its_yield = basis in cash.YIELD_NAMES or is_placed_at_par(offering)
    return None if basis == "price" else price, None if names_its_yield else rate


def counterpart(
    figure: Decimal | None, offering: Offering, settles_on: date | None = None, *, is_short: bool = False
) -> str:
    """Return words such as "rendimiento 6.3092 %", or "" if the figure has no counterpart."""
    price, rate = counterparts(figure, offering, settles_on)
    words = [] if price is None else [_("precio %s") % formats.percent(price, offering.market)]
    if rate is not None:
        words.append(yield_in_words(rate, offering.security, offering.market, is_short=is_short))
    return ", ".join(words)


def yield_in_words(rate: Decimal, security: Security, market: Market, *, is_short: bool = False) -> str:
    if security.is_indexed:
        words = _("rend. real %s") if is_short else _("rendimiento real %s")
    else:
        words = _("rend. %s") if is_short else _("rendimiento %s")
    return words % formats.percent(rate, market)


def price(figure: Decimal | None, offering: Offering, settles_on: date | None = None) -> str:
    """Format a price or rate for a sentence, as in "99.75 % (rendimiento 6.3092 %)"."""
    return display.beside(display.price(figure, offering), counterpart(figure, offering, settles_on))


def published_price(figure: Decimal | None, offering: Offering, settles_on: date | None = None) -> str:
    """Format a price or rate as `price` does, but per share where orders are priced by the lot (LOT-3)."""
    shown = display.published_price(figure, offering)
    return display.beside(shown, counterpart(figure, offering, settles_on))


def term_in_words(term: Term[Any], value: Any, offering: Offering) -> str:
    """Format a term of the aviso. A price of debt comes with its yield on the aviso's settlement day."""
    shown = term.kind.show(value, offering)
    if term.name not in PRICED_TERMS:
        return shown
    return display.beside(shown, counterpart(value, offering, Terms.of(offering).get("settles_on")))


def order(quantity: int, value: Decimal | None, offering: Offering, settles_on: date | None = None) -> str:
    return f"{display.quantity_with_unit(quantity, offering)}, {price(value, offering, settles_on)}"
