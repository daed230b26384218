"""The day's board shows the depository and the exchange what must settle, and what stands in its way."""

from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_safe

from brokers.domain.access import market_of
from brokers.lib import clock
from brokers.web.pages.access import signed_in
from brokers.web.pages.listing import page_of
from settlement.forms import DayForm
from settlement.models import Reply
from settlement.selectors.days import nearest_days, tiles_of, trades_of_day
from settlement.selectors.groups import Group, in_groups
from settlement.selectors.trades import OVERSEERS, breaks_for, cancellations_for, in_full

MOST_PRESSING_FIRST = (Group.FAILED, Group.UNMATCHED, Group.HELD, Group.PARTIAL, Group.DUE, Group.ENDED)


@require_safe
def day_board(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, *OVERSEERS)
    market = market_of(user)
    today = market.day_of(clock.now())
    form = DayForm({"day": today.isoformat()} | request.GET.dict(), market=market)
    form.is_valid()
    day, group = form.cleaned_data.get("day") or today, form.cleaned_data.get("group")
    trades = trades_of_day(user, day, today)
    ranks = (When(group=each, then=rank) for rank, each in enumerate(MOST_PRESSING_FIRST))
    listed = in_full(in_groups(trades, group) if group else trades)
    page = page_of(request, listed.order_by(Case(*ranks, default=len(Group)), "number"))
    stopped = Reply.objects.obstacles().filter(trade__in=[trade.pk for trade in page])
    latest = {
        each.trade_id: each for each in stopped.select_related("trade__buyer", "trade__seller").order_by("pk")
    }
    previous_day, next_day = nearest_days(user, day)
    context = {
        "market": market,
        "form": form,
        "day": day,
        "is_today": day == today,
        "previous_day": previous_day,
        "next_day": next_day,
        "group": group,
        "tiles": tiles_of(trades),
        "page": page,
        "rows": [(trade, latest.get(trade.pk)) for trade in page],
        "open_breaks": breaks_for(user).open_breaks().count(),
        "to_cancel": cancellations_for(user)
        .order_by("offering__code")
        .values_list("offering__code", flat=True)
        .distinct(),
    }
    return render(request, "settlement/day.html", context)


urlpatterns = [path("liquidacion/dia/", day_board, name="settlement_day")]
