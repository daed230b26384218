"""A close waits for the requests that arrived in time and are still queued for a free thread.

Such a request holds no lock yet, because none of our code has seen it. So each web process reports its
oldest one to Redis, where the scheduler looks before it closes a book.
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
    """Report that a request has waited since this epoch time. The report lapses unless it is repeated."""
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
