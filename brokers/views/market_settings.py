from datetime import time

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from brokers.domain import formats
from brokers.forms.market import SettingChangeForm
from brokers.lib import clock
from brokers.lib.market_settings import Setting
from brokers.models import Market
from brokers.selectors.market import managed_market, supervised_market
from brokers.selectors.market_settings import SettingState, setting_state, setting_states
from brokers.services.market_settings import change_setting, withdraw_setting_change
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in


def written(setting: Setting, text: str, market: Market) -> str:
    value = setting.parse(text)
    return f"{value:%H:%M}" if isinstance(value, time) else formats.number(value, market)


def _row(state: SettingState, market: Market) -> dict[str, object]:
    setting = state.setting
    return {
        "setting": setting,
        "rule": state.rule,
        "value": written(setting, state.value, market),
        "default": written(setting, str(setting.default), market),
        "changes": [(change, written(setting, change.value, market)) for change in state.changes],
    }


@require_safe
def market_settings(request: HttpRequest) -> HttpResponse:
    market = supervised_market(signed_in(request))
    used = (state for state in setting_states(market) if market.code not in state.setting.unused_in)
    rows = [_row(state, market) for state in used]
    return render(request, "market/settings.html", {"rows": rows, "today": market.day_of(clock.now())})


def change(request: HttpRequest, name: str) -> HttpResponse:
    user = signed_in(request)
    market = managed_market(user)
    state = setting_state(market, name)
    initial = {"value": state.setting.parse(state.value), "effective_from": market.day_of(clock.now())}
    form = SettingChangeForm(posted(request), market=market, setting=state.setting, initial=initial)
    if form.is_valid():
        with shown_in(form):
            change_setting(market, state.setting, actor=user, **form.cleaned_data)
            day = formats.day(form.cleaned_data["effective_from"])
            messages.success(request, _("El nuevo valor rige desde el %(day)s.") % {"day": day})
            return redirect("market_settings")
    return form_page(
        request,
        form,
        title=_("Cambiar un parámetro"),
        lead=state.setting.label,
        cancel_url=reverse("market_settings"),
    )


@require_POST
def withdraw(request: HttpRequest, id: int) -> HttpResponse:
    user = signed_in(request)
    withdraw_setting_change(get_object_or_404(managed_market(user).settings, pk=id), actor=user)
    messages.success(request, _("Se retiró el cambio."))
    return redirect("market_settings")


urlpatterns = [
    path("mercado/parametros/", market_settings, name="market_settings"),
    path("mercado/parametros/<str:name>/", change, name="change_setting"),
    path("mercado/parametros/cambios/<int:id>/retirar/", withdraw, name="withdraw_setting_change"),
]
