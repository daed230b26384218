"""The regulator finds an investor or a broker here, and follows them across offerings."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_safe

from auctions.selectors.orders.across_books import MarketReader
from brokers.lib.database.search import containing
from brokers.web.filters import PeriodFilter
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import shown_in
from brokers.web.pages.listing import page_of
from settlement.forms import ParticipantSearchForm
from settlement.selectors.participants import ORDER_SECTIONS, Participant, Section, firm_or_404, person_or_404
from settlement.services.participants import consult_section, search_persons

SECTION = "ver"


@require_safe
def participants(request: HttpRequest) -> HttpResponse:
    reader = MarketReader(signed_in(request))
    form = ParticipantSearchForm(request.GET if request.GET.get("search") else None, market=reader.market)
    brokers, page = reader.market.brokers.all(), None
    if form.is_valid():
        text = form.cleaned_data["search"]
        brokers = brokers.filter(containing(("code", "name"), text))
        with shown_in(form):
            page = page_of(request, search_persons(reader, text))
    context = {"form": form, "brokers": brokers, "page": page, "market": reader.market}
    return render(request, "supervision/participants.html", context)


@require_safe
def investor(request: HttpRequest, id: int) -> HttpResponse:
    return _participant_page(request, person_or_404(MarketReader(signed_in(request)), id))


@require_safe
def broker(request: HttpRequest, code: str) -> HttpResponse:
    return _participant_page(request, firm_or_404(MarketReader(signed_in(request)), code))


def _participant_page(request: HttpRequest, participant: Participant) -> HttpResponse:
    asked = request.GET.get(SECTION, "")
    section = Section(asked) if asked in Section.values else Section.ORDERS
    filters = {each: PeriodFilter(request.GET, participant.rows(each), request=request) for each in Section}
    page = page_of(request, filters[section].qs)
    context = {
        "participant": participant,
        "market": participant.reader.market,
        "filters": filters[section].form,
        "section": section,
        "lists_orders": section in ORDER_SECTIONS,
        "counts": [
            (each, page.paginator.count if each == section else filters[each].qs.count()) for each in Section
        ],
        "page": page,
        "rows": consult_section(participant, section, page),
    }
    return render(request, "supervision/participant.html", context)


urlpatterns = [
    path("supervision/participantes/", participants, name="participants"),
    path("supervision/inversionistas/<int:id>/", investor, name="supervised_investor"),
    path("supervision/intermediarios/<slug:code>/", broker, name="supervised_broker"),
]
