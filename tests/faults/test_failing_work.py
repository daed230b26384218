"""Failed background work is retried with a growing wait, and the exchange and its monitors are notified."""

import socket
from contextlib import suppress
from datetime import timedelta
from decimal import InvalidOperation
from itertools import pairwise
from smtplib import SMTPRecipientsRefused, SMTPSenderRefused
from unittest.mock import patch

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.test import Client

from auctions.contract.procedure import Procedure
from auctions.models import Document
from auctions.services import alerts, incidents, lead_times, rendering, scheduler
from auctions.tasks import run_due_steps, sweep_offerings
from brokers.lib import clock
from brokers.lib.periodic_tasks import PERIODIC_TASKS, PeriodicTask
from brokers.models import Failure, Notice, OutgoingMail
from brokers.services.notices import notify
from brokers.tasks import run_periodic_task
from settlement.models import Trade
from settlement.services import booking, dates
from tests.support.clients import client_for

SEALED_PRICE = "12.3456"


def explode(*_arguments, **_options):
    raise InvalidOperation(f"an order at {SEALED_PRICE}")


def panel(user):
    return client_for(user).get("/panel/").text.partition('id="tasks"')[2].partition("</section>")[0]


def needs_nothing(user):
    """The wording depends on whether the panel also lists a new exchange's first steps."""
    return any(words in panel(user) for words in ("Está al día", "Nada más por ahora"))


def notices(user, words):
    return [f"{each.subject} {each.body}" for each in user.notices.order_by("pk") if words in each.subject]


@pytest.fixture
def monitors(settings):
    """Return a function that gives what /readyz and /metrics say."""
    settings.PRORRATA_METRICS_TOKEN = "token"
    return lambda: (
        Client().get("/readyz").json(),
        Client().get("/metrics", headers={"Authorization": "Bearer token"}).text,
    )


def sweep():
    """Do what the worker does twice a second, and return the number of offerings tried."""
    scheduler.clear_obsolete_failures()
    due = scheduler.due_offerings()
    for offering_id in due:
        with suppress(InvalidOperation):
            scheduler.run_due_steps(offering_id)
    return len(due)


@pytest.fixture
def stuck(floor, monkeypatch):
    """Return an auction whose adjudication has just failed for the first time."""
    offering = floor.open()
    floor.order(offering, 1000, "10")
    floor.next_step(offering)
    monkeypatch.setattr(type(Procedure.of(offering)), "adjudicate", explode)
    floor.travel(floor.at(14))
    assert sweep() == 1
    return offering


def test_a_failed_step_is_retried_ever_less_often_and_announced_once(floor, lima, stuck):
    tried = [
        second for second in range(1, 361) if floor.travel(floor.at(14) + timedelta(0, second)) or sweep()
    ]
    assert [later - earlier for earlier, later in pairwise([0, *tried])] == [2, 4, 8, 15, 30, 60, 120, 120]
    assert len(notices(lima.exchange, "falló el paso")) == 1


def test_a_task_that_was_already_queued_does_not_jump_the_wait(stuck):
    scheduler.run_due_steps(stuck.pk)
    assert Failure.objects.get().attempts == 1


def test_everyone_responsible_learns_which_offering_and_why_but_nothing_of_the_book(
    lima, panama, stuck, monitors
):
    ready, metrics = monitors()
    [notice] = notices(lima.exchange, "falló el paso")
    for said in (panel(lima.exchange), notice, str(ready), metrics):
        assert stuck.code in said and "InvalidOperation" in said
        assert SEALED_PRICE not in said
    assert not needs_nothing(lima.exchange)
    assert (ready["jobs"], ready["failures"][0]["work"]) == ("failing", "step")
    assert 'prorrata_up{part="jobs"} 0.0' in metrics
    assert SEALED_PRICE not in str(Failure.objects.values().get())
    for outsider in (lima.broker, panama.exchange):
        assert "falló" not in panel(outsider) and not notices(outsider, "falló")


def test_all_is_clear_once_the_step_succeeds(floor, lima, stuck, monkeypatch, monitors):
    monkeypatch.undo()
    floor.run_until(floor.at(14, 1), stuck)
    ready, metrics = monitors()
    assert stuck.phase == "adjudicated"
    assert (ready["jobs"], "failures" in ready, stuck.code in metrics) == ("ok", False, False)
    assert needs_nothing(lima.exchange)
    assert len(notices(lima.exchange, f"Resuelto: {stuck.code}")) == 1


def test_all_is_clear_once_the_step_is_no_longer_due(lima, stuck):
    incidents.cancel_offering(stuck, actor=lima.exchange, reason="No puede adjudicarse.")
    sweep_offerings()
    assert not Failure.objects.exists()


def test_a_step_due_before_the_next_sweep_is_queued_for_its_moment(floor):
    offering = floor.open()
    with patch.object(run_due_steps, "apply_async") as queue:
        for seconds_left in (0.6, 0.3, 0):
            floor.travel(offering.next_due_at - timedelta(seconds=seconds_left))
            sweep_offerings()
    assert [call.kwargs["countdown"] for call in queue.call_args_list] == [0.3, None]


def test_a_deadline_that_is_no_close_is_queued_with_the_same_grace(floor):
    draft = floor.draft()
    with patch.object(run_due_steps, "apply_async") as queue:
        for seconds_left in (0.6, 0.3, 0, -0.4, -0.5):
            floor.travel(draft.next_due_at - timedelta(seconds=seconds_left))
            sweep_offerings()
    assert [call.kwargs["countdown"] for call in queue.call_args_list] == [0.8, 0.5, 0.1, None]


def test_an_offering_whose_steps_cannot_be_worked_out_does_not_stop_the_sweep(floor, monkeypatch):
    floor.travel(floor.draft().next_due_at)
    monkeypatch.setattr(scheduler.schedule, "next_step", explode)
    with patch.object(run_due_steps, "apply_async") as queue:
        sweep_offerings()
    assert queue.call_count == 1


def test_a_draft_is_named_to_nobody_and_a_submitted_aviso_only_to_the_exchange(
    floor, lima, monkeypatch, monitors
):
    officer, draft, submitted = lima.exchange, floor.draft(), floor.draft()
    assert floor.act(submitted, "submit_aviso", lima.colocador).status_code == 200
    monkeypatch.setattr(lead_times, "_notify", explode)
    floor.travel(max(draft.next_due_at, submitted.next_due_at))
    assert sweep() == 2
    told = panel(officer) + str(notices(officer, "alló"))
    assert "un aviso en borrador" in told and draft.code not in told
    assert f"{submitted.code}: falló el paso" in told
    ready, metrics = monitors()
    assert [failure["offering"] for failure in ready["failures"]] == [""]
    assert draft.code not in metrics and submitted.code not in metrics


def test_a_step_that_is_late_without_raising_shows_too(floor, lima):
    offering = floor.open()
    floor.travel(floor.at(13) + timedelta(seconds=20))
    assert "atrasado" not in panel(lima.exchange)
    floor.travel(floor.at(13) + timedelta(seconds=40))
    assert f"{offering.code} tiene un paso atrasado" in panel(lima.exchange)
    sweep()
    assert "atrasado" not in panel(lima.exchange)


@pytest.mark.parametrize(
    ("task", "module", "function", "words"),
    [
        ("book_trades", booking, "book_trades", "registrar las operaciones"),
        ("screen_offerings", alerts, "suspicions", "alertas de supervisión"),
        ("watch_trades", dates, "_watch_day", "fechas de liquidación"),
    ],
)
def test_a_periodic_task_that_fails_for_one_offering_says_so_and_serves_the_rest(
    floor, lima, monkeypatch, task, module, function, words
):
    broken, sound = floor.published(), floor.published()
    floor.run_until(floor.at(9, 1), broken, sound)
    floor.order(broken, 1000, "10"), floor.order(sound, 1000, "10")
    floor.run_until(floor.at(15))
    if task != "book_trades":
        run_periodic_task("book_trades")
    real, seen = getattr(module, function), []

    def fail_for_one(offering, *arguments, **options):
        seen.append(offering)
        return (explode if offering == broken else real)(offering, *arguments, **options)

    monkeypatch.setattr(module, function, fail_for_one)
    run_periodic_task(task)
    run_periodic_task(task)
    assert seen.count(broken) == 1 and sound in seen
    [notice] = notices(lima.exchange, words)
    assert broken.code in notice and words in panel(lima.exchange)

    monkeypatch.undo()
    floor.travel(floor.at(15, 1))
    run_periodic_task(task)
    assert not Failure.objects.exists() and Trade.objects.count() == 2


def test_an_offerings_documents_bring_one_notice_and_clear_however_they_get_rendered(
    floor, lima, monkeypatch
):
    offering = floor.open()
    floor.order(offering, 1000, "10")
    floor.run_until(floor.at(15))
    monkeypatch.setattr(rendering, "print_pdf", explode)
    run_periodic_task("render_documents")
    assert Failure.objects.filter(offering=offering.code).count() > 1
    assert panel(lima.exchange).count(f"{offering.code}: no se pudo generar") == 1
    assert len(notices(lima.exchange, f"{offering.code}: no se pudo generar")) == 1

    monkeypatch.setattr(rendering, "print_pdf", lambda *_context, **_options: b"%PDF-")
    monkeypatch.setattr(rendering.certificate, "sign_pdf", lambda pdf, _market: pdf)
    for document in Document.objects.all():
        rendering.rendition_of(document)
    run_periodic_task("render_documents")
    assert not Failure.objects.exists()


def test_a_periodic_task_that_fails_as_a_whole_is_seen_in_every_market(
    floor, lima, panama, monkeypatch, monitors
):
    officers = [lima.exchange, panama.exchange]
    monkeypatch.setitem(PERIODIC_TASKS, "tidy", PeriodicTask("tidy", explode, 1))
    with pytest.raises(InvalidOperation):
        run_periodic_task("tidy")
    run_periodic_task("tidy")
    assert all("«tidy»" in panel(officer) and notices(officer, "«tidy»") for officer in officers)
    assert monitors()[0]["failures"][0]["work"] == "tidy"

    monkeypatch.setitem(PERIODIC_TASKS, "tidy", PeriodicTask("tidy", list, 1))
    floor.travel(clock.now() + timedelta(seconds=2))
    run_periodic_task("tidy")
    assert not Failure.objects.exists()


def test_the_panel_says_when_the_mail_server_is_down(lima, settings, monitors):
    working = settings.EMAIL_BACKEND
    notify([lima.broker], "Aviso")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = deaf.getsockname()
        run_periodic_task("send_mail")
    assert "El correo no está saliendo" in panel(lima.exchange)
    assert Failure.objects.get().error == "ConnectionRefusedError"

    settings.EMAIL_BACKEND = working
    run_periodic_task("send_mail")
    assert needs_nothing(lima.exchange) and monitors()[0]["mail"] == "ok"
    assert (Notice.objects.count(), OutgoingMail.objects.count()) == (1, 0)


@pytest.mark.parametrize(
    ("error", "is_stalled"), [(SMTPRecipientsRefused({}), False), (SMTPSenderRefused(550, b"", ""), True)]
)
def test_a_refused_sender_stalls_the_mail_but_one_wrong_address_does_not(
    lima, monkeypatch, error, is_stalled
):
    def refuse(*_arguments):
        raise error

    monkeypatch.setattr(EmailBackend, "send_messages", refuse)
    notify([lima.broker], "Aviso")
    run_periodic_task("send_mail")
    run_periodic_task("send_mail")
    assert ("El correo no está saliendo" in panel(lima.exchange)) == is_stalled
