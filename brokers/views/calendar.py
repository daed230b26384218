from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from brokers.domain import formats
from brokers.domain.access import market_of
from brokers.forms.market import CalendarDayForm
from brokers.lib import clock
from brokers.lib.calendars import YEARS
from brokers.selectors.calendar import special_days
from brokers.selectors.market import managed_market
from brokers.services.calendar import close_day, open_day
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in


@require_safe
def trading_calendar(request: HttpRequest, year: int | None = None) -> HttpResponse:
    market = market_of(signed_in(request))
    today = market.day_of(clock.now())
    year = today.year if year is None else year
    days, years = special_days(market, year), [near for near in (year - 1, year, year + 1) if near in YEARS]
    context = {"market": market, "days": days, "today": today, "year": year, "years": years}
    return render(request, "market/calendar.html", context)


def change_day(request: HttpRequest, opens: bool) -> HttpResponse:
    user = signed_in(request)
    market = managed_market(user)
    form = CalendarDayForm(posted(request), market=market, initial={"day": request.GET.get("dia")})
    if form.is_valid():
        with shown_in(form):
            (open_day if opens else close_day)(market, actor=user, **form.cleaned_data)
            day = form.cleaned_data["day"]
            done = _("El %(day)s habrá rueda.") if opens else _("El %(day)s no habrá rueda.")
            messages.success(request, done % {"day": formats.day(day)})
            return redirect("trading_calendar_year", day.year)
    action = _("Habilitar un día") if opens else _("Cerrar un día")
    lead = _("Las ofertas publicadas a las que afecte quedarán señaladas para su revisión.")
    return form_page(request, form, title=action, lead=lead, cancel_url=reverse("trading_calendar"))


urlpatterns = [
    path("mercado/calendario/", trading_calendar, name="trading_calendar"),
    path("mercado/calendario/<int:year>/", trading_calendar, name="trading_calendar_year"),
    path("mercado/calendario/cerrar/", change_day, {"opens": False}, name="close_day"),
    path("mercado/calendario/habilitar/", change_day, {"opens": True}, name="open_day"),
]
