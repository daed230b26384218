import csv
import io
import json
from datetime import UTC, date, datetime, time
from decimal import Decimal

import pytest
from django.urls import reverse

from auctions.services.securities import change_security
from brokers.lib import clock, market_settings
from brokers.lib.evidence.canonical import digest
from brokers.lib.market_settings import Setting
from brokers.lib.periodic_tasks import PERIODIC_TASKS
from brokers.models import AuditEvent, Broker, CalendarException, Market
from brokers.services.audit import append_event
from brokers.services.standing import suspend_broker
from brokers.signals import calendar_changed
from tests.support.api import Api, problems
from tests.support.clients import client_for

MONDAY_IN_LIMA = datetime(2026, 7, 21, 2, tzinfo=UTC)


@pytest.fixture(autouse=True)
def _monday_night():
    with clock.fixed_at(MONDAY_IN_LIMA):
        yield


@pytest.fixture
def declared(monkeypatch):
    """Replace the declared market settings with three samples."""
    monkeypatch.setattr(market_settings, "DECLARED", {})
    Setting("lead_days", 3, "Días de anticipación", rule="LIM-2")
    Setting("threshold", Decimal("0.30"), "Umbral", markets=("BCS",))
    Setting("cut_off", time(9), "Hora de corte")


def kinds(prefix):
    return list(
        AuditEvent.objects.filter(kind__startswith=prefix).order_by("pk").values_list("kind", flat=True)
    )


def test_only_the_markets_own_exchange_manages_its_brokers(lima, panama):
    exchange, details = Api(lima.exchange), {"code": "fic-1", "name": "Ficticia SAB"}
    assert exchange.post("brokers/", details).json()["code"] == "FIC-1"
    assert problems(exchange.post("brokers/", details), 409) == [("code", None)]
    assert exchange.patch("brokers/FIC-1/", {"telephone": "000"}).json()["name"] == "Ficticia SAB"
    assert [broker["code"] for broker in Api(lima.regulator).every("brokers/")] == ["FIC-1"]
    for user, status in [(lima.regulator, 403), (lima.broker, 403), (panama.exchange, 404)]:
        assert Api(user).post("brokers/FIC-1/suspend/", {"reason": "x"}).status_code == status
        assert (
            client_for(user).post(reverse("suspend_broker", args=["FIC-1"]), {"reason": "x"}).status_code
            == status
        )
    assert kinds("broker.") == ["broker.registered", "broker.changed"]


def test_a_suspension_is_told_and_ends_as_its_day_begins_in_the_market(lima):
    api, firm = Api(lima.exchange), lima.broker.broker
    assert problems(api.post("brokers/BVL2/suspend/", {"reason": "x", "until": "2026-07-20"})) == [
        ("until", None)
    ]
    assert api.post("brokers/BVL2/suspend/", {"reason": "Falta", "until": "2026-07-21"}).json()[
        "is_suspended"
    ]
    assert "21/07/2026" in lima.broker.notices.get().body
    for moment, is_suspended in [(time(4, 59), True), (time(5), False), (time(6), False)]:
        with clock.fixed_at(datetime.combine(date(2026, 7, 21), moment, UTC)):
            PERIODIC_TASKS["reinstate_brokers"].work()
        firm.refresh_from_db()
        assert firm.is_suspended == is_suspended
    assert kinds("broker.") == ["broker.suspended", "broker.reinstated"]
    assert api.post("brokers/BVL2/reinstate/", {"reason": "x"}).status_code == 409


def test_a_rule_never_shortens_a_suspension_but_the_exchange_may(lima):
    firm, soon, later = lima.firm(2), date(2026, 8, 1), date(2026, 9, 1)
    for actor, until, expected in [
        (None, later, later),
        (None, soon, later),
        (None, None, None),
        (None, soon, None),
    ]:
        suspend_broker(firm, actor=actor, reason="Incumplimiento", until=until)
        assert Broker.objects.get(pk=firm.pk).suspended_until == expected
    suspend_broker(firm, actor=lima.exchange, reason="Revisión", until=soon)
    assert Broker.objects.get(pk=firm.pk).suspended_until == soon


def test_the_pages_take_a_broker_from_registration_to_reinstatement(lima):
    client = client_for(lima.exchange)
    client.post(reverse("new_broker"), {"code": "nuevo", "name": "Ficticia SAB"})
    client.post(reverse("edit_broker", args=["NUEVO"]), {"name": "Ficticia Dos SAB"})
    client.post(reverse("suspend_broker", args=["NUEVO"]), {"reason": "Falta de garantías"})
    assert "Suspendido" in client.get(reverse("brokers")).text
    page = client.post(reverse("reinstate_broker", args=["NUEVO"]), {"reason": "Subsanada"}, follow=True).text
    assert all(text in page for text in ("Ficticia Dos SAB", "Habilitado", "Falta de garantías", "Subsanada"))


def test_closing_and_opening_days_moves_the_calendar_and_notifies_the_apps_above(lima):
    api, seen = Api(lima.exchange), []

    def listener(market, day, **_details):
        seen.append(market.calendar.is_trading_day(day))

    calendar_changed.connect(listener)
    for action, day in [("close", "22"), ("open", "23"), ("open", "22")]:
        assert (
            api.post(f"market/calendar/{action}/", {"day": f"2026-07-{day}", "reason": "x"}).status_code
            == 204
        )
    calendar_changed.disconnect(listener)
    assert seen == [False, True, True]
    assert CalendarException.objects.get().day == date(2026, 7, 23)
    july = {
        day["day"]: day["is_open"]
        for day in api.every("market/calendar/2026/?page_size=5")
        if "-07-" in day["day"]
    }
    assert july == {"2026-07-23": True, "2026-07-28": False, "2026-07-29": False}
    assert api.get("market/calendar/99999/").status_code == 404


@pytest.mark.parametrize(
    ("action", "day", "status"),
    [("close", "17", 400), ("open", "25", 400), ("close", "28", 409), ("open", "22", 409)],
)
def test_a_past_day_a_weekend_or_no_change_is_refused(lima, action, day, status):
    response = Api(lima.exchange).post(f"market/calendar/{action}/", {"day": f"2026-07-{day}", "reason": "x"})
    assert problems(response, status) == [("day", None)]


def test_everyone_reads_the_calendar_and_only_the_exchange_changes_it(lima):
    closure = {"day": "2026-07-20", "reason": "Corte de energía"}
    assert client_for(lima.regulator).post(reverse("close_day"), closure).status_code == 403
    client_for(lima.exchange).post(reverse("close_day"), closure)
    assert "Corte de energía" in client_for(lima.broker).get(reverse("trading_calendar")).text


def test_a_setting_changes_from_its_date_and_never_backwards(lima, declared):
    api, address = Api(lima.exchange), "market/settings/lead_days/changes/"
    assert problems(api.post(address, {"value": 5, "effective_from": "2026-07-19"})) == [
        ("effective_from", None)
    ]
    for bad in ("1.5", -1, 10**9, "09:00"):
        assert problems(api.post(address, {"value": bad, "effective_from": "2026-08-01"})) == [
            ("value", None)
        ]
    api.post(address, {"value": 4, "effective_from": "2026-07-20"})
    state = api.post(address, {"value": 5, "effective_from": "2026-08-01"}).json()
    assert (state["default"], state["value"]) == ("3", "4")
    assert lima.market.settings_on(date(2026, 8, 1))["lead_days"] == "5"
    assert [api.delete(f"{address}{change['id']}/").status_code for change in state["changes"]] == [400, 204]
    assert lima.market.settings_on(date(2026, 8, 1))["lead_days"] == "4"
    assert api.post("market/settings/threshold/changes/", {}).status_code == 404
    assert Api(lima.regulator).post(address, {}).status_code == 403


def test_a_setting_is_typed_and_shown_in_the_markets_format(santiago, declared):
    client = client_for(santiago.exchange)
    for name, value in [("threshold", "0,45"), ("cut_off", "10:30")]:
        client.post(reverse("change_setting", args=[name]), {"value": value, "effective_from": "2026-08-01"})
    values = Market.objects.get().settings_on(date(2026, 8, 1))
    assert (values["threshold"], values["cut_off"]) == ("0.45", "10:30:00")
    assert "0,45 desde el 01/08/2026" in client.get(reverse("market_settings")).text


def test_the_trail_shows_supervisors_their_own_markets_chain_alone(lima, panama):
    suspend_broker(lima.firm(2), actor=lima.exchange, reason="En Lima")
    suspend_broker(panama.firm(2), actor=panama.exchange, reason="En Panamá")
    append_event(lima.market, "offering:X", "broker.suspended", {}, actor=None, at=clock.now())
    api = Api(lima.regulator)
    found = api.every("market/audit/?kind=broker.suspended&since=2026-07-20&until=2026-07-20")
    assert [event["data"]["reason"] for event in found] == ["En Lima"]
    assert api.every("market/audit/?since=2026-07-21") == []
    page = client_for(lima.exchange).get(reverse("market_trail")).text
    assert "En Lima" in page and "En Panamá" not in page
    assert Api(lima.broker).get("market/audit/export.csv").status_code == 403


def test_the_trail_tells_each_fact_in_words_and_in_the_markets_format(santo_domingo, floor_of):
    security, officer = floor_of(santo_domingo).security(), santo_domingo.exchange
    change_security(security, actor=officer, outstanding=1_500_000, is_listed=False, day_count="actual/360")
    suspend_broker(santo_domingo.firm(2), actor=officer, reason="1500", until=date(2026, 9, 1))
    rows = client_for(officer).get(reverse("market_trail")).context["rows"]
    assert [dict(facts) for _event, _label, facts in rows[:2]] == [
        {"Fecha de rehabilitación": "01/09/2026", "Intermediario": "BVRD2", "Motivo": "1500"},
        {
            "Base de cálculo": "30/360 → Días reales/360",
            "Código ISIN": security.isin,
            "Listado en la bolsa": "Sí → No",
            "Valores en circulación": "1,000,000 → 1,500,000",
        },
    ]


def test_the_exported_trail_can_be_hashed_again(lima):
    suspend_broker(lima.firm(2), actor=lima.exchange, reason="Garantías")
    export = Api(lima.regulator).get("market/audit/export.csv").getvalue().decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(export)))
    assert [row["Fecha y hora (Lima)"][:16] for row in rows] == ["2026-07-20 21:00"] * 2
    for row in rows:
        record = {name: row[name] for name in ("chain", "at", "kind", "previous_hash")}
        record |= {
            "sequence": int(row["Secuencia"]),
            "actor": row["Usuario"],
            "data": json.loads(row["data"]),
        }
        assert digest(record) == row["hash"]


def test_the_token_page_shows_a_working_secret_once(lima):
    client = client_for(lima.broker)
    made = client.post(reverse("tokens"), {"name": "Mesa", "days": "30"})
    secret = made.context["secret"]
    assert secret in made.text and "no-store" in made["Cache-Control"]
    assert secret not in client.get(reverse("tokens")).text
    api = Api(HTTP_AUTHORIZATION=f"Bearer {secret}")
    (token,) = api.every("tokens/")
    client.post(reverse("revoke_token", args=[token["id"]]))
    assert api.get("tokens/").status_code == 401
