import socket
import threading

import pytest
from celery import current_app
from django.db import transaction

from brokers.lib import task_queue
from brokers.lib.periodic_tasks import run_after_commit
from brokers.operation.heartbeats import last_heartbeats
from tests.support.servers import wait_for

pytestmark = pytest.mark.django_db(transaction=True)


def test_a_sent_task_runs_long_before_its_next_sweep(demo, settings):
    demo.connect_task_queue(settings)
    swept = wait_for(lambda: last_heartbeats().get("forget_expired_sessions"), "the first sweep")

    run_after_commit("forget_expired_sessions")

    wait_for(lambda: last_heartbeats()["forget_expired_sessions"] > swept, "the periodic task")


def test_only_a_commit_sends_a_task_and_waiting_duplicates_become_one(settings, monkeypatch):
    settings.CELERY_BROKER_URL = "redis://127.0.0.1:1"
    sent, may_go_on = [], threading.Event()
    monkeypatch.setattr(task_queue, "send", lambda call: (sent.append(call.task), may_go_on.wait(60)))

    with transaction.atomic():
        task_queue.send_after_commit(task_queue.Call("rolled back", (), "background"))
        transaction.set_rollback(True)
    for task in ("first", "again", "again", "last"):
        task_queue.send_after_commit(task_queue.Call(task, (), "background"))
    may_go_on.set()

    wait_for(lambda: "last" in sent)
    assert sent == ["first", "again", "last"]


def test_a_queue_that_is_down_is_reported_once(settings, caplog):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        settings.CELERY_BROKER_URL = f"redis://127.0.0.1:{not_listening.getsockname()[1]}"
        settings.CELERY_TASK_ALWAYS_EAGER = False
        current_app._after_fork()
        for _ in range(3):
            task_queue.send(task_queue.Call("anything", (), "background"))
    assert caplog.text.count("does not answer") == 1
