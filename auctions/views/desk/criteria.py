"""A criterion excludes or reduces orders (BB-4). The desk shows every order it catches before applying it."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, cast
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django_htmx.http import HttpResponseLocation

from auctions import engine
from auctions.contract.terms import Terms
from auctions.domain.reasons import criterion_in_words
from auctions.forms.desk import ChoiceForm, CriterionForm
from auctions.models.decisions import Choice
from auctions.selectors.desk import DeskReader
from auctions.selectors.trial_book import TrialBook
from auctions.views.desk.address import address_of
from auctions.web.desk import consult_desk
from brokers.domain import formats
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import shown_in
from brokers.web.pages.listing import page_of

PREFIX = "new"
PAGE_SIZE = 50
USUAL_REDUCTION = Decimal(50)


def propose(request: HttpRequest, code: str) -> HttpResponse:
    """Preview a criterion.

    It starts from the `order` in the query, which it excludes or, with `reduce`, reduces. Otherwise it starts
    from the criterion that it `replaces`, or from the smallest order.
    """
    reader = consult_desk(signed_in(request), code)
    offering = reader.offering
    choice = ChoiceForm(request.GET, market=offering.market).choice()
    before = reader.trial(choice)
    if not reader.desk.sets_criteria:
        raise Http404
    places = {str(place): place for place in range(len(choice.criteria))}
    place = places.get(request.GET.get("replaces", ""), len(choice.criteria))
    is_typed = f"{PREFIX}-below" in request.GET
    form = CriterionForm(
        request.GET if is_typed else _first_proposal(request, reader, choice, place),
        offering=offering,
        prefix=PREFIX,
    )
    context = {
        "reader": reader,
        "offering": offering,
        "market": offering.market,
        "form": form,
        "before": before,
    }
    context["address"] = address_of(request, offering, choice, "desk_criterion", replaces=place)
    if form.is_valid():
        with shown_in(form):
            criterion = form.criterion()
            changed = replace(
                choice, criteria=(*choice.criteria[:place], criterion, *choice.criteria[place + 1 :])
            )
            context |= _effect(request, reader, changed, criterion)
            if "apply" in request.GET:
                return HttpResponseLocation(
                    address_of(request, offering, changed), target="#desk", swap="innerHTML"
                )
    return render(request, "desk/proposal.html", context)


def _first_proposal(request: HttpRequest, reader: DeskReader, choice: Choice, place: int) -> dict[str, str]:
    terms = Terms.of(reader.offering)
    if place < len(choice.criteria):
        criterion = choice.criteria[place]
    else:
        orders = reader.frozen.orders
        segment, quantity = "", min((order.quantity for order in orders), default=0)
        if "order" in request.GET:
            segment, quantity = _named_order(reader, request.GET["order"])
        keep = USUAL_REDUCTION if "reduce" in request.GET else Decimal(0)
        # This is the lowest threshold that catches the order.
        criterion = engine.Criterion(segment, quantity + terms.multiple, keep)
    return {
        f"{PREFIX}-segment": criterion.segment,
        f"{PREFIX}-below": formats.number(criterion.below, reader.offering.market),
        f"{PREFIX}-keep_percent": formats.number(criterion.keep_percent, reader.offering.market),
    }


def _named_order(reader: DeskReader, text: str) -> tuple[str, int]:
    try:
        version = reader.book.orders().live().filter(order_id=UUID(text)).first()
    except ValueError as error:
        raise Http404 from error
    if version is None:
        raise Http404
    order = reader.book.show(version)
    return order.segment, order.quantity


def _effect(
    request: HttpRequest, reader: DeskReader, choice: Choice, criterion: engine.Criterion
) -> dict[str, Any]:
    trial = reader.trial(choice)
    caught = TrialBook.of(reader, trial).caught_by(criterion).sorted_by("quantity", descending=True)
    return {
        "trial": trial,
        "words": criterion_in_words(criterion, reader.offering),
        "page": page_of(request, cast(Sequence[Any], caught), PAGE_SIZE),
        "asked": caught.sum_of("quantity"),
        "kept": caught.sum_of("eligible"),
    }


urlpatterns = [path("ofertas/<slug:code>/mesa/criterio/", propose, name="desk_criterion")]
