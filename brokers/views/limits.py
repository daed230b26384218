from collections.abc import Callable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from brokers.domain.access import market_of
from brokers.forms.limits import IncreaseForm, LimitForm
from brokers.models import User
from brokers.selectors.limits import MARKET, standings_for
from brokers.services import limits as services
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in


def has_limits(user: User) -> bool:
    return user.market_id == MARKET


@require_safe
def limits(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    return render(request, "market/limits.html", {"standings": standings_for(user), "market": user.market})


def _record(
    request: HttpRequest, form_class: type[LimitForm], service: Callable[..., None], title: str
) -> HttpResponse:
    user = signed_in(request)
    services.require_keeper(user)
    form = form_class(posted(request), market=market_of(user), initial={"broker": request.GET.get("puesto")})
    if form.is_valid():
        with shown_in(form):
            service(actor=user, **form.cleaned_data)
            messages.success(request, _("Quedó registrado."))
            return redirect("limits")
    return form_page(request, form, title=title, cancel_url=reverse("limits"))


def set_limit(request: HttpRequest) -> HttpResponse:
    return _record(request, LimitForm, services.set_limit, _("Fijar el límite"))


def record_increase(request: HttpRequest) -> HttpResponse:
    return _record(request, IncreaseForm, services.record_increase, _("Registrar un aumento"))


urlpatterns = [
    path("limites/", limits, name="limits"),
    path("limites/fijar/", set_limit, name="set_limit"),
    path("limites/aumento/", record_increase, name="increase_limit"),
]
