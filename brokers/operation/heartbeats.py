"""A heartbeat is the time when a periodic task last finished.

A recent one shows that beat, Redis, a worker and the database all work. Heartbeats are kept in Redis: on
SQLite, a write twice a second would compete with orders for the one write lock.
"""

import time
from contextlib import suppress
from typing import cast

from django.conf import settings

from brokers.lib import task_queue
from brokers.lib.periodic_tasks import PERIODIC_TASKS, Queue

HEARTBEATS = "heartbeats"
# The background worker may rightly spend minutes on one large document.
PATIENCE_SECONDS = {Queue.PHASES: 10, Queue.BACKGROUND: 600}


def record_heartbeat(chore_name: str) -> None:
    if settings.CELERY_BROKER_URL:
        with suppress(*task_queue.UNREACHABLE):
            task_queue.queue_server().hset(task_queue.key(HEARTBEATS), chore_name, str(time.time()))


def last_heartbeats() -> dict[str, float] | None:
    """Return each task's heartbeat in seconds since the epoch, or None if the queue does not answer."""
    if not settings.CELERY_BROKER_URL:
        return None
    try:
        stored = cast(dict[str, str], task_queue.queue_server().hgetall(task_queue.key(HEARTBEATS)))
    except task_queue.UNREACHABLE:
        return None
    return {name: float(moment) for name, moment in stored.items() if name in PERIODIC_TASKS}


def is_sweeping(queue: Queue, heartbeats: dict[str, float]) -> bool:
    """Return whether the queue's most frequent tasks are running on time."""
    tasks = [task for task in PERIODIC_TASKS.values() if task.queue == queue]
    interval = min((task.every_seconds for task in tasks), default=0)
    return all(
        time.time() - heartbeats.get(task.name, 0) < interval + PATIENCE_SECONDS[queue]
        for task in tasks
        if task.every_seconds == interval
    )
