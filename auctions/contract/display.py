"""These functions format an offering's prices and quantities, in its own units and its market's format.

A quantity of debt shows as nominal money first. To show a price with its yield, use `auctions.domain.yields`.
"""

from decimal import Decimal

from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from auctions.contract.terms.declaration import TermSet
from auctions.models import Offering, Security
from brokers.domain import formats
from brokers.lib.currencies import CURRENCIES, EXACT
from brokers.lib.text import Text
from brokers.models import Market

FEWEST_PLACES = 2
MILLION = 10**6
LOWEST_RATE = -100


def places_of(value: Decimal) -> int:
    """Return how many decimals the value has, without its trailing zeros."""
    return len(format(value, "f").partition(".")[2].rstrip("0"))


def tidy(value: Decimal, places: int = FEWEST_PLACES) -> Decimal:
    """Return the same number with at least `places` decimals, and no other trailing zeros."""
    return Decimal(f"{value:.{max(places, places_of(value))}f}")


def figure(value: Decimal, offering: Offering) -> str:
    """Format a price or rate without its unit, padded to the tick's places so that a column lines up."""
    terms = TermSet.of(offering)
    is_cash = terms.get("quote") == "price" and not offering.security.is_debt
    fewest = CURRENCIES[offering.security.currency].decimals if is_cash else FEWEST_PLACES
    tick_places = places_of(terms.get("tick")) if terms.get("fixed_price") is None else 0
    return formats.number(tidy(value, max(fewest, tick_places)), offering.market)


def price(value: Decimal | None, offering: Offering) -> str:
    if value is None:
        return _no_price(offering)
    if offering.security.is_debt:
        return f"{figure(value, offering)}{formats.NO_BREAK_SPACE}%"
    return f"{CURRENCIES[offering.security.currency].symbol}{formats.NO_BREAK_SPACE}{figure(value, offering)}"


def _no_price(offering: Offering) -> str:
    """Return what stands for a missing price. Without market orders, it can only be a price taker's."""
    terms = TermSet.of(offering)
    return str(terms.market_order_words.as_price if terms.get("allows_market_orders") else _("Sin precio"))


def price_label(offering: Offering) -> Text:
    terms = TermSet.of(offering)
    if terms.get("quote") == "rate":
        return _("Margen") if terms.get("rate_basis") == "spread" else _("Tasa")
    return _("Precio por lote") if terms.get("lot_size") > 1 else _("Precio")


def beside(first: str, second: str) -> str:
    return f"{first} ({second})" if second else first


def counts_bonds(offering: Offering) -> bool:
    """Return whether the offering is of debt, and its quantities are numbers of securities."""
    return offering.security.is_debt and TermSet.of(offering).get("counted_in") != "nominal"


def unit_nominal(offering: Offering) -> Decimal:
    """Return the nominal money in one unit of a debt offering's quantities."""
    return offering.security.nominal_value if counts_bonds(offering) else Decimal(1)


def nominal_amount(quantity: int | Decimal, offering: Offering) -> Decimal:
    return _as_money(EXACT.multiply(quantity, unit_nominal(offering)), offering.security)


def _as_money(amount: Decimal, security: Security) -> Decimal:
    """Return the amount with its currency's decimals, or with none if it is whole."""
    return tidy(amount, CURRENCIES[security.currency].decimals if places_of(amount) else 0)


def nominal(quantity: int | Decimal, offering: Offering) -> str:
    return formats.unit_price(nominal_amount(quantity, offering), offering.security.currency, offering.market)


def bond_count(quantity: int, offering: Offering) -> str:
    """Return the count that goes beside the money, or "" unless the aviso counts bonds."""
    if not counts_bonds(offering):
        return ""
    count = formats.number(quantity, offering.market)
    return ngettext("%(count)s valor", "%(count)s valores", quantity) % {"count": count}


def nominal_and_words(quantity: int, offering: Offering) -> str:
    return beside(nominal(quantity, offering), _nominal_in_words(quantity, offering))


def _nominal_in_words(quantity: int, offering: Offering) -> str:
    """Return a large nominal as people say it, such as "S/ 50 mil millones", or "" under a million."""
    amount = nominal_amount(quantity, offering)
    scales = (
        (MILLION * MILLION, gettext("%s billón"), gettext("%s billones")),
        (1000 * MILLION, gettext("%s mil millones"), gettext("%s mil millones")),
        (MILLION, gettext("%s millón"), gettext("%s millones")),
    )
    for scale, one, many in scales:
        if amount >= scale:
            exact = EXACT.divide(amount, scale)
            rounded = tidy(exact.quantize(Decimal("0.01"), context=EXACT), 0)
            shown = formats.unit_price(rounded, offering.security.currency, offering.market)
            return ("" if rounded == exact else "≈ ") + (one if rounded == 1 else many) % shown
    return ""


def quantity_text(quantity: int, offering: Offering) -> str:
    """Format a quantity whose unit is understood: debt as money and its count, and the rest as a number."""
    return beside(*quantity_lines(quantity, offering))


def quantity_lines(quantity: int, offering: Offering) -> tuple[str, str]:
    """Return the two parts of `quantity_text`, for a table's cell. The second may be empty."""
    if offering.security.is_debt:
        return nominal(quantity, offering), bond_count(quantity, offering)
    return formats.number(quantity, offering.market), ""


def held(quantity: Decimal, security: Security, market: Market) -> str:
    """Format a quantity as the depository holds it: a number of shares, or the nominal money of debt."""
    if not security.is_debt:
        return formats.number(quantity, market)
    return formats.unit_price(_as_money(quantity, security), security.currency, market)


def traded_lines(quantity: Decimal, security: Security, offering: Offering) -> tuple[str, str]:
    """Return `quantity_lines` for a trade, whose quantity is shares or else is already nominal."""
    amount = held(quantity, security, offering.market)
    # The aviso does not count what a canje takes in, and release 1.0 could trade part of a bond.
    if not security.is_debt or security.pk != offering.security_id or quantity % security.nominal_value:
        return amount, ""
    return amount, bond_count(int(quantity // security.nominal_value), offering)


def traded_text(quantity: Decimal, security: Security, offering: Offering) -> str:
    return beside(*traded_lines(quantity, security, offering))


def quantity_with_unit(quantity: int, offering: Offering) -> str:
    if offering.security.is_debt:
        return quantity_text(quantity, offering)
    terms = TermSet.of(offering)
    count = {"count": formats.number(quantity, offering.market)}
    if terms.get("counted_in") == "nominal":
        symbol = CURRENCIES[offering.security.currency].symbol
        return f"{symbol}{formats.NO_BREAK_SPACE}{count['count']}"
    if terms.get("lot_size") > 1:
        count["shares"] = formats.number(quantity * terms.get("lot_size"), offering.market)
        text = ngettext(
            "%(count)s lote (%(shares)s acciones)", "%(count)s lotes (%(shares)s acciones)", quantity
        )
        return text % count
    if offering.security.is_share:
        return ngettext("%(count)s acción", "%(count)s acciones", quantity) % count
    return ngettext("%(count)s valor", "%(count)s valores", quantity) % count


def money(amount: Decimal, offering: Offering) -> str:
    return formats.money(amount, offering.security.currency, offering.market)


def published_places(lot_size: int) -> int:
    return FEWEST_PLACES + len(str(lot_size)) - 1


def published_price(value: Decimal | None, offering: Offering) -> str:
    """Format a price for the public, which is per share even where orders are priced by the lot (LOT-3)."""
    size = TermSet.of(offering).get("lot_size")
    if value is None or size == 1:
        return price(value, offering)
    per_share = tidy(EXACT.divide(value, size), published_places(size))
    return formats.unit_price(per_share, offering.security.currency, offering.market)


def published_quantity(quantity: int, offering: Offering) -> str:
    """Format a quantity for the public, which is in shares even where orders are in lots (LOT-3)."""
    size = TermSet.of(offering).get("lot_size")
    if size == 1:
        return quantity_with_unit(quantity, offering)
    return gettext("%(count)s acciones") % {"count": formats.number(quantity * size, offering.market)}
