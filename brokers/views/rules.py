"""These public pages give each rule's text and source."""

from itertools import groupby

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

from brokers.lib.rulebook import Rule, all_rules, rules_of
from brokers.models import Market
from brokers.selectors.market_settings import setting_states
from brokers.views.market_settings import written


@require_safe
def rules(request: HttpRequest) -> HttpResponse:
    """List the rules of the user's market or, for a visitor, of the markets that exist."""
    own_market = getattr(request.user, "market_id", None)
    markets = Market.objects.filter(pk=own_market) if own_market else Market.objects.all()
    cities = dict(markets.values_list("code", "city"))
    chapters = [
        {"title": title, "city": cities.get(market) if len(cities) > 1 else None, "rules": list(found)}
        for (market, title), found in groupby(rules_of(cities), key=lambda each: (each.market, each.chapter))
    ]
    return render(request, "rules/list.html", {"chapters": chapters})


@require_safe
@vary_on_headers("HX-Request")
def rule(request: HttpRequest, rule_id: str) -> HttpResponse:
    """Show a rule on its own page or, to a script, as a dialog that leaves a form as it was typed."""
    found = all_rules().get(rule_id)
    if found is None:
        raise Http404
    template = "rules/dialog.html" if request.headers.get("HX-Request") else "rules/page.html"
    return render(request, template, {"rule": found, "settings": _settings_in_force(found)})


def _settings_in_force(found: Rule) -> list[tuple[object, str]]:
    """Return today's value of each of the rule's settings, since the exchange may have changed it."""
    market = Market.objects.filter(pk=found.market).first()
    if market is None:
        return []
    states = (state for state in setting_states(market) if state.setting.rule == found.id)
    return [(state.setting.label, written(state.setting, state.value, market)) for state in states]


urlpatterns = [path("reglas/", rules, name="rules"), path("reglas/<slug:rule_id>/", rule, name="rule")]
