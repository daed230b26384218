"""These tests check the logs, metrics and readiness of a portal in production settings."""

import signal

import pytest
from prometheus_client.parser import text_string_to_metric_families

from brokers.lib import task_queue
from brokers.lib.periodic_tasks import PERIODIC_TASKS, PeriodicTask, Queue
from brokers.operation import health
from brokers.operation.heartbeats import PATIENCE_SECONDS, last_heartbeats
from brokers.services.notices import notify
from tests.support.clients import client_for
from tests.support.servers import wait_for
from tests.support.stack import Stack

pytestmark = pytest.mark.django_db  # For all, or they would be run apart and start the portal twice.

SECURE = {"X-Forwarded-Proto": "https"}
MONITOR = {"token": "the-monitors-token"}


@pytest.fixture(scope="module")
def portal(tmp_path_factory):
    """Run a portal in production settings, with the probe routes."""
    with Stack(
        tmp_path_factory.mktemp("production") / "home",
        DJANGO_SETTINGS_MODULE="tests.support.probe_settings",
        PRORRATA_URL="https://colocaciones.example.org",
        PRORRATA_METRICS_TOKEN=MONITOR["token"],
    ) as stack:
        stack.start("serve")
        wait_for(lambda: stack.get("/readyz").ok, "the first sweeps")
        yield stack


def figures(portal):
    families = text_string_to_metric_families(portal.get("/metrics", MONITOR).text)
    return {(sample.name, *sample.labels.values()): sample.value for f in families for sample in f.samples}


def test_production_settings_pass_djangos_checks_and_insist_on_https(portal):
    assert "no issues" in portal.run("check", "--deploy", "--fail-level", "WARNING").stdout
    assert portal.get("/probe/arrival", allow_redirects=False).status_code == 301
    response = portal.get("/probe/arrival", headers={**SECURE, "Host": "colocaciones.example.org"})
    assert "max-age=31536000" in response.headers["Strict-Transport-Security"]


def test_a_probe_may_name_the_machine_by_its_address_but_a_page_may_not(portal):
    by_address = {"Host": "192.0.2.7:8000"}
    for path in ("/healthz", "/readyz", "/metrics"):
        assert portal.get(path, MONITOR, headers=by_address, allow_redirects=False).status_code == 200
    assert portal.get("/metrics", headers=by_address).status_code == 404
    assert portal.get("/probe/arrival", headers=by_address | SECURE).status_code == 400


def test_a_failure_is_logged_with_its_request_and_without_its_secrets(portal):
    response = portal.post(
        "/probe/fail/secret-link?trial=7.654321", headers=SECURE, data={"price": "6.123456"}
    )

    identifier = response.headers["X-Request-ID"]
    log = (portal.home / "prorrata.log").read_text()
    assert f"[{identifier}] POST /probe/fail/<token> 500" in log
    assert f"ERROR django.request [{identifier}]" in log
    assert "ValueError" in log
    for secret in ("secret-link", "7.654321", "6.123456"):
        assert secret not in log + portal.output


def test_a_failed_task_is_logged_without_its_message(portal, settings):
    portal.connect_task_queue(settings)
    task_queue.send(PeriodicTask("6.123456", print, 60).call())

    wait_for(lambda: "raised unexpected" in portal.output, "the failure")
    assert "6.123456" not in portal.output


def test_a_proxys_request_id_is_kept_unless_it_is_malformed(client):
    assert client.get("/metrics", headers={"X-Request-ID": "abc-12345"})["X-Request-ID"] == "abc-12345"
    assert client.get("/metrics", headers={"X-Request-ID": "a] forged [line"})["X-Request-ID"].isalnum()


def test_metrics_need_their_token(portal, client):
    assert portal.get("/metrics").status_code == 404
    assert portal.get("/metrics", {"token": "another"}).status_code == 404
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404


def test_metrics_add_up_the_reads_of_every_process_and_show_no_writes(portal):
    def counts():
        return {name: value for name, value in figures(portal).items() if "timestamp" not in name[0]}

    before = counts()
    for _ in range(5):
        portal.post("/probe/arrival", headers=SECURE)
    assert counts() == before

    for _ in range(20):
        portal.get("/probe/arrival", headers=SECURE)
    reads = ("prorrata_read_seconds_count",)
    assert counts()[reads] == before[reads] + 20
    assert before["prorrata_up", "phases"] == 1


def test_readiness_notices_a_stalled_scheduler(portal, settings, monkeypatch, time_machine):
    portal.connect_task_queue(settings)
    monkeypatch.setitem(
        PERIODIC_TASKS,
        "forget_expired_sessions",
        PeriodicTask("forget_expired_sessions", print, 1, Queue.PHASES),
    )
    heartbeats = last_heartbeats()
    time_machine.move_to(heartbeats["forget_expired_sessions"], tick=False)
    assert health.readiness()["phases"]

    portal.signal("beat", signal.SIGSTOP)
    try:
        time_machine.move_to(max(last_heartbeats().values()) + 2 + PATIENCE_SECONDS[Queue.PHASES], tick=False)
        assert not health.readiness()["phases"]
    finally:
        portal.signal("beat", signal.SIGCONT)


def test_the_exchanges_panel_notices_a_stalled_scheduler_and_stalled_mail(
    portal, settings, time_machine, lima
):
    portal.connect_task_queue(settings)
    notify([lima.broker], "Aviso")
    wait_for(lambda: "send_mail" in last_heartbeats(), "the first mail sweep")
    time_machine.move_to(last_heartbeats()["send_mail"], tick=False)
    client = client_for(lima.exchange)
    assert "Nada más por ahora" in client.get("/panel/").text

    # The portal's own clock stays behind, so its heartbeats look old from here.
    time_machine.shift(300)
    page = client.get("/panel/").text
    assert "El programador de tareas está detenido" in page and "El correo está detenido" in page
    assert "Nada más por ahora" not in page
    assert not health.readiness()["mail"]


def test_without_a_queue_the_portal_is_healthy_but_not_ready(client):
    assert client.get("/healthz").status_code == 200
    response = client.get("/readyz")
    assert (response.status_code, response.json()["queue"]) == (503, "failing")
