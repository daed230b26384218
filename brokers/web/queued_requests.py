"""A close waits for the requests that arrived in time and may not hold their lock yet.

Some are still queued for a free thread, and none of our code has seen them. Others have a thread, which is
reading a large body or waiting for the database. Each web process reports the oldest of both kinds to Redis,
where the scheduler looks before it closes a book. A queued request could be for any offering, so it holds up
them all. A write that has a thread holds up only the offering whose code is in its address.
"""

import time
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from typing import cast

from django.conf import settings
from django.urls import Resolver404, resolve

from brokers.lib import clock, task_queue
from brokers.web.arrival import LONGEST_WAIT, WRITES_IN_HAND

REPORTS = "backlog"
WRITE_REPORTS = "slow-writes"
# Time for the last one that waited to get from its thread to its lock. A dead process's reports lapse too.
REPORT_LASTS_SECONDS = 1.0
# A busy web process notices a request a little after it came.
NOTICED_WITHIN_SECONDS = 0.25


def report_waiting(since: float) -> None:
    """Report that a request has waited since this epoch time. The report lapses unless it is repeated."""
    _report(REPORTS, [str(since)])


def report_slow_writes(*, arrived_before: float, replacing: Collection[str]) -> list[str]:
    """Report the oldest write that this process is still serving for each offering. Return the reports."""
    oldest: dict[str, float] = {}
    for path, arrival in WRITES_IN_HAND.copy().values():
        if (since := arrival.timestamp()) < arrived_before and (code := _code_in(path)):
            oldest[code] = min(since, oldest.get(code, since))
    reports = [f"{since} {code}" for code, since in oldest.items()]
    if reports or replacing:
        _report(WRITE_REPORTS, reports, replacing)
    return reports


def is_anyone_waiting_from_before(deadline: datetime, codes: Collection[str] = ()) -> bool:
    """Return whether a request from before the deadline is queued, or writes to one of these offerings."""
    if not settings.CELERY_BROKER_URL or clock.now() - deadline > LONGEST_WAIT:
        return False
    try:
        queued, writes = _current(REPORTS), [report.split(" ", 1) for report in _current(WRITE_REPORTS)]
    except task_queue.UNREACHABLE:
        return False
    latest = deadline.timestamp()
    return any(float(since) <= latest + NOTICED_WITHIN_SECONDS for since in queued) or any(
        float(since) <= latest and code in codes for since, code in writes
    )


@lru_cache
def _code_in(path: str) -> str:
    try:
        return str(resolve(path).kwargs.get("code", ""))
    except Resolver404:
        return ""


def _report(kind: str, reports: Collection[str], replacing: Collection[str] = ()) -> None:
    now = time.time()
    with suppress(*task_queue.UNREACHABLE), task_queue.queue_server().pipeline() as server:
        server.zremrangebyscore(task_queue.key(kind), 0, now)
        if replacing:
            server.zrem(task_queue.key(kind), *replacing)
        if reports:
            server.zadd(task_queue.key(kind), dict.fromkeys(reports, now + REPORT_LASTS_SECONDS))
        server.execute()


def _current(kind: str) -> list[str]:
    return cast(list[str], task_queue.queue_server().zrangebyscore(task_queue.key(kind), time.time(), "+inf"))
