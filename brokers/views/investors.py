from django.contrib import messages
from django.forms import model_to_dict
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe
from django_htmx.http import trigger_client_event

from brokers.domain import formats
from brokers.domain.access import broker_of, market_of
from brokers.domain.identity import document_name, fails_check_digit, number_failing_check
from brokers.forms.investors import InvestorChangeForm, InvestorUploadForm, NewInvestorForm
from brokers.models import Investor
from brokers.selectors.investors import investors_of, label_of
from brokers.selectors.users import is_manager
from brokers.services.investors import change_investor, import_investors, register_investor
from brokers.spreadsheets.downloads import urls_by_format
from brokers.spreadsheets.investors import InvestorFile, investor_export, investor_template
from brokers.spreadsheets.preview import Preview
from brokers.web.client_page import panels_of
from brokers.web.filters import InvestorFilter, filtered_or_refused
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in
from brokers.web.pages.listing import page_of
from brokers.web.pages.redirects import is_htmx
from brokers.web.uploads.page import Cleaned, upload_page


def _filters(request: HttpRequest) -> InvestorFilter:
    return InvestorFilter(request.GET, investors_of(signed_in(request)), request=request)


@require_safe
def investors(request: HttpRequest) -> HttpResponse:
    filters, market = _filters(request), market_of(signed_in(request))
    page = page_of(request, filters.qs)
    rows = [
        (each, document_name(market.country, each.document_type), fails_check_digit(market.country, each))
        for each in page
    ]
    context = {"filters": filters.form, "page": page, "rows": rows, "market": market}
    context["exports"] = urls_by_format("export_investors")
    return render(request, "investors/list.html", context)


def new_investor(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form = NewInvestorForm(posted(request), market=broker_of(user).market)
    if is_htmx(request):
        form.start_from(request.GET.get("typed", ""))
    typed = (request.POST.get(name, "")[:100] for name in ("document_type", "document_number"))
    # The reason is asked for only once the number has failed, so that a slip is corrected and not accepted.
    if not (is_manager(user) and number_failing_check(form.market.country, *typed)):
        del form.fields["check_digit_reason"]
    if form.is_valid():
        with shown_in(form):
            investor = register_investor(actor=user, **form.cleaned_data)
            messages.success(request, _("Se registró a %(name)s.") % {"name": investor.name})
            if is_htmx(request):
                return trigger_client_event(
                    HttpResponse(), "client-registered", {"label": label_of(investor)}
                )
            return redirect("investors")
    if is_htmx(request):
        return render(request, "investors/dialog.html", {"form": form})
    title = _("Registrar inversionista")
    return form_page(request, form, title=title, submit=_("Registrar"), cancel_url=reverse("investors"))


@require_safe
def investor_page(request: HttpRequest, id: int) -> HttpResponse:
    user = signed_in(request)
    investor, market = get_object_or_404(investors_of(user), pk=id), market_of(user)
    context = {
        "investor": investor,
        "document": document_name(market.country, investor.document_type),
        "panels": panels_of(request, investor),
    }
    return render(request, "investors/page.html", context)


def edit_investor(request: HttpRequest, id: int) -> HttpResponse:
    user = signed_in(request)
    investor, market = get_object_or_404(investors_of(user), pk=id), market_of(user)
    form = InvestorChangeForm(
        posted(request), market=market, initial=model_to_dict(investor, Investor.EDITABLE)
    )
    if form.is_valid():
        change_investor(investor, actor=user, **form.cleaned_data)
        messages.success(request, _("Se guardaron los datos de %(name)s.") % {"name": investor.name})
        return redirect("investors")
    lead = f"{document_name(market.country, investor.document_type)} {investor.document_number}"
    return form_page(request, form, title=investor.name, lead=lead, cancel_url=reverse("investors"))


def upload_investors(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    broker = broker_of(user)

    def check(cleaned: Cleaned) -> Preview:
        file = InvestorFile(broker, cleaned["source"], cleaned["update_existing"], answers=cleaned["answers"])
        return Preview(
            broker.market, file.table, file.columns, file.problems, _totals(file), file.remarks, file.notes
        )

    def confirm(cleaned: Cleaned) -> HttpResponse:
        file = import_investors(
            cleaned["source"],
            actor=user,
            update_existing=cleaned["update_existing"],
            answers=cleaned["answers"],
        )
        totals = " ".join(f"{label}: {count}." for label, count in _totals(file))
        messages.success(request, _("Carga completada. %(totals)s") % {"totals": totals})
        return redirect("investors")

    return upload_page(
        request,
        market=broker.market,
        check=check,
        confirm=confirm,
        form_class=InvestorUploadForm,
        title=_("Cargar inversionistas"),
        lead=_("El nombre y el documento son obligatorios. Las columnas pueden ir en cualquier orden."),
        submit=_("Confirmar la carga"),
        cancel_url=reverse("investors"),
        template_urls=urls_by_format("investor_template"),
    )


def _totals(file: InvestorFile) -> list[tuple[str, str]]:
    counts = {
        _("Nuevos"): len(file.new),
        _("Con cambios"): len(file.changed),
        _("Sin cambios"): file.unchanged,
    }
    return [(label, formats.number(count, file.broker.market)) for label, count in counts.items()]


@require_safe
def download_template(request: HttpRequest, file_format: str) -> FileResponse:
    return investor_template(broker_of(signed_in(request)).market, file_format)


@require_safe
def export_investors(request: HttpRequest, file_format: str) -> FileResponse:
    investors = filtered_or_refused(_filters(request))
    return investor_export(investors, market_of(signed_in(request)), file_format)


urlpatterns = [
    path("inversionistas/", investors, name="investors"),
    path("inversionistas/nuevo/", new_investor, name="new_investor"),
    path("inversionistas/<int:id>/", edit_investor, name="edit_investor"),
    path("inversionistas/<int:id>/actividad/", investor_page, name="investor_page"),
    path("inversionistas/cargar/", upload_investors, name="upload_investors"),
    path("inversionistas/plantilla.<slug:file_format>", download_template, name="investor_template"),
    path("inversionistas/lista.<slug:file_format>", export_investors, name="export_investors"),
]
