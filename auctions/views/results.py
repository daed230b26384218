"""The result: its totals for everyone, and below them the awards that the viewer may see."""

from collections.abc import Iterator

from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.urls import path
from django.utils.translation import gettext as _

from auctions import charts, display
from auctions.forms.awards import AwardFilter
from auctions.models import Award, Offering
from auctions.models.offerings import FINISHED
from auctions.selectors.awards import AwardsView, Totals, adjudications_of, recent_awards
from auctions.selectors.offerings import offering_or_404
from auctions.selectors.results import PublishedResult, annulment_reason
from auctions.services.awards import consult_awards
from auctions.views.frame import offering_page
from brokers.dashboard import Panel
from brokers.downloads import refuse_slow_workbook, table_download, urls_by_format
from brokers.models import User, Viewer
from brokers.views.access import signed_in
from brokers.views.listing import page_of, sorted_by

SORTS = {"hora": "pk", "cantidad": "order__quantity", "adjudicado": "quantity"}
EXPORT_BATCH = 2000


def shows_result_tab(offering: Offering, _viewer: Viewer) -> bool:
    return offering.is_public and offering.is_past_entry


def result(request: HttpRequest, code: str) -> HttpResponse:
    offering = offering_or_404(request.user, code)
    rounds = [
        {
            "result": PublishedResult(each),
            "chart": charts.result_chart(each),
            "narrow_chart": charts.result_chart(each, width=charts.NARROW),
        }
        for each in adjudications_of(offering)
    ]
    context: dict[str, object] = {"rounds": rounds, "is_finished": offering.phase in FINISHED}
    context["annulment_reason"] = annulment_reason(offering)
    if rounds:
        view = consult_awards(offering, request.user)
        firms = view.by_broker()
        page = page_of(request, _listed(request, view))
        context |= {"view": view, "firms": firms, "total": sum(firms.values(), Totals()), "page": page}
        context["awards"] = [view.show(award) for award in page]
        context["exports"] = urls_by_format("export_awards", code)
    return offering_page(request, offering, "results/page.html", context)


def _listed(request: HttpRequest, view: AwardsView) -> QuerySet[Award]:
    return sorted_by(request, AwardFilter(request.GET, view.awards()).qs, SORTS, default="hora")


def export(request: HttpRequest, code: str, file_format: str) -> FileResponse:
    user = signed_in(request)
    view = consult_awards(offering_or_404(user, code), user)
    return awards_download(view, _listed(request, view), file_format)


def awards_download(view: AwardsView, awards: QuerySet[Award], file_format: str) -> FileResponse:
    offering = view.offering
    refuse_slow_workbook(file_format, awards.count())
    headings = [
        _("Orden"),
        _("Fecha y hora"),
        _("Intermediario"),
        _("Referencia"),
        _("Inversionista"),
        _("Segmento"),
    ]
    headings += [str(display.price_label(offering)), _("Cantidad"), _("Ronda"), _("Cantidad adjudicada")]
    headings += [
        _("Precio o tasa de adjudicación"),
        _("Acciones por lote"),
        _("Moneda"),
        _("Intereses corridos"),
    ]
    headings += [_("Importe"), _("Resultado"), _("Motivo")]
    rows = _rows(view, awards)
    return table_download(
        f"{offering.code}-adjudicaciones", file_format, headings, rows, title=_("Adjudicaciones")
    )


def _rows(view: AwardsView, awards: QuerySet[Award]) -> Iterator[list]:
    offering = view.offering
    for award in map(view.show, awards.iterator(EXPORT_BATCH)):
        order, cost = award.order, award.cost
        yield [
            *(str(order.id), order.received_at.astimezone(offering.market.zone)),
            *(order.broker.code if order.broker else "", order.reference),
            *(order.investor.name if order.investor else "", order.segment, order.price, order.quantity),
            *(award.round, award.quantity, award.price, offering.terms.lot_size, offering.security.currency),
            *((cost.accrued, cost.total) if cost else (None, None)),
            *(award.why.label, award.why.text),
        ]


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
