from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_safe

from brokers.access import market_of
from brokers.evidence.canonical import canonical
from brokers.filters import TrailFilter
from brokers.models import AuditEvent
from brokers.selectors.market import label_of, market_trail
from brokers.trail_files import trail_export
from brokers.views.access import signed_in
from brokers.views.listing import page_of


def _filters(request: HttpRequest) -> TrailFilter:
    return TrailFilter(request.GET, market_trail(signed_in(request)), request=request)


def _facts(event: AuditEvent) -> list[tuple[str, str]]:
    """As they were hashed, and so with the API's names."""
    return [
        (name, value if isinstance(value, str) else canonical(value).decode())
        for name, value in sorted(event.data.items())
    ]


@require_safe
def trail(request: HttpRequest) -> HttpResponse:
    filters = _filters(request)
    filters.offer_kinds()
    page = page_of(request, filters.qs)
    rows = [(event, label_of(event.kind), _facts(event)) for event in page]
    context = {"filters": filters.form, "page": page, "rows": rows, "market": signed_in(request).market}
    return render(request, "market/trail.html", context)


@require_safe
def export_trail(request: HttpRequest, file_format: str) -> FileResponse:
    return trail_export(_filters(request).qs, market_of(signed_in(request)), file_format)


urlpatterns = [
    path("mercado/auditoria/", trail, name="market_trail"),
    path("mercado/auditoria.<slug:file_format>", export_trail, name="export_market_trail"),
]
