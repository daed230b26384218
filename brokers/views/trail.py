from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_safe

from brokers.domain.access import market_of
from brokers.domain.trail_facts import facts_of
from brokers.selectors.market import label_of, market_trail
from brokers.spreadsheets.downloads import urls_by_format
from brokers.spreadsheets.trail import trail_export
from brokers.web.filters import TrailFilter, filtered_or_refused
from brokers.web.pages.access import signed_in
from brokers.web.pages.listing import page_of


def _filters(request: HttpRequest) -> TrailFilter:
    return TrailFilter(request.GET, market_trail(signed_in(request)), request=request)


@require_safe
def trail(request: HttpRequest) -> HttpResponse:
    filters = _filters(request)
    filters.offer_kinds()
    page = page_of(request, filters.qs)
    market = market_of(signed_in(request))
    rows = [(event, label_of(event.kind), facts_of(event, market)) for event in page]
    context = {"filters": filters.form, "page": page, "rows": rows, "market": market}
    context["exports"] = urls_by_format("export_market_trail")
    return render(request, "market/trail.html", context)


@require_safe
def export_trail(request: HttpRequest, file_format: str) -> FileResponse:
    return trail_export(filtered_or_refused(_filters(request)), market_of(signed_in(request)), file_format)


urlpatterns = [
    path("mercado/auditoria/", trail, name="market_trail"),
    path("mercado/auditoria.<slug:file_format>", export_trail, name="export_market_trail"),
]
