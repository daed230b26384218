"""The joint desk shows an aviso's series side by side, and sends one instruction for them all (SER-2)."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.views.decorators.vary import vary_on_headers

from auctions.contract import Write
from auctions.contract.actions import offered_among
from auctions.domain.reasons import criterion_in_words
from auctions.forms.order_hints import units_of
from auctions.forms.series import NoteForm, SeriesChoiceForm
from auctions.models import Offering, Phase
from auctions.models.decisions import Choice
from auctions.models.offerings import AWAITING_RESULT
from auctions.selectors.desk import DeskReader
from auctions.selectors.series_desk import JointTrial, SeriesTrial, try_together
from auctions.services import instructions
from auctions.services.consequences import early_execution
from auctions.services.shared_demand import share_demand, stop_sharing_demand
from auctions.views.desk.address import address_of, as_typed
from auctions.views.frame import offering_page
from auctions.web.desk import charts_of
from auctions.web.series import consult_desks
from brokers.lib.refusals import Forbidden, Problem, Refusal
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import posted, shown_in
from brokers.web.pages.redirects import go_to

ACTIONS = [
    instructions.execute_instruction,
    instructions.return_instruction,
    instructions.declare_void,
    share_demand,
    stop_sharing_demand,
]


def typed_for(offering: Offering, choice: Choice | None) -> dict[str, str]:
    typed = as_typed(choice, offering) if choice else {"quantity": "", "is_void": "on"}
    return {f"{offering.code}-{name}": value for name, value in typed.items()}


def joint_address(offering: Offering, choice: Choice) -> str:
    """Return the address of the joint desk, with this choice for one series."""
    return f"{reverse('series_desk', args=[offering.code])}?{urlencode(typed_for(offering, choice))}"


def _starting_choice(reader: DeskReader, room: int) -> Choice | None:
    """Return the series' last instruction, or else its usual quantity as far as there is room for it."""
    if last := reader.instructions().last():
        return None if last.declares_void else last.choice
    return Choice(min(reader.usual_choice().quantity, room))


def _forms(readers: Sequence[DeskReader], sent: Mapping[str, Any]) -> list[SeriesChoiceForm]:
    forms = []
    for reader, room in zip(readers, _shares_of_ceiling(readers), strict=True):
        offering = reader.offering
        is_typed = f"{offering.code}-quantity" in sent
        data = sent if is_typed else typed_for(offering, _starting_choice(reader, room))
        form = SeriesChoiceForm(data, market=offering.market, prefix=offering.code)
        form.fields["quantity"].help_text = units_of(offering)["quantity"]
        forms.append(form)
    return forms


def _shares_of_ceiling(readers: Sequence[DeskReader]) -> list[int]:
    """Split the ceiling in proportion to the usual quantities, in whole multiples."""
    usual = [reader.usual_choice().quantity for reader in readers]
    ceiling = readers[0].offering.stated_terms["shared_ceiling"]
    multiples = [reader.procedure.terms(reader.offering).multiple for reader in readers]
    return [
        max(ceiling * quantity // sum(usual) // multiple, 1) * multiple
        for quantity, multiple in zip(usual, multiples, strict=True)
    ]


def _try(
    readers: Sequence[DeskReader], forms: Sequence[SeriesChoiceForm]
) -> tuple[JointTrial | None, list[Problem]]:
    if any(form.errors for form in forms):
        return None, []
    names = [reader.offering.series_name for reader in readers]
    try:
        joint = try_together(
            readers, {name: form.choice_or_void() for name, form in zip(names, forms, strict=True)}
        )
    except Forbidden:
        raise
    except Refusal as refusal:
        return None, refusal.problems
    return joint, joint.objections


def _drawn(request: HttpRequest, tried: SeriesTrial) -> dict[str, Any]:
    choice = tried.choice or tried.reader.usual_choice()
    return {
        "tried": tried,
        **charts_of(tried.reader, tried.trial),
        "criteria": [criterion_in_words(each, tried.offering) for each in choice.criteria],
        "book_url": address_of(request, tried.offering, choice),
    }


def _context(
    request: HttpRequest, offering: Offering, readers: Sequence[DeskReader], sent: Mapping[str, Any]
) -> dict[str, Any]:
    forms = _forms(readers, sent)
    joint, objections = _try(readers, forms)
    drawn = [_drawn(request, each) for each in joint.series] if joint else [{}] * len(forms)
    columns = [
        {"offering": reader.offering, "form": form, **shown}
        for reader, form, shown in zip(readers, forms, drawn, strict=True)
    ]
    context = {"reader": readers[0], "offering": offering, "market": offering.market}
    return context | {"columns": columns, "joint": joint, "objections": objections}


@vary_on_headers("HX-Request")
def series_desk(request: HttpRequest, code: str) -> HttpResponse:
    """Show the trial that the URL describes. While an instruction is in review, show that instead."""
    user = signed_in(request)
    readers = consult_desks(user, code)
    offering = next(each.offering for each in readers if each.offering.code == code)
    if offering.closed_at is None or offering.phase not in AWAITING_RESULT:
        return go_to(request, reverse("desk", args=[code]))
    is_in_review = offering.phase == Phase.INSTRUCTED
    context = _context(request, offering, readers, {} if is_in_review else request.GET)
    context |= {"is_fixed": is_in_review, "instruction": readers[0].instructions().last()}
    context["actions"] = offered_among(ACTIONS, offering, offering, user)
    if request.headers.get("HX-Request") and not request.headers.get("HX-History-Restore-Request"):
        return render(request, "desk/series_workspace.html", context)
    return offering_page(request, offering, "desk/series.html", context)


def read_back(request: HttpRequest, code: str) -> HttpResponse:
    """Read the joint instruction back, with each suggested price filled in. A POST sends just that."""
    user = signed_in(request)
    readers = consult_desks(user, code)
    offering = next(each.offering for each in readers if each.offering.code == code)
    instructions.take_desk(Write(offering, user, offering.now()))
    sent = request.POST if request.method == "POST" else request.GET
    context = _context(request, offering, readers, sent)
    joint, desk_url = context["joint"], reverse("series_desk", args=[code])
    if joint is None or any(f"{each.offering.code}-quantity" not in sent for each in readers):
        return redirect(f"{desk_url}?{request.GET.urlencode()}")
    form = NoteForm(posted(request), market=offering.market)
    if form.is_valid():
        with shown_in(form):
            choices = {
                each["offering"].series_name: each["form"].choice_or_void() for each in context["columns"]
            }
            instructions.send_joint_instruction(offering, choices, actor=user, note=form.cleaned_data["note"])
            if offering.phase != Phase.INSTRUCTED:
                return go_to(request, reverse("result", args=[code]))
            messages.success(request, _("La instrucción fue enviada a la bolsa."))
            return go_to(request, desk_url)
    typed = {
        name: value for each in joint.series for name, value in typed_for(each.offering, each.choice).items()
    }
    context |= {"form": form, "typed": typed, "is_fixed": True, "desk_url": f"{desk_url}?{urlencode(typed)}"}
    context["warnings"] = [] if readers[0].desk.is_reviewed else early_execution(offering)
    return offering_page(request, offering, "desk/series_read_back.html", context)


urlpatterns = [
    path("ofertas/<slug:code>/mesa/series/", series_desk, name="series_desk"),
    path("ofertas/<slug:code>/mesa/series/instruccion/", read_back, name="read_back_series"),
]
