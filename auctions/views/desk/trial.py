"""These views show and export a trial. One template serves a page load, a click and a keystroke."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.vary import vary_on_headers

from auctions.contract import display
from auctions.contract.actions import offered_among
from auctions.contract.terms import Terms
from auctions.domain.debt_columns import DebtColumns
from auctions.domain.order_checks import price_faults
from auctions.domain.trials import Trial
from auctions.forms.desk import BookFilterForm, ChoiceForm, ScenarioForm
from auctions.models import Instruction
from auctions.models.decisions import Choice
from auctions.models.offerings import AWAITING_RESULT
from auctions.selectors.desk import DeskReader
from auctions.selectors.shared_demand import is_shared
from auctions.services.scenarios import save_scenario
from auctions.services.shared_demand import share_demand, stop_sharing_demand
from auctions.views.desk.address import address_of, as_typed, query_of
from auctions.views.frame import offering_page
from auctions.web.desk import book_of, charts_of, consult_desk, figures_of, listed_book
from brokers.lib.refusals import refuse_if_any
from brokers.lib.text import Text
from brokers.models import User
from brokers.spreadsheets.downloads import refuse_slow_workbook, table_download
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import shown_in

MOST_RUNGS = 24


@vary_on_headers("HX-Target", "HX-Trigger")
def desk(request: HttpRequest, code: str) -> HttpResponse:
    """Show the trial that the URL describes. A POST also saves it as a scenario."""
    user = signed_in(request)
    reader = consult_desk(user, code)
    offering, instructions = reader.offering, list(reader.instructions())
    context: dict[str, Any] = {"reader": reader, "market": offering.market, "offering": offering}
    context["instructions"] = instructions
    context["is_demand_shared"] = is_shared(offering)
    context["sharing_actions"] = offered_among([share_demand, stop_sharing_demand], offering, offering, user)
    is_redraw = request.headers.get("HX-Target", "") == "desk"
    if offering.closed_at is None or offering.phase not in AWAITING_RESULT:
        response = offering_page(request, offering, "desk/shut.html", context)
        if is_redraw:
            response["HX-Refresh"] = "true"
        return response
    if offering.placement_id and request.method == "GET" and not request.GET:
        # With a trial in its address, this page is the detail of one series.
        return redirect("series_desk", code)
    typed = _typed(request, reader, instructions)
    form = ChoiceForm(typed, market=offering.market)
    filters = BookFilterForm(request.GET, offering=offering)
    if form.is_valid():
        with shown_in(form):
            context |= _trial_context(request, reader, form.choice(), filters)
    if request.method == "POST":
        context["scenario_form"] = _save(request, reader, user)
    context |= {
        "form": form,
        "filters": filters,
        "kept": {name: value for name, value in typed.items() if name.startswith("criteria-")},
        "scenarios": [(each, address_of(request, offering, each.choice)) for each in reader.scenarios()],
        "is_typing": request.headers.get("HX-Trigger") in ("trial-fields", "book-filters", "recalculate"),
    }
    if is_redraw:
        return render(request, "desk/workspace.html", context)
    return offering_page(request, offering, "desk/page.html", context)


def _typed(request: HttpRequest, reader: DeskReader, instructions: list[Instruction]) -> Mapping[str, Any]:
    """Return what the user typed, or else the last instruction's values, or else the aviso's quantity."""
    sent = request.POST if request.method == "POST" else request.GET
    if "quantity" in sent:
        return sent
    last = next((each.choice for each in reversed(instructions) if not each.declares_void), None)
    return as_typed(last or reader.usual_choice(), reader.offering)


def _save(request: HttpRequest, reader: DeskReader, user: User) -> ScenarioForm | None:
    """Save the trial as a scenario and return None, or return the form with its errors."""
    form = ScenarioForm(request.POST, market=reader.offering.market)
    if form.is_valid():
        with shown_in(form):
            scenario = save_scenario(reader.offering, form.cleaned_data["name"], form.choice(), actor=user)
            messages.success(request, _("Se guardó el escenario «%(name)s».") % {"name": scenario.name})
            return None
    return form


def _trial_context(
    request: HttpRequest, reader: DeskReader, choice: Choice, filters: BookFilterForm
) -> dict[str, Any]:
    trial, offering = reader.trial(choice), reader.offering
    figures = figures_of(reader, trial)
    for place, criterion in enumerate(figures["criteria"][: len(choice.criteria)]):
        others = choice.criteria[:place] + choice.criteria[place + 1 :]
        criterion["remove_url"] = address_of(request, offering, replace(choice, criteria=others))
    return {
        **figures,
        **charts_of(reader, trial, is_low=reader.shows_orders),
        **book_of(request, reader, trial, filters),
        "state": query_of(request, offering, choice),
        **_ladder(request, reader, choice, trial),
        "choice": choice,
        "held_back": choice.quantity - trial.terms.quantity,
        "proposal_url": address_of(request, offering, choice, "desk_criterion"),
    }


def _ladder(request: HttpRequest, reader: DeskReader, choice: Choice, trial: Trial) -> dict[str, Any]:
    """Return the context for the price ladder. A long ladder is cut to the prices around the trial's."""
    offering, steps = reader.offering, trial.demand.overall.steps
    terms, sets_price = Terms.of(offering), reader.desk.sets_price

    def at_price(price: Decimal | None) -> str:
        is_possible = sets_price and price is not None and not trial.terms.is_worse(price, terms.base)
        return address_of(request, offering, replace(choice, price=price)) if is_possible else ""

    within = len(trial.demand.overall.down_to(trial.terms, trial.price).steps)
    start = max(0, min(within - MOST_RUNGS // 2, len(steps) - MOST_RUNGS))
    rungs = [
        {"place": place, "rung": rung, "url": at_price(rung.price), "is_within": place < within}
        for place, rung in enumerate(trial.ladder[start : start + MOST_RUNGS], start)
    ]
    suggested = reader.suggested_price(choice) if sets_price else None
    ladder = {"rungs": rungs, "suggested": suggested, "suggested_url": at_price(suggested)}
    if trial.price is not None:
        lower = trial.price - terms.tick
        ladder["lower_url"] = at_price(
            None if any(price_faults(offering, lower, follows_tick=False)) else lower
        )
        ladder["higher_url"] = at_price(trial.price + terms.tick)
    return ladder


def export(request: HttpRequest, code: str, file_format: str) -> FileResponse:
    reader = consult_desk(signed_in(request), code)
    offering = reader.offering
    trial = reader.trial(ChoiceForm(request.GET, market=offering.market).choice())
    filters = BookFilterForm(request.GET, offering=offering)
    book = listed_book(request, reader, trial, filters)
    refuse_if_any(filters.problems())  # A file cannot show that a filter was ignored.
    refuse_slow_workbook(file_format, len(book))
    headings: list[Text] = [_("Fecha y hora"), _("Intermediario"), _("Referencia"), _("Segmento")]
    headings.append(display.price_label(offering))
    headings += [_("Cantidad"), _("Tras los criterios"), _("Recibiría"), _("Resultado"), _("Motivo")]
    added = DebtColumns(offering, has_awards=True)
    headings += [*added.headings, _("Inversionista")]
    rows = (
        (
            order.received_at.astimezone(offering.market.zone),
            order.broker.code if order.broker else "",
            *(order.reference, order.segment, order.price, order.quantity),
            *(award.eligible, award.quantity, why.label, why.text),
            *added.cells(order.quantity, order.price),
            *added.cells(award.quantity, award.price),
            order.investor.name if order.investor else "",
        )
        for order, award, why in book
    )
    return table_download(f"{offering.code}-ensayo", file_format, headings, rows, title=_("Ensayo"))


urlpatterns = [
    path("ofertas/<slug:code>/mesa/", desk, name="desk"),
    path("ofertas/<slug:code>/mesa/ensayo.<slug:file_format>", export, name="export_trial"),
]
