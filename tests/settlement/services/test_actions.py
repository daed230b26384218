from dataclasses import replace
from datetime import date

import pytest

from brokers.lib.refusals import Forbidden, Refusal
from settlement.models import Trade
from settlement.services.actions import ACTIONS, BY_NAME, offered_on

MONDAY = date(2026, 8, 24)


def is_allowed(action, trade, user):
    try:
        action.require(trade, user)
    except Refusal:
        return False
    return True


def test_a_trade_offers_exactly_the_actions_that_it_allows(floor, lima, auction):
    floor.travel(floor.at(12, day=MONDAY))
    trade = Trade.objects.first()
    assert [each.name for each in offered_on(trade, lima.depository)] == ["settle", "fail"]
    for user in (lima.depository, lima.exchange, lima.colocador, lima.broker, lima.rival):
        assert offered_on(trade, user) == [each for each in ACTIONS if is_allowed(each, trade, user)]


def test_an_action_is_checked_against_the_trade_as_it_stands_under_the_lock(floor, lima, auction):
    floor.travel(floor.at(12, day=MONDAY))
    BY_NAME["fail"].perform(
        Trade.objects.first(), actor=lima.depository, at_fault="buyer", reason="Sin fondos"
    )
    stale = Trade.objects.select_related("default").first()
    BY_NAME["abandon"].perform(Trade.objects.first(), actor=lima.colocador)
    assert is_allowed(BY_NAME["force"], stale, lima.colocador)
    with pytest.raises(Forbidden):
        BY_NAME["force"].perform(stale, actor=lima.colocador)


def test_an_action_can_be_copied_with_changes(lima, auction):
    trade, original = Trade.objects.first(), BY_NAME["settle"]
    copy = replace(original, name="copy", is_open_to=lambda _trade, user: user == lima.exchange)
    assert (copy.name, copy.label, copy.run) == ("copy", original.label, original.run)
    assert [is_allowed(copy, trade, user) for user in (lima.exchange, lima.depository)] == [True, False]
    assert replace(original, rule="X").is_open_to is original.is_open_to
