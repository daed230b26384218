"""These functions format an offering's prices and quantities, in its own units and its market's format."""

from decimal import Decimal

from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from auctions.contract.terms.declaration import TermSet
from auctions.models import Offering
from brokers.domain import formats
from brokers.lib.currencies import CURRENCIES, EXACT
from brokers.lib.text import Text

FEWEST_PLACES = 2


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
        return gettext("A mercado")
    if offering.security.is_debt:
        return f"{figure(value, offering)}{formats.NO_BREAK_SPACE}%"
    return f"{CURRENCIES[offering.security.currency].symbol}{formats.NO_BREAK_SPACE}{figure(value, offering)}"


def price_label(offering: Offering) -> Text:
    terms = TermSet.of(offering)
    if terms.get("quote") == "rate":
        return _("Tasa")
    return _("Precio por lote") if terms.get("lot_size") > 1 else _("Precio")


def quantity_with_unit(quantity: int, offering: Offering) -> str:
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


def order(quantity: int, value: Decimal | None, offering: Offering) -> str:
    return f"{quantity_with_unit(quantity, offering)}, {price(value, offering)}"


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
