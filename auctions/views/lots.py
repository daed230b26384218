"""These views show the list of lots and its updates, and load the quotes that the updates rest on."""

from collections.abc import Callable, Iterator

from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from auctions.domain import lots
from auctions.forms.lots import AnnounceUpdateForm, LotColourForm, NewUpdateForm, SuspendUpdateForm, UnitForm
from auctions.models import LotList
from auctions.selectors import lots as selectors
from auctions.services import lot_lists
from auctions.services.quotes import load_quotes
from auctions.spreadsheets.quotes import QuoteFile, quote_template
from brokers.domain import formats
from brokers.domain.access import market_of, require_role, role_in
from brokers.lib.text import Text
from brokers.models import Market, Role, User
from brokers.services.accounts import choose_lot_colour
from brokers.spreadsheets.downloads import urls_by_format
from brokers.web.dashboard import Task
from brokers.web.forms.base import MarketForm
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in
from brokers.web.uploads.page import Cleaned, upload_page

MOST_UPDATES_SHOWN = 12
DECISIONS: dict[str, tuple[type[MarketForm], Callable[..., None], Text]] = {
    "lote": (UnitForm, lot_lists.set_unit, _("Cambiar el lote de un valor")),
    "aprobar": (AnnounceUpdateForm, lot_lists.announce, _("Aprobar y anunciar")),
    "suspender": (SuspendUpdateForm, lot_lists.suspend, _("Suspender la actualización")),
}


def is_of_lot_market(user: User) -> bool:
    return user.market_id == lots.MARKET


def _signed_in_exchange(request: HttpRequest) -> User:
    user = signed_in(request)
    require_role(user, lots.MARKET, Role.EXCHANGE, rule="LOT-5")
    return user


def _frame(request: HttpRequest) -> dict[str, object]:
    return {
        "market": get_object_or_404(Market, code=lots.MARKET),
        "is_director": role_in(request.user, lots.MARKET) == Role.EXCHANGE,
    }


@require_safe
def shares_in_lots(request: HttpRequest) -> HttpResponse:
    context = {
        "shares": selectors.shares(only_in_lots=True),
        "updates": selectors.lot_lists_for(request.user)[:MOST_UPDATES_SHOWN],
        "colours": User.LotColour.choices,
    }
    return render(request, "lots/list.html", _frame(request) | context)


@require_POST
def choose_colour(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    choose_lot_colour(actor=user, **LotColourForm(request.POST, market=market_of(user)).cleaned_or_refused())
    return redirect("lots")


@require_safe
def update(request: HttpRequest, id: int) -> HttpResponse:
    found = get_object_or_404(selectors.lot_lists_for(request.user), pk=id)
    context = {"update": found, "lines": selectors.lines_for(found, request.user)}
    return render(request, "lots/update.html", _frame(request) | context)


def new_update(request: HttpRequest) -> HttpResponse:
    user = _signed_in_exchange(request)
    form = NewUpdateForm(posted(request), market=market_of(user))
    if form.is_valid():
        with shown_in(form):
            return redirect(lot_lists.start_update(actor=user, **form.cleaned_data))
    title = _("Actualización extraordinaria")
    return form_page(request, form, title=title, submit=_("Continuar"), cancel_url=reverse("lots"))


def decide(request: HttpRequest, id: int, name: str) -> HttpResponse:
    user = _signed_in_exchange(request)
    found = get_object_or_404(selectors.lot_lists_for(user), pk=id)
    if name not in DECISIONS:
        raise Http404
    form_class, service, title = DECISIONS[name]
    initial = {"effective_on": found.effective_on, "security": request.GET.get("valor")}
    form = form_class(posted(request), market=found.market, initial=initial)
    if form.is_valid():
        with shown_in(form):
            service(found, actor=user, **form.cleaned_data)
            messages.success(request, _("Quedó registrado."))
            return redirect(found)
    return form_page(request, form, title=title, submit=title, cancel_url=found.get_absolute_url())


def upload_quotes(request: HttpRequest) -> HttpResponse:
    user = _signed_in_exchange(request)
    market = market_of(user)

    def confirm(cleaned: Cleaned) -> HttpResponse:
        file = load_quotes(cleaned["source"], actor=user, answers=cleaned["answers"])
        count = formats.number(len(file.rows), market)
        messages.success(request, _("Filas cargadas: %(count)s.") % {"count": count})
        return redirect("lots")

    return upload_page(
        request,
        market=market,
        check=lambda cleaned: QuoteFile(market, cleaned["source"], cleaned["answers"]).preview(),
        confirm=confirm,
        title=_("Cargar cotizaciones de cierre"),
        lead=_("Los precios van por acción, también para los valores que se negocian por lotes."),
        submit=_("Confirmar la carga"),
        cancel_url=reverse("lots"),
        template_urls=urls_by_format("quote_template"),
    )


@require_safe
def download_template(request: HttpRequest, file_format: str) -> FileResponse:
    _signed_in_exchange(request)
    return quote_template(file_format)


def lists_to_decide(user: User) -> Iterator[Task]:
    for each in LotList.objects.filter(market=user.market_id, status=LotList.Status.PROPOSED):
        detail = _("Entraría en vigor el %(day)s") % {"day": formats.day(each.effective_on)}
        yield Task(_("Hay una lista de lotes por aprobar"), each.get_absolute_url(), _("Revisar"), detail)


urlpatterns = [
    path("lotes/", shares_in_lots, name="lots"),
    path("lotes/color/", choose_colour, name="lot_colour"),
    path("lotes/nueva/", new_update, name="new_lot_update"),
    path("lotes/cotizaciones/", upload_quotes, name="upload_quotes"),
    path("lotes/cotizaciones/plantilla.<slug:file_format>", download_template, name="quote_template"),
    path("lotes/<int:id>/", update, name="lot_update"),
    path("lotes/<int:id>/<slug:name>/", decide, name="decide_lot_update"),
]
