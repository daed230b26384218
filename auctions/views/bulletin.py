"""These views serve the Boletín Diario, which has a public page and a PDF for each market and day."""

from datetime import date

from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.views.decorators.http import require_safe

from auctions.documents.bulletin import sections_of
from auctions.selectors.documents import bulletin_entries, neighbouring_days
from auctions.services.documents import bulletin_edition
from auctions.views import feeds
from auctions.web.downloads import document_response
from brokers.lib.exchanges import EXCHANGES
from brokers.models import Market


@require_safe
def latest_bulletin(request: HttpRequest, market: str = "") -> HttpResponse:
    markets = {each.code: each for each in Market.objects.all()}
    first_market = next((each for each in EXCHANGES if each in markets), "")
    code = market or getattr(request.user, "market_id", None) or first_market
    if market and market not in markets:
        raise Http404
    latest = neighbouring_days(markets[code], date.max)[0] if code else None
    if latest is None:
        return render(
            request, "bulletin/day.html", {"markets": markets.values(), "market": markets.get(code)}
        )
    return redirect("bulletin", code, latest)


@require_safe
def bulletin(request: HttpRequest, market: str, day: date) -> HttpResponse:
    found = get_object_or_404(Market, pk=market)
    sections = sections_of(list(bulletin_entries(found).filter(day=day)))
    previous, following = neighbouring_days(found, day)
    context = {"market": found, "markets": Market.objects.all(), "day": day, "sections": sections}
    return render(request, "bulletin/day.html", context | {"previous": previous, "following": following})


@require_safe
def bulletin_pdf(request: HttpRequest, market: str, day: date) -> FileResponse:
    found = get_object_or_404(Market, pk=market)
    entries = list(bulletin_entries(found).filter(day=day))
    if not entries:
        raise Http404
    return document_response(bulletin_edition(found, day, entries), request.user)


urlpatterns = [
    path("boletin/", latest_bulletin, name="bulletins"),
    path("boletin/<slug:market>/", latest_bulletin, name="latest_bulletin"),
    path("boletin/<slug:market>/<day:day>/", bulletin, name="bulletin"),
    path("boletin/<slug:market>/<day:day>.pdf", bulletin_pdf, name="bulletin_pdf"),
    path("boletin/<slug:market>/atom.xml", require_safe(feeds.atom), name="bulletin_atom"),
    path("boletin/<slug:market>/calendario.ics", require_safe(feeds.calendar), name="bulletin_calendar"),
]
