from dataclasses import dataclass

from django.http import Http404

from brokers.lib import clock
from brokers.lib.market_settings import Setting, declared_for
from brokers.models import Market, MarketSetting


@dataclass(frozen=True)
class SettingState:
    setting: Setting
    value: str
    changes: list[MarketSetting]
    upcoming: list[MarketSetting]
    rule: str = ""


def setting_states(market: Market) -> list[SettingState]:
    """Return each of the market's settings, with today's value and its changes by date."""
    today = market.day_of(clock.now())
    values, every_change = market.settings_on(today), list(market.settings.order_by("effective_from"))
    states = []
    for setting in sorted(declared_for(market.code), key=lambda each: (each.rule_in(market.code), each.name)):
        changes = [change for change in every_change if change.name == setting.name]
        upcoming = [change for change in changes if change.effective_from > today]
        states.append(
            SettingState(setting, values[setting.name], changes, upcoming, setting.rule_in(market.code))
        )
    return states


def setting_state(market: Market, name: str) -> SettingState:
    for state in setting_states(market):
        if state.setting.name == name:
            return state
    raise Http404
