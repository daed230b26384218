"""These views show an instruction to its author before it is sent, and to the exchange for review (BB-6)."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path, reverse
from django.utils.translation import gettext as _

from auctions.contract import Write
from auctions.domain.reasons import criterion_in_words
from auctions.forms.actions import ActionForm
from auctions.forms.desk import BookFilterForm, ChoiceForm, InstructionForm
from auctions.models import Instruction, Phase
from auctions.models.decisions import Choice
from auctions.models.offerings import AWAITING_RESULT
from auctions.selectors.desk import DeskReader
from auctions.services.actions import offered_actions
from auctions.services.consequences import early_execution
from auctions.services.instructions import (
    execute_instruction,
    return_instruction,
    send_instruction,
    take_desk,
)
from auctions.views.desk.address import address_of, as_typed, query_of
from auctions.views.desk.series import joint_address
from auctions.views.frame import offering_page
from auctions.web.desk import book_of, charts_of, consult_desk, figures_of
from brokers.lib.refusals import Forbidden, Refusal
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import shown_in
from brokers.web.pages.redirects import go_to


def read_back(request: HttpRequest, code: str) -> HttpResponse:
    user = signed_in(request)
    reader = consult_desk(user, code)
    offering = reader.offering
    take_desk(Write(offering, user, offering.now()))
    try:
        chosen = ChoiceForm(request.POST or request.GET, market=offering.market).choice()
        sheet = _sheet(request, reader, chosen)
    except Forbidden:
        raise
    except Refusal:
        # The desk shows each problem beside its field.
        return go_to(request, f"{reverse('desk', args=[code])}?{request.GET.urlencode()}")
    if offering.placement_id:
        return go_to(request, joint_address(offering, chosen))
    choice = reader.completed(chosen)
    typed = as_typed(choice, offering)
    form = InstructionForm(request.POST or typed, market=offering.market)
    if request.method == "POST" and form.is_valid():
        with shown_in(form):
            sent = send_instruction(offering, form.choice(), actor=user, note=form.cleaned_data["note"])
            if offering.phase != Phase.INSTRUCTED:
                return go_to(request, reverse("result", args=[code]))
            messages.success(request, _("La instrucción fue enviada a la bolsa."))
            return go_to(request, reverse("instruction", args=[code, sent.number]))
    context = {"reader": reader, "form": form, "typed": typed, "choice": choice, **sheet}
    context["criteria_in_words"] = [criterion_in_words(each, offering) for each in choice.criteria]
    context["warnings"] = [] if reader.desk.is_reviewed else early_execution(offering)
    context["desk_url"] = address_of(request, offering, chosen)
    return offering_page(request, offering, "desk/read_back.html", context)


def instruction(request: HttpRequest, code: str, number: int) -> HttpResponse:
    """Show an instruction. A POST executes it or, with `return`, sends it back."""
    user = signed_in(request)
    reader = consult_desk(user, code)
    offering = reader.offering
    found = get_object_or_404(reader.instructions(), number=number)
    form = ActionForm(subject=offering, action=return_instruction)
    if request.method == "POST":
        action = return_instruction if "return" in request.POST else execute_instruction
        action.require(offering, user)
        form = ActionForm(
            {"number": number, "reason": request.POST.get("reason")}, subject=offering, action=action
        )
        if form.is_valid():
            with shown_in(form):
                action(offering, actor=user, **form.cleaned_data)
                messages.success(request, str(action.done))
                is_executed = action is execute_instruction
                return go_to(request, reverse("result", args=[code]) if is_executed else request.path)
    is_in_review = found.status == Instruction.Status.SENT
    if is_in_review and offering.placement_id:
        return go_to(request, reverse("series_desk", args=[code]))
    context = {"reader": reader, "instruction": found, "choice": found.choice, "form": form}
    context["may_review"] = is_in_review and execute_instruction in offered_actions(offering, user)
    if context["may_review"]:
        context["consequences"] = execute_instruction.consequences(offering, user)
    # Once there is a result, that is the record: a trial would only be a second opinion on it.
    if not found.declares_void and offering.phase in AWAITING_RESULT:
        context |= _sheet(request, reader, found.choice)
    context["criteria_in_words"] = [criterion_in_words(each, offering) for each in found.choice.criteria]
    return offering_page(request, offering, "desk/instruction.html", context)


def _sheet(request: HttpRequest, reader: DeskReader, choice: Choice) -> dict[str, Any]:
    trial = reader.trial(choice)
    filters = BookFilterForm(request.GET, offering=reader.offering)
    listing = {"filters": filters, "state": query_of(request, reader.offering, choice)}
    return (
        figures_of(reader, trial)
        | charts_of(reader, trial)
        | book_of(request, reader, trial, filters)
        | listing
    )


urlpatterns = [
    path("ofertas/<slug:code>/mesa/instruccion/", read_back, name="read_back_instruction"),
    path("ofertas/<slug:code>/mesa/instrucciones/<int:number>/", instruction, name="instruction"),
]
