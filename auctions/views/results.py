"""These views show a result: its totals to everyone, and the awards that the viewer may see."""

from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.urls import path

from auctions.contract import Procedure
from auctions.contract.answers import Bids
from auctions.documents import charts
from auctions.models import Adjudication, Award, Offering, Phase
from auctions.models.offerings import FINISHED
from auctions.selectors.awards import Totals, adjudications_of, recent_awards
from auctions.selectors.offerings import offering_or_404
from auctions.selectors.results import PublishedResult, annulment_reason
from auctions.services.awards import consult_awards
from auctions.spreadsheets.awards import awards_download
from auctions.views.frame import offering_page
from auctions.web.filters import AwardFilter
from brokers.models import User, Viewer
from brokers.spreadsheets.downloads import urls_by_format
from brokers.web.dashboard import Panel
from brokers.web.filters import filtered_or_refused
from brokers.web.pages.access import signed_in
from brokers.web.pages.listing import page_of, sorted_by

SORTS = {"hora": "pk", "cantidad": "order__quantity", "adjudicado": "quantity"}


def shows_result_tab(offering: Offering, _viewer: Viewer) -> bool:
    return offering.is_public and offering.is_past_entry


def result(request: HttpRequest, code: str) -> HttpResponse:
    offering = offering_or_404(request.user, code)
    results = adjudications_of(offering)
    rounds = [_round(each) for each in results]
    context: dict[str, object] = {"rounds": rounds, "is_finished": offering.phase in FINISHED}
    context["annulment_reason"] = annulment_reason(offering)
    if len(bids := list(Procedure.of(offering).bids_by_kind(results))) > 1:
        context |= {"bids": bids, "all_bids": Bids.total_of(bids)}
    if offering.phase == Phase.PRICED:
        context["facts"] = Procedure.of(offering).facts(offering, request.user)
    if rounds:
        reader = consult_awards(offering, request.user)
        firms = reader.by_broker()
        page = page_of(request, _sorted(request, AwardFilter(request.GET, reader.awards()).qs))
        context |= {"reader": reader, "firms": firms, "total": sum(firms.values(), Totals()), "page": page}
        context["awards"] = [reader.show(award) for award in page]
        context["exports"] = urls_by_format("export_awards", code)
    return offering_page(request, offering, "results/page.html", context)


def _round(adjudication: Adjudication) -> dict[str, object]:
    """Return what the page shows of one round. A remate has what traded in place of a demand curve."""
    procedure, published = Procedure.of(adjudication.offering), PublishedResult(adjudication)
    if not procedure.wording.shows_demand_curve:
        return {"result": published, "parts": list(procedure.result_parts(adjudication))}
    return {
        "result": published,
        "chart": charts.result_chart(adjudication),
        "narrow_chart": charts.result_chart(adjudication, width=charts.NARROW),
    }


def _sorted(request: HttpRequest, awards: QuerySet[Award]) -> QuerySet[Award]:
    return sorted_by(request, awards, SORTS, default="hora")


def export(request: HttpRequest, code: str, file_format: str) -> FileResponse:
    user = signed_in(request)
    reader = consult_awards(offering_or_404(user, code), user)
    awards = filtered_or_refused(AwardFilter(request.GET, reader.awards()))
    return awards_download(reader, _sorted(request, awards), file_format)


def result_panel(_request: HttpRequest, offering: Offering) -> Panel | None:
    rounds = adjudications_of(offering) if offering.is_past_entry else []
    if not rounds:
        return None
    allocated = sum(each.allocated for each in rounds)
    return Panel("results/panel.html", {"result": PublishedResult(rounds[0]), "allocated": allocated})


def recent_awards_panel(user: User) -> Panel | None:
    recent = recent_awards(user)
    return Panel("results/recent.html", {"recent": recent}) if recent else None


urlpatterns = [
    path("ofertas/<slug:code>/resultado/", result, name="result"),
    path("ofertas/<slug:code>/resultado/adjudicaciones.<slug:file_format>", export, name="export_awards"),
]
