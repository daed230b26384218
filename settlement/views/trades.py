"""These views show the settlement board, an offering's trades, and one trade with its actions."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from auctions.contract.actions import named_or_404
from auctions.models import Offering
from auctions.selectors.offerings import offering_or_404
from auctions.views.actions import action_page
from auctions.views.frame import offering_page
from brokers.domain import formats
from brokers.domain.access import market_of, require_role
from brokers.lib.calendars import ONE_DAY
from brokers.models import Role, User, Viewer
from brokers.spreadsheets.downloads import urls_by_format
from brokers.web.dashboard import Task
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page
from brokers.web.pages.listing import page_of
from settlement.downloads import confirmations, spreadsheets
from settlement.forms import TradeFilter
from settlement.messages.instructions import as_sese023, as_table
from settlement.models import Default, Ledger
from settlement.selectors import trades as selectors
from settlement.services import trades as services
from settlement.services.actions import ACTIONS, offered_on


def has_trades(offering: Offering, viewer: Viewer) -> bool:
    return offering.is_public and selectors.trades_for(viewer).filter(offering=offering).exists()


def _reader_and_offering(request: HttpRequest, code: str) -> tuple[User, Offering]:
    user = signed_in(request)
    offering = offering_or_404(user, code)
    require_role(user, offering.market_id, *selectors.READERS)
    return user, offering


@require_safe
def board(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, *selectors.READERS)
    context = {
        "page": page_of(request, selectors.board(user)),
        "defaults": selectors.open_defaults(user),
        "market": user.market,
    }
    return render(request, "settlement/board.html", context)


@require_safe
def offering_trades(request: HttpRequest, code: str) -> HttpResponse:
    user, offering = _reader_and_offering(request, code)
    trades = selectors.trades_for(user).filter(offering=offering)
    filters = TradeFilter(request.GET, selectors.in_full(trades))
    del filters.form.fields["offering"]
    page = page_of(request, filters.qs)
    context = {
        "filters": filters.form,
        "page": page,
        "rows": [(trade, selectors.sees_client(trade, user)) for trade in page],
        "totals": selectors.cash_by_status(trades),
        "is_booking": Ledger.objects.filter(offering=offering, is_behind=True).exists(),
        "exports": urls_by_format("export_trades", code),
    }
    return offering_page(request, offering, "settlement/offering.html", context)


@require_safe
def export_trades(request: HttpRequest, code: str, file_format: str) -> FileResponse:
    user, offering = _reader_and_offering(request, code)
    trades = selectors.trades_for(user).filter(offering=offering)
    return spreadsheets.trades_export(code, trades, user, file_format)


@require_POST
def instruct(request: HttpRequest, code: str) -> FileResponse:
    user, offering = _reader_and_offering(request, code)
    trades = services.send_instructions(offering, actor=user)
    return (
        as_sese023(code, trades) if request.POST.get("format") == "sese023" else as_table(code, trades, "csv")
    )


@require_POST
def settle_all(request: HttpRequest, code: str) -> HttpResponse:
    user, offering = _reader_and_offering(request, code)
    count = formats.number(services.settle_all(offering, actor=user), offering.market)
    messages.success(request, _("Operaciones liquidadas: %(count)s.") % {"count": count})
    return redirect("offering_trades", code)


@require_safe
def trade(request: HttpRequest, reference: str) -> HttpResponse:
    user = signed_in(request)
    found = selectors.trade_or_404(user, reference)
    context = {
        "trade": found,
        "market": found.market,
        "sees_client": selectors.sees_client(found, user),
        "linked": services.with_its_legs(found).exclude(pk=found.pk).first(),
        "actions": offered_on(found, user),
    }
    return render(request, "settlement/trade.html", context)


def act(request: HttpRequest, reference: str, name: str) -> HttpResponse:
    found = selectors.trade_or_404(signed_in(request), reference)
    action, url = named_or_404(ACTIONS, name), found.get_absolute_url()
    lead = f"{found.reference} · {found.security.symbol}. {action.explanation}"

    def show(context: dict[str, Any]) -> HttpResponse:
        return form_page(
            request, title=action.label, lead=lead, submit=action.label, cancel_url=url, **context
        )

    return action_page(request, action, found, show=show, next_url=lambda _outcome: url)


@require_safe
def confirmation(request: HttpRequest, reference: str) -> FileResponse:
    user = signed_in(request)
    return confirmations.confirmation(selectors.trade_or_404(user, reference), user)


def settlement_tasks(user: User) -> Iterator[Task]:
    market = market_of(user)
    for default in selectors.open_defaults(user):
        is_choice = default.status == Default.Status.CHOOSING
        is_exchanges = user.role == Role.EXCHANGE and default.status != Default.Status.AUCTIONING
        if (user.broker_id == default.affected_id) if is_choice else is_exchanges:
            title = _("Incumplimiento de %(broker)s") % {"broker": default.defaulter.name}
            deadline = market.at(default.choose_by + ONE_DAY) if is_choice and default.choose_by else None
            url, status = default.trade.get_absolute_url(), default.get_status_display()
            yield Task(title, url, _("Resolver"), status, deadline, is_urgent=True)
    if user.role not in (Role.DEPOSITORY, Role.EXCHANGE):
        return
    for row in selectors.board(user):
        if row.counts["overdue"] or (row.counts["due"] and user.role == Role.DEPOSITORY):
            title = _("Liquidación de %(issuer)s") % {"issuer": row.offering.security.issuer.name}
            detail = f"{row.offering.code} · {formats.day(row.settles_on)}"
            url = reverse("offering_trades", args=[row.offering.code])
            yield Task(title, url, _("Ver"), detail, is_urgent=bool(row.counts["overdue"]))
    if selectors.breaks_for(user).filter(resolver=None).exists():
        title = _("Hay respuestas del depositario que no cuadran")
        yield Task(title, reverse("replies"), _("Revisar"), is_urgent=True)


OFFERING, TRADE = "ofertas/<slug:code>/liquidacion/", "liquidacion/operaciones/<slug:reference>/"
urlpatterns = [
    path("liquidacion/", board, name="settlement"),
    path(OFFERING, offering_trades, name="offering_trades"),
    path(f"{OFFERING}operaciones.<slug:file_format>", export_trades, name="export_trades"),
    path(f"{OFFERING}instrucciones/", instruct, name="instruct_trades"),
    path(f"{OFFERING}liquidar/", settle_all, name="settle_trades"),
    path(TRADE, trade, name="trade"),
    path(f"{TRADE}confirmacion.pdf", confirmation, name="confirmation"),
    path(f"{TRADE}<slug:name>/", act, name="trade_action"),
]
