"""Celery only wakes the workers. It keeps no results, redelivers nothing and needs no state in Redis."""

import os
from datetime import UTC, datetime
from typing import Any

from celery import Celery, Task, beat, signals
from celery.worker import consumer, state
from django.db import close_old_connections
from kombu import Connection

from brokers.lib import task_queue
from brokers.lib.database.liveness import close_dead_connection
from brokers.lib.periodic_tasks import PERIODIC_TASKS, Queue

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

app = Celery("prorrata")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.update(
    task_default_queue=Queue.BACKGROUND.value,
    task_ignore_result=True,
    task_time_limit=3600,
    broker_connection_max_retries=None,
    beat_scheduler="config.celery:PeriodicTaskScheduler",
    worker_consumer="config.celery:PersistentConsumer",
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_max_memory_per_child=600_000,  # KiB. A process that has handled a huge book gives its memory back.
    worker_proc_alive_timeout=60,
    # Cancels none of ours, which are acknowledged early. Unset, it draws a warning at each lost connection.
    worker_cancel_long_running_tasks_on_connection_loss=True,
    CELERY_DB_REUSE_MAX=10_000,  # Or Celery would connect to the database anew for every sweep.
)
app.autodiscover_tasks()
# Without this, every thread but the first would be given an unconfigured Celery.
app.set_default()


class PeriodicTaskScheduler(beat.Scheduler):
    """The scheduler sends each periodic task at start, then at its interval. Several may run at once."""

    producer = None  # Celery's own would wait for Redis. The task queue connects for itself.

    def setup_schedule(self) -> None:
        long_ago = datetime.fromtimestamp(0, UTC)
        self.merge_inplace(
            {
                name: {"task": name, "schedule": task.every_seconds, "last_run_at": long_ago}
                for name, task in PERIODIC_TASKS.items()
            }
        )

    def apply_entry(self, entry: beat.ScheduleEntry, producer: object = None) -> None:
        task_queue.send(PERIODIC_TASKS[entry.name].call())


class PersistentConsumer(consumer.Consumer):
    def ensure_connected(self, connection: Connection) -> Connection:
        """Reconnect every second. Celery backs off to thirty, which would delay a close after an outage."""
        return connection.ensure_connection(interval_start=1, interval_step=0, callback=state.maybe_shutdown)


@signals.task_prerun.connect
def drop_broken_connections(sender: Task, **_details: Any) -> None:
    if not sender.request.is_eager:
        close_old_connections()
        close_dead_connection()


@signals.setup_logging.connect
def keep_djangos_logging(**_details: Any) -> None:
    """Do nothing: Celery leaves logging alone when this signal has a receiver."""
