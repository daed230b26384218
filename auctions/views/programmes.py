from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from auctions.domain.commitments import Balance
from auctions.domain.programmes import WARNING_DAYS, balance_of, days_left, money, today_for
from auctions.forms.programmes import EntryForm, ProgrammeChangeForm, ProgrammeForm
from auctions.models import Programme
from auctions.selectors.programmes import READERS, expiring_for, may_change, programmes_of, series_of
from auctions.services import programmes as services
from auctions.services.securities import REGISTRARS
from brokers.domain import formats
from brokers.domain.access import NOT_YOUR_ROLE, market_of
from brokers.lib.refusals import Forbidden
from brokers.models import Role, User
from brokers.web.dashboard import Task
from brokers.web.keyed_requests import new_form_key, submit_once
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in
from brokers.web.pages.listing import page_of


def _standing(programme: Programme) -> dict[str, Any]:
    balance, left = balance_of(programme), days_left(programme)
    return {
        "programme": programme,
        "balance": balance,
        "free": max(balance.room, Decimal(0)),
        "bar": _bar(balance),
        "days_left": left,
        "is_expiring": 0 <= left <= max(WARNING_DAYS),
    }


def _bar(balance: Balance) -> dict[str, str]:
    """Return where the placed and the reserved parts of the bar end, as percentages of its width."""
    whole = max(balance.ceiling, balance.used)
    ends = {"placed": balance.outstanding, "reserved": balance.used}
    return {name: f"{end * 100 / whole:.2f}%" for name, end in ends.items()}


@require_safe
def programmes(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, *READERS)
    page = page_of(request, programmes_of(user).order_by("issuer__name", "name"))
    context = {"page": page, "rows": [_standing(each) for each in page], "market": market_of(user)}
    return render(request, "programmes/list.html", context | {"may_register": user.role in REGISTRARS})


@require_safe
def programme(request: HttpRequest, id: int) -> HttpResponse:
    user = signed_in(request, *READERS)
    found = get_object_or_404(programmes_of(user), pk=id)
    issues: dict[str, list[Any]] = {}
    lines, standing = series_of(found), _standing(found)
    for line in lines:
        issues.setdefault(line.security.programme_issue, []).append(line)
    context = {
        "market": found.issuer.market,
        "issues": list(issues.items()),
        "entries": found.entries.select_related("security").order_by("day", "pk"),
        "has_shared_ceiling": sum(line.balance.reserved for line in lines) > standing["balance"].reserved,
        "may_change": may_change(found, user),
        "may_register": user.role in REGISTRARS,
    }
    return render(request, "programmes/page.html", context | standing)


def new_programme(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, *REGISTRARS)
    form = ProgrammeForm(posted(request), market=market_of(user))
    if form.is_valid():
        with shown_in(form):
            registered = services.register_programme(actor=user, **form.cleaned_data)
            messages.success(request, _("Se registró el programa. Ahora registre sus series."))
            return redirect(registered)
    title = _("Registrar programa")
    return form_page(request, form, title=title, submit=_("Registrar"), cancel_url=reverse("programmes"))


def edit_programme(request: HttpRequest, id: int) -> HttpResponse:
    user = signed_in(request, *REGISTRARS)
    found = get_object_or_404(programmes_of(user), pk=id)
    if not may_change(found, user):
        raise Forbidden(NOT_YOUR_ROLE)
    form, name = ProgrammeChangeForm(posted(request), market=market_of(user), programme=found), found.name
    if form.is_valid():
        with shown_in(form):
            services.change_programme(found, actor=user, **form.cleaned_data)
            messages.success(request, _("Se guardaron los datos de %(name)s.") % {"name": found})
            return redirect(found)
    return form_page(request, form, title=name, lead=found.issuer.name, cancel_url=found.get_absolute_url())


def new_entry(request: HttpRequest, id: int) -> HttpResponse:
    user = signed_in(request, Role.EXCHANGE)
    found = get_object_or_404(programmes_of(user), pk=id)
    form = EntryForm(
        posted(request), market=market_of(user), programme=found, initial={"day": today_for(found)}
    )

    def record() -> HttpResponse:
        services.record_entry(found, actor=user, **form.cleaned_data)
        messages.success(request, _("Se anotó el movimiento."))
        return redirect(found)

    if form.is_valid():
        with shown_in(form):
            return submit_once(request, user, record)
    return form_page(
        request,
        form,
        title=_("Anotar un movimiento"),
        lead=f"{found.issuer.name} · {found.name} · {found.currency}",
        submit=_("Anotar"),
        cancel_url=found.get_absolute_url(),
        idempotency_key=new_form_key(),
    )


def expiring_programmes(user: User) -> Iterator[Task]:
    for each in expiring_for(user):
        if (room := balance_of(each).room) > 0:
            title = _("Un programa de %(issuer)s está por vencer") % {"issuer": each.issuer.name}
            detail = _("«%(name)s» vence el %(day)s, y le quedan %(room)s por colocar.") % {
                "name": each.name,
                "day": formats.day(each.expires_on),
                "room": money(room, each),
            }
            yield Task(title, each.get_absolute_url(), _("Ver el programa"), detail)


urlpatterns = [
    path("programas/", programmes, name="programmes"),
    path("programas/nuevo/", new_programme, name="new_programme"),
    path("programas/<int:id>/", programme, name="programme"),
    path("programas/<int:id>/editar/", edit_programme, name="edit_programme"),
    path("programas/<int:id>/movimientos/", new_entry, name="new_programme_entry"),
]
