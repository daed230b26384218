"""The task queue wakes a Celery worker when there is work, sooner than its next periodic run.

The database says what is due, so a message that is lost costs a little time and nothing else.
"""

import logging
import os
import threading
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache

import redis
from celery import current_app
from django.conf import settings
from django.db import transaction
from kombu.exceptions import KombuError
from redis.backoff import NoBackoff
from redis.retry import Retry

from brokers.lib.redis_urls import read_redis_url

LONGEST_QUEUE = 1000
UNREACHABLE = (KombuError, redis.RedisError, OSError)

logger = logging.getLogger(__name__)
_is_failing = threading.Event()


@dataclass(frozen=True)
class Call:
    task: str
    arguments: tuple[Hashable, ...]
    queue: str
    expires_in_seconds: float = 60


def send_after_commit(call: Call) -> None:
    """Send the call after the commit, from another thread. This never raises and never waits."""
    if settings.CELERY_BROKER_URL:
        transaction.on_commit(lambda: _sender_of(os.getpid()).add(call), robust=True)


def send(call: Call) -> None:
    """Send the call now, or drop it if Redis does not answer."""
    try:
        current_app.send_task(
            call.task,
            call.arguments,
            queue=str(call.queue),
            expires=call.expires_in_seconds,
            ignore_result=True,
            retry=False,
        )
        # While no worker is listening, only the newest calls are worth keeping.
        queue_server().ltrim(key(call.queue), 0, LONGEST_QUEUE - 1)
    except UNREACHABLE as error:
        if not _is_failing.is_set():
            logger.warning("The queue does not answer, so due work waits until it does: %s", error)
        _is_failing.set()
    else:
        _is_failing.clear()


def queue_server() -> redis.Redis:
    return _client_of(settings.CELERY_BROKER_URL)


def key(name: str) -> str:
    return f"{settings.PRORRATA_QUEUE_PREFIX}{name}"


@cache
def _client_of(url: str) -> redis.Redis:
    return redis.Redis.from_url(
        read_redis_url(url).redis_py,
        socket_timeout=2,
        socket_connect_timeout=2,
        retry=Retry(NoBackoff(), 1),
        decode_responses=True,
    )


class _Sender:
    """The sender merges equal calls that are waiting, so a rush of orders is not a rush of messages."""

    def __init__(self) -> None:
        self._waiting: dict[Call, None] = {}
        self._changed = threading.Condition()
        threading.Thread(target=self._send_for_ever, name="task-queue", daemon=True).start()

    def add(self, call: Call) -> None:
        with self._changed:
            if len(self._waiting) < LONGEST_QUEUE:
                self._waiting[call] = None
                self._changed.notify()

    def _send_for_ever(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting)
                call = next(iter(self._waiting))
                del self._waiting[call]
            try:
                send(call)
            except Exception:
                logger.exception("Could not queue %s", call.task)


@cache
def _sender_of(_process_id: int) -> _Sender:
    """Return this process's sender. Each process needs its own, because threads do not survive a fork."""
    return _Sender()
