from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from auctions.domain.cash import payments_of
from auctions.domain.debt_terms import DEBT_TERMS, debt_problems
from auctions.domain.description import describe_security
from auctions.domain.payments import payments_part
from auctions.domain.security_dates import why_fixed
from auctions.forms.securities import IssuerForm, SecurityForm
from auctions.selectors.securities import changeable_fields, issuers_of, securities_of
from auctions.services import securities as services
from auctions.web.filters import SecurityFilter
from brokers.models import Role
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in
from brokers.web.pages.listing import page_of


@require_safe
def securities(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, *services.REGISTRARS, Role.REGULATOR)
    filters = SecurityFilter(request.GET, securities_of(user))
    context = {
        "filters": filters.form,
        "page": page_of(request, filters.qs),
        "idle_issuers": issuers_of(user).filter(securities=None),
        "may_register": user.role in services.REGISTRARS,
    }
    return render(request, "securities/list.html", context)


def new_issuer(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, *services.REGISTRARS)
    form = IssuerForm(posted(request), user=user)
    if form.is_valid():
        with shown_in(form):
            issuer = services.register_issuer(actor=user, **form.cleaned_data)
            messages.success(
                request, _("Se registró a %(name)s. Ahora registre su valor.") % {"name": issuer}
            )
            return redirect(reverse("new_security", query={"issuer": issuer.pk}))
    title = _("Registrar emisor")
    return form_page(request, form, title=title, submit=_("Registrar"), cancel_url=reverse("securities"))


def edit_issuer(request: HttpRequest, id: int) -> HttpResponse:
    user = signed_in(request, *services.REGISTRARS)
    issuer = get_object_or_404(issuers_of(user), pk=id)
    form = IssuerForm(posted(request), user=user, issuer=issuer)
    if form.is_valid():
        with shown_in(form):
            services.change_issuer(issuer, actor=user, **form.cleaned_data)
            messages.success(request, _("Se guardaron los datos de %(name)s.") % {"name": issuer})
            return redirect("securities")
    back = reverse("securities")
    return form_page(
        request, form, title=issuer.name, lead=issuer.tax_id, submit=_("Guardar"), cancel_url=back
    )


def new_security(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, *services.REGISTRARS)
    chosen = {name: request.GET.get(name) for name in ("issuer", "programme")}
    form = SecurityForm(posted(request), user=user, initial=chosen)
    if form.is_valid():
        with shown_in(form):
            security = services.register_security(actor=user, **form.cleaned_data)
            messages.success(request, _("Se registró el valor %(symbol)s.") % {"symbol": security.symbol})
            if user.role == Role.COLOCADOR:
                return redirect(reverse("new_aviso", query={"security": security.isin}))
            return redirect("securities")
    context = {"form": form, "title": _("Registrar valor"), "submit": _("Registrar")}
    return render(request, "securities/form.html", context | _schedule(form))


def security(request: HttpRequest, isin: str) -> HttpResponse:
    user = signed_in(request, *services.REGISTRARS, Role.REGULATOR)
    found = get_object_or_404(securities_of(user), isin=isin)
    form = SecurityForm(posted(request), user=user, security=found)
    context = {
        "form": form,
        "title": str(found),
        "submit": _("Guardar"),
        "security": found,
        "facts": describe_security(found),
        "why_fixed": why_fixed(found),
        "may_edit_issuer": changeable_fields(found.issuer, user),
    }
    if form.is_valid():
        with shown_in(form):
            services.change_security(found, actor=user, **form.cleaned_data)
            messages.success(request, _("Se guardaron los datos de %(name)s.") % {"name": found.symbol})
            return redirect("securities")
    return render(request, "securities/form.html", context | _schedule(form))


@require_POST
def security_schedule(request: HttpRequest) -> HttpResponse:
    """Return the schedule of what has been typed, without saving it."""
    form = SecurityForm(request.POST, user=signed_in(request, *services.REGISTRARS))
    return render(request, "securities/schedule.html", _schedule(form))


def _schedule(form: SecurityForm) -> dict[str, Any]:
    return _payments(form) | {"outstanding": form.outstanding_in_money()}


def _payments(form: SecurityForm) -> dict[str, Any]:
    """Return the schedule that the form's terms give, or else what stands in its way."""
    typed = form.security if form.security and "issue_date" not in form.fields else form.as_typed()
    if not (typed.is_debt and typed.issue_date and typed.maturity_date):
        return {}
    problems = [each for each in form.problems() if each.field in DEBT_TERMS] or list(debt_problems(typed))
    if problems:
        return {
            "schedule_problems": [
                (form[each.field].label, each) for each in problems if each.field in form.fields
            ]
        }
    return {"payments": payments_part(typed, payments_of(typed))}


urlpatterns = [
    path("valores/", securities, name="securities"),
    path("valores/nuevo/", new_security, name="new_security"),
    path("valores/nuevo/cronograma/", security_schedule, name="security_schedule"),
    path("valores/emisores/nuevo/", new_issuer, name="new_issuer"),
    path("valores/emisores/<int:id>/", edit_issuer, name="edit_issuer"),
    path("valores/<slug:isin>/", security, name="security"),
]
