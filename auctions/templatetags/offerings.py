"""These filters format an offering's figures. None shows as a dash, or as a market order for a price."""

from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django import forms, template
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _

from auctions.contract import Procedure, display
from auctions.contract.terms import Terms
from auctions.domain import yields
from auctions.domain.offered_total import offered_total
from auctions.forms import equivalents
from auctions.models import Offering, Phase, Security
from auctions.selectors.results import PublishedResult, final_result
from brokers.web.forms.fields import NumberField

register = template.Library()
register.filter(offered_total)
register.filter(display.counts_bonds)
register.simple_tag(display.traded_text)
register.simple_tag(display.held)
DASH = "—"
TONES = {
    Phase.SUBMITTED: "info",
    Phase.RETURNED: "warning",
    Phase.BLOCKED: "danger",
    Phase.PUBLISHED: "info",
    Phase.OPEN: "live",
    Phase.SUSPENDED: "warning",
    Phase.DISCLOSURE: "info",
    Phase.CLOSED: "info",
    Phase.INSTRUCTED: "info",
    Phase.PRICED: "live",
    Phase.ADJUDICATED: "success",
    Phase.ANNULLED: "danger",
}


@register.filter
def term(offering: Offering, name: str) -> Any:
    """Return one of the offering's terms, or None while a draft lacks it."""
    return Terms.of(offering).get(name)


@register.filter
def procedure(offering: Offering, attribute: str) -> Any:
    """Return an attribute of the offering's procedure, as in `offering|procedure:"rules.secrecy"`."""
    return attrgetter(attribute)(Procedure.of(offering))


@register.filter
def least_to_adjudicate(offering: Offering) -> int:
    terms = Terms.of(offering)
    return terms.minimum_total or terms.multiple


def _decimal(value: Decimal | str | None) -> Decimal | None:
    return None if value in (None, "") else Decimal(value or 0)


def two_lines(first: str, second: str) -> str:
    return format_html('{} <small class="beside">{}</small>', first, second) if second else first


def _settlement(offering: Offering, settles_on: date | None, at: datetime | None) -> date | None:
    return yields.settlement_of(offering, at) if at else settles_on or None


def _over_counterpart(
    first_line: str,
    value: Decimal | str | None,
    offering: Offering,
    settles_on: date | None,
    at: datetime | None,
) -> str:
    """Return a cell whose second line gives the yield of a price of debt, or the price of a rate."""
    day = _settlement(offering, settles_on, at)
    return two_lines(first_line, yields.counterpart(_decimal(value), offering, day, is_short=True))


@register.filter
def or_fixed(value: Decimal | None, offering: Offering) -> Decimal | None:
    return Terms.of(offering).fixed_price if value is None else value


@register.simple_tag
@register.filter
def price(
    value: Decimal | str | None,
    offering: Offering,
    settles_on: date | None = None,
    at: datetime | None = None,
) -> str:
    """Format a price or rate for a sentence, with the yield or the price that goes with it in debt.

    As tags, this and the cells take the day of settlement, or the moment `at` which a remate's order entered.
    """
    return yields.price(_decimal(value), offering, _settlement(offering, settles_on, at))


@register.simple_tag
@register.filter
def price_cell(
    value: Decimal | str | None,
    offering: Offering,
    settles_on: date | None = None,
    at: datetime | None = None,
) -> str:
    """Format a price or rate for a cell or a tile, with its counterpart on a second line."""
    return _over_counterpart(display.price(_decimal(value), offering), value, offering, settles_on, at)


@register.simple_tag
@register.filter
def figure_cell(
    value: Decimal | str | None,
    offering: Offering,
    settles_on: date | None = None,
    at: datetime | None = None,
) -> str:
    """Format a price or rate as `price_cell` does, for a column whose heading gives the unit."""
    return _over_counterpart(figure(value, offering), value, offering, settles_on, at)


@register.filter
def figure(value: Decimal | str | None, offering: Offering) -> str:
    return DASH if value in (None, "") else display.figure(Decimal(value or 0), offering)


@register.filter
def units(quantity: int | str | None, offering: Offering) -> str:
    return DASH if quantity in (None, "") else display.quantity_with_unit(int(quantity or 0), offering)


@register.filter
def units_cell(quantity: int | str | None, offering: Offering) -> str:
    """Format a quantity as `units` does, but with a count of bonds on a second line."""
    return quantity_cell(quantity, offering) if offering.security.is_debt else units(quantity, offering)


@register.filter
def quantity_text(quantity: int | str | None, offering: Offering) -> str:
    return DASH if quantity in (None, "") else display.quantity_text(int(quantity or 0), offering)


@register.filter
def nominal_or_number(quantity: int, offering: Offering) -> str:
    """Format a quantity as `quantity_cell` does, without its second line."""
    return display.quantity_lines(quantity, offering)[0]


@register.filter
def quantity_cell(quantity: int | str | None, offering: Offering) -> str:
    return (
        DASH if quantity in (None, "") else two_lines(*display.quantity_lines(int(quantity or 0), offering))
    )


@register.simple_tag
def traded_cell(quantity: Decimal, security: Security, offering: Offering) -> str:
    return two_lines(*display.traded_lines(quantity, security, offering))


@register.simple_tag
def traded_yield(price: Decimal, security: Security, offering: Offering, settles_on: date) -> str:
    """Return the line that goes under a trade's price, which is empty unless it has a yield."""
    rate = yields.traded_yield(price, security, offering, settles_on)
    if rate is None:
        return ""
    return two_lines("", yields.yield_in_words(rate, security, offering.market, is_short=True))


@register.inclusion_tag("forms/equivalent.html")
def equivalent(field: forms.BoundField) -> dict[str, Any]:
    """Draw the line that follows a quantity or a price of debt as it is typed. Other fields have none."""
    offering = equivalents.offering_of(field.form) if isinstance(field.field, NumberField) else None
    kind = equivalents.kind_of(field.name, offering) if offering else ""
    if offering is None or not kind:
        return {}
    return {
        "field": field,
        "others": [field.form[name] for name in equivalents.MEANINGS[kind] if name in field.form.fields],
        "url": reverse("equivalent", args=[offering.code], query={"kind": kind, "field": field.html_name}),
        "text": equivalents.equivalent(kind, field.value(), offering),
    }


@register.filter
def cash(amount: Decimal | str | None, offering: Offering) -> str:
    return DASH if amount in (None, "") else display.money(Decimal(amount or 0), offering)


@register.filter
def price_label(offering: Offering) -> str:
    return str(display.price_label(offering))


@register.filter
def on_server_clock(moment: datetime, offering: Offering) -> datetime:
    """Convert a moment to the server's clock for a countdown, as the demo may move an offering's clock."""
    return moment - offering.clock_offset


@register.filter
def result_of(offering: Offering) -> PublishedResult | None:
    return final_result(offering)


@register.filter
def phase_tone(offering: Offering) -> str:
    return TONES.get(Phase(offering.phase), "")


@register.filter
def check_tone(status: str) -> str:
    return {"met": "done", "failed": "failed", "advice": "warning"}.get(status, "")


@register.filter
def check_words(status: str) -> str:
    words = {"met": _("Cumple"), "failed": _("No cumple"), "advice": _("Recomendación")}
    return words.get(status, _("Pendiente"))
