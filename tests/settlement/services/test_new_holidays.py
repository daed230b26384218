"""An upgrade may bring new holidays. These tests cover offerings and trades dated without them."""

from datetime import date
from decimal import Decimal
from importlib import import_module
from types import SimpleNamespace

from django.apps import apps
from django.db import connection

from auctions.models.decisions import Choice
from auctions.services import instructions
from brokers.lib import calendars
from brokers.models import AuditEvent
from brokers.tasks import run_periodic_task
from settlement.models import Trade
from tests.support.clients import client_for
from tests.support.procedures import usual_terms

CARNIVAL_MONDAY = date(2027, 2, 8)
migration = import_module("brokers.migrations.0002_failures_and_known_holidays")


def auction(floor, day, settles_on):
    hours = {"opens_at": 10, "closes_at": 12, "disclosure_ends_at": 13, "adjudicates_at": 14}
    moments = {name: floor.at(hour, day=day) for name, hour in hours.items()}
    terms = usual_terms(floor, "bvp_auction") | moments
    return floor.published("bvp_auction", **terms, settles_on=settles_on)


def test_offerings_across_a_new_holiday_are_flagged_once_and_trades_move(floor_of, panama, monkeypatch):
    floor, officer = floor_of(panama), panama.exchange
    floor.travel(floor.at(10, day=date(2027, 1, 20)))
    with monkeypatch.context() as before_the_upgrade:
        before_the_upgrade.setattr(calendars, "CLOSED_WITH_THE_BANKS", ("CL",))
        before_the_upgrade.setattr(calendars, "_holidays", calendars._holidays.__wrapped__)
        untouched = auction(floor, date(2027, 2, 1), date(2027, 2, 4))
        traded = auction(floor, date(2027, 2, 3), CARNIVAL_MONDAY)
        coming = auction(floor, CARNIVAL_MONDAY, date(2027, 2, 12))
        floor.immobilise(traded)
        floor.order(floor.next_step(traded), 900, "10")
        floor.run_until(floor.at(13, 30, day=date(2027, 2, 3)), traded)
        instructions.send_instruction(traded, Choice(900, Decimal(10)), actor=panama.issuer)
        run_periodic_task("book_trades")
    assert Trade.objects.get().settles_on == CARNIVAL_MONDAY

    migration.remember_panamas_holidays(apps, SimpleNamespace(connection=connection))
    for task in ("review_holidays", "review_holidays", "watch_trades"):
        run_periodic_task(task)

    assert Trade.objects.get().settles_on == date(2027, 2, 10)
    flagged = AuditEvent.objects.filter(kind="calendar.flagged").order_by("pk")
    assert [event.chain for event in flagged] == [traded.chain, coming.chain]
    page = client_for(officer).get("/panel/").text
    assert f"calendario afecta a {coming.code}" in page and f"afecta a {untouched.code}" not in page
    assert any("fecha de liquidación" in notice.subject for notice in panama.broker.notices.all())


def test_a_new_market_has_nothing_to_review(floor_of, panama):
    floor_of(panama)
    run_periodic_task("review_holidays")
    run_periodic_task("review_holidays")
    assert not AuditEvent.objects.exists()
