"""The demo's rooms are live whenever it is loaded, and tell a late visitor how to go on."""

from datetime import datetime, timedelta

import pytest

from auctions.models import Offering
from auctions.samples import lima_others, panama
from auctions.samples import stage as stage_module
from auctions.samples.stage import Stage
from auctions.selectors.orders.unrestricted import all_versions
from auctions.services import scheduler
from brokers.lib import clock

pytestmark = pytest.mark.django_db
ROOMS = {"DEMO-P1": 3, "DEMO-REMATE": 4, "DEMO-CANJE": 2}


@pytest.fixture
def load_at(time_machine, monkeypatch, settings):
    """Return a function that builds only the rooms' samples, at this hour of Lima and Panama."""
    settings.PRORRATA_DEMO = True
    monkeypatch.setattr(stage_module, "EXCHANGES", ["BVL", "BVP"])
    monkeypatch.setattr("auctions.samples.cast.INVESTORS_A_FIRM", {"BVL": 1, "BVP": 1})

    def load(hour):
        time_machine.move_to(datetime.fromisoformat(f"{hour}-05:00"), tick=False)
        stage = Stage("!")
        try:
            lima_others.build_p1_auctions(stage)
            panama.set_limits(stage)
            panama.build_remates(stage)
        finally:
            stage.release_clock()
        return stage

    return load


def room(client, stage, code):
    offering = Offering.objects.get(code=code)
    scheduler.run_due_steps(offering.pk)
    client.force_login(stage.casts[offering.market_id].brokers[0])
    return client.get(f"/ofertas/{code}/sala/").text


def assert_live(client, stage):
    for code, orders in ROOMS.items():
        page = room(client, stage, code)
        assert 'id="own-orders"' in page and "demo-hint" not in page, code
        offering = Offering.objects.get(code=code)
        recent = (offering.now() - timedelta(hours=1), offering.now())
        assert all_versions(offering).filter(received_at__range=recent).count() == orders, code


@pytest.mark.parametrize("hour", ["2026-03-10T10:05", "2026-03-13T14:30"], ids=["in session", "at its end"])
def test_the_rooms_are_live_on_a_trading_day(load_at, client, hour):
    assert_live(client, load_at(hour))


def test_the_rooms_are_live_on_a_saturday_night_and_later_say_how_to_go_on(load_at, client, time_machine):
    stage = load_at("2026-03-14T23:30")
    assert_live(client, stage)
    time_machine.move_to(clock.now() + timedelta(hours=7), tick=False)
    assert "demo-hint" not in room(client, stage, "DEMO-P1")
    assert "hasta que empiece el calce" in room(client, stage, "DEMO-REMATE")
    time_machine.move_to(clock.now() + timedelta(days=3), tick=False)
    assert 'href="/ofertas/DEMO-P1-PROXIMA/"' in room(client, stage, "DEMO-P1")
    assert "Esta sala aún no abre" in room(client, stage, "DEMO-P1-PROXIMA")
