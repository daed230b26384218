"""Requests that have arrived and still wait for a free thread. A close lets them in first.

They hold no lock yet, since none of our code has seen them, so each web process speaks for its own.
"""

import time
from contextlib import suppress
from datetime import datetime
from typing import cast

from django.conf import settings

from brokers.lib import clock, task_queue
from brokers.web.arrival import LONGEST_WAIT

REPORTS = "backlog"
# Time for the last one that waited to get from its thread to its lock. A dead process's reports lapse too.
REPORT_LASTS_SECONDS = 1.0
# A busy web process notices a request a little after it came.
NOTICED_WITHIN_SECONDS = 0.25


def report_waiting(since: float) -> None:
    """Repeated for as long as a request that came at this time, in seconds since the epoch, is waiting."""
    now = time.time()
    with suppress(*task_queue.UNREACHABLE), task_queue.queue_server().pipeline() as server:
        server.zremrangebyscore(task_queue.key(REPORTS), 0, now)
        server.zadd(task_queue.key(REPORTS), {str(since): now + REPORT_LASTS_SECONDS})
        server.execute()


def is_anyone_waiting_from_before(deadline: datetime) -> bool:
    if not settings.CELERY_BROKER_URL or clock.now() - deadline > LONGEST_WAIT:
        return False
    try:
        reports = task_queue.queue_server().zrangebyscore(task_queue.key(REPORTS), time.time(), "+inf")
    except task_queue.UNREACHABLE:
        return False
    latest = deadline.timestamp() + NOTICED_WITHIN_SECONDS
    return any(float(since) <= latest for since in cast(list[str], reports))
