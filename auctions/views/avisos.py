"""The colocador drafts an aviso, beside a checklist that follows what is typed."""

import json
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from auctions.contract import CommonState, Write
from auctions.contract.terms import Terms
from auctions.domain.series import may_have_series
from auctions.forms.terms import NewAvisoForm, TermsForm
from auctions.models import Offering
from auctions.selectors.checklist import Finding, checklist, last_day_in_words
from auctions.selectors.offerings import offering_or_404
from auctions.services import drafts
from auctions.services.actions import action_or_404
from auctions.views.frame import offering_page
from auctions.views.series import SeriesRows
from auctions.web import aviso_layout
from brokers.domain.access import market_of
from brokers.models import Role, User
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import posted, shown_in


def new_aviso(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, Role.COLOCADOR)
    form = NewAvisoForm(posted(request), market=market_of(user), initial=request.GET.dict())
    if form.is_valid():
        with shown_in(form):
            offering = drafts.draft_offering(
                form.cleaned_data["procedure"], form.cleaned_data["security"], {}, actor=user
            )
            return redirect("edit_aviso", offering.code)
    context = {"form": form, "title": _("Nuevo aviso"), "submit": _("Empezar el aviso")}
    return render(request, "avisos/new.html", context | {"cancel_url": reverse("home")})


def _editable(request: HttpRequest, code: str) -> tuple[User, Offering]:
    user = signed_in(request)
    offering = offering_or_404(user, code)
    drafts.check_editable(Write(offering, user, offering.now()))
    return user, drafts.newest_aviso(offering, user)


def edit_aviso(request: HttpRequest, code: str) -> HttpResponse:
    user, offering = _editable(request, code)
    form = TermsForm(posted(request), offering=offering)
    rows = SeriesRows(form, user)
    if form.is_bound:
        _save(request, form, user)
        rows.save()
        if form.is_valid() and rows.is_valid():
            return _after_saving(request, form, user) or _editor(request, form, rows)
    else:
        _propose_largest_order(form)
    return _editor(request, form, rows)


def _propose_largest_order(form: TermsForm) -> None:
    """Fill in a blank largest order, without saving it, unless its author has erased it before."""
    offering, proposed = form.offering, form.largest_order()
    if (
        proposed
        and not offering.corrects
        and Terms.of(offering).maximum_order is None
        and not CommonState.of(offering).declines_largest_order
    ):
        form.initial["maximum_order"] = proposed
        drafts.apply_terms(offering, {"maximum_order": proposed})


def _save(request: HttpRequest, form: TermsForm, user: User) -> None:
    """Save the readable fields even if others have errors, so that nothing typed is lost."""
    form.is_valid()
    declines = bool(request.POST.get("proposed_largest_order")) and not request.POST.get("maximum_order")
    drafts.edit_draft(form.offering, form.cleaned_data, actor=user, declines_largest_order=declines)
    if upload := request.FILES.get("prospectus"):
        with shown_in(form):
            drafts.attach_prospectus(form.offering, upload, actor=user)


def _after_saving(request: HttpRequest, form: TermsForm, user: User) -> HttpResponse | None:
    offering = form.offering.corrects or form.offering
    if request.POST.get("then") == "preview":
        return redirect("aviso_preview", offering.code)
    if request.POST.get("then") == "add_series":
        return redirect("offering_action", offering.code, "add_series")
    for each in offering.all_series():
        if request.POST.get("then") == f"series {each.code}":
            return redirect("edit_aviso", each.code)
    if request.POST.get("then") != "submit":
        messages.success(request, _("Se guardó el borrador."))
        return redirect("edit_aviso", offering.code)
    with shown_in(form):
        submit = action_or_404(offering, "submit_aviso")
        submit.perform(offering, actor=user)
        messages.success(request, str(submit.done))
        return redirect(offering)
    return None


def _editor(request: HttpRequest, form: TermsForm, rows: SeriesRows) -> HttpResponse:
    for name, placeholder in form.placeholders().items():
        form.fields[name].widget.attrs["placeholder"] = placeholder
    first = aviso_layout.first_entries(form)
    context = {
        "form": form,
        "first": [entry for entry in first if entry.term.name != "prospectus_exemption"],
        # It stands beside the prospectus. A procedure that does not ask for it needs no prospectus.
        "exemption": next((entry for entry in first if entry.term.name == "prospectus_exemption"), None),
        "folds": aviso_layout.folds(form),
        "series_table": rows.table(),
        "series_faults": rows.faults(),
        "may_add_series": may_have_series(form.offering) and not form.offering.corrects,
        **_checklist(form),
    }
    return offering_page(request, form.offering, "avisos/edit.html", context)


@require_POST
def check_aviso(request: HttpRequest, code: str) -> HttpResponse:
    """Return the checklist for what has been typed, without saving it."""
    user, offering = _editable(request, code)
    form = TermsForm(request.POST, offering=offering)
    form.is_valid()
    drafts.apply_terms(offering, dict.fromkeys(form.fields) | form.cleaned_data)
    rows = SeriesRows(form, user)
    rows.try_out()
    unreadable = [
        {"field": problem.field, "label": form.fields[problem.field].label, "message": problem.message}
        for problem in form.problems()
    ]
    context: dict[str, Any] = {"offering": offering, "unreadable": unreadable, **_checklist(form)}
    context["series_faults"] = rows.faults()
    if request.POST.get("prospectus_chosen"):
        context["findings"] = [_once_attached(found) for found in context["findings"]]
    return render(request, "avisos/checklist.html", context)


def _once_attached(found: Finding) -> Finding:
    """Return the finding as it will be once the prospectus that was chosen is saved."""
    fields = {problem.field for problem in found.problems}
    return Finding(found.check, "met", []) if fields == {"prospectus"} else found


def _checklist(form: TermsForm) -> dict[str, Any]:
    offering, largest = form.offering, form.largest_order()
    # A correction changes only what its author types.
    is_proposed = largest and not offering.corrects
    return {
        "placeholders": json.dumps(form.placeholders()),
        "largest_order": form.fields["maximum_order"].prepare_value(largest) if is_proposed else "",
        "summaries": json.dumps(aviso_layout.fold_summaries(offering)),
        "findings": checklist(offering),
        "last_day": last_day_in_words(offering),
        "applicable": [term.name for term in Terms.of(offering).asked_of(offering)],
    }


urlpatterns = [
    path("avisos/nuevo/", new_aviso, name="new_aviso"),
    path("ofertas/<slug:code>/editar/", edit_aviso, name="edit_aviso"),
    path("ofertas/<slug:code>/editar/verificar/", check_aviso, name="check_aviso"),
]
