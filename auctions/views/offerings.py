"""These views show the list of offerings and each one's overview."""

from typing import Any

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from auctions.contract import Procedure
from auctions.contract.roles import role_on
from auctions.domain.description import describe
from auctions.domain.payments import aviso_schedule
from auctions.models.offerings import EDITABLE
from auctions.selectors.checklist import checklist, last_day_in_words
from auctions.selectors.offerings import as_avisos, most_pressing_first, offering_or_404, visible_offerings
from auctions.selectors.programmes import may_read_programme_of
from auctions.selectors.progress import milestones
from auctions.selectors.schedule import next_step
from auctions.services.actions import offered_actions
from auctions.services.scheduler import skip_to_next_session, skip_to_next_step
from auctions.views.frame import offering_page, panels_of, state_of
from auctions.web.filters import OfferingFilter
from auctions.web.offering_list import narrow_choices, with_results
from brokers.models import Role
from brokers.web.pages.access import signed_in
from brokers.web.pages.listing import page_of


@require_safe
def offerings(request: HttpRequest) -> HttpResponse:
    own_market = getattr(request.user, "market_id", None)
    query = request.GET.copy()
    if own_market and "market" not in query:
        query["market"] = own_market
    filters = OfferingFilter(query, visible_offerings(request.user))
    avisos = most_pressing_first(as_avisos(filters.qs, request.user))
    context = {"filters": filters.form, "page": page_of(request, with_results(avisos))}
    narrow_choices(filters.form, filters.queryset)
    return render(request, "offerings/list.html", context | {"is_demo": settings.PRORRATA_DEMO})


@require_safe
def overview(request: HttpRequest, code: str) -> HttpResponse:
    offering = offering_or_404(request.user, code)
    steps = milestones(offering)
    context: dict[str, Any] = {
        "chapters": describe(offering),
        "payments": aviso_schedule(offering),
        "milestones": steps,
        "current_milestone": next((step for step in steps if not step.is_reached), None),
        "panels": panels_of(request, offering),
        "facts": Procedure.of(offering).facts(offering, request.user) if offering.is_public else {},
        "actions": [each for each in offered_actions(offering, request.user) if each.has_button],
        "shows_programme": offering.security.programme_id and may_read_programme_of(offering, request.user),
        "may_edit": offering.phase in EDITABLE and role_on(offering, request.user) == Role.COLOCADOR,
    }
    if not offering.is_public:
        context |= {"findings": checklist(offering), "last_day": last_day_in_words(offering)}
    return offering_page(request, offering, "offerings/overview.html", context)


@require_safe
def watch(request: HttpRequest, code: str) -> HttpResponse:
    """Make an open page reload if its offering has changed state."""
    offering = offering_or_404(request.user, code)
    is_same = request.GET.get("state") == state_of(offering, next_step(offering))
    return HttpResponse(status=204) if is_same else HttpResponseClientRefresh()


@require_POST
def skip_ahead(request: HttpRequest, code: str) -> HttpResponse:
    if not settings.PRORRATA_DEMO:
        raise Http404
    offering = offering_or_404(request.user, code)
    skip = skip_to_next_session if request.POST.get("to") == "session" else skip_to_next_step
    skip(offering, actor=signed_in(request))
    back = request.POST.get("next", "")
    return redirect(
        back if back.startswith("/") and url_has_allowed_host_and_scheme(back, None) else offering
    )


urlpatterns = [
    path("", offerings, name="home"),
    path("ofertas/<slug:code>/", overview, name="offering"),
    path("ofertas/<slug:code>/estado/", watch, name="watch_offering"),
    path("ofertas/<slug:code>/adelantar/", skip_ahead, name="skip_ahead"),
]
