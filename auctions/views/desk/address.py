"""The desk keeps its whole state in the URL, so a trial can be reloaded, bookmarked or shared."""

from decimal import Decimal
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse

from auctions.contract import display
from auctions.models import Offering
from auctions.models.decisions import Choice
from brokers.domain import formats
from brokers.web.pages.listing import SORT

LISTING = ("outcome", "segment", "broker", "reference", SORT)


def as_typed(choice: Choice, offering: Offering) -> dict[str, str]:
    """Return the form data that `ChoiceForm` would read as this choice."""

    def number(value: Decimal | int) -> str:
        return formats.number(value, offering.market)

    typed = {
        "price": "" if choice.price is None else display.figure(choice.price, offering),
        "quantity": number(choice.quantity),
    }
    for place, criterion in enumerate(choice.criteria):
        typed[f"criteria-{place}-segment"] = criterion.segment
        typed[f"criteria-{place}-below"] = number(criterion.below)
        typed[f"criteria-{place}-keep_percent"] = number(criterion.keep_percent)
    return typed


def query_of(request: HttpRequest, offering: Offering, choice: Choice, **more: object) -> str:
    """Return the query string for a choice, keeping the request's filters and sort order."""
    listing = {name: request.GET.get(name, "") for name in LISTING}
    stated = as_typed(choice, offering) | listing | more
    return urlencode({name: value for name, value in stated.items() if value != ""})


def address_of(
    request: HttpRequest, offering: Offering, choice: Choice, url_name: str = "desk", **more: object
) -> str:
    return f"{reverse(url_name, args=[offering.code])}?{query_of(request, offering, choice, **more)}"
