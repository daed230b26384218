"""Prometheus reads the portal's metrics from /metrics.

A count of orders leaks a sealed book, and so does a count of writes or of visits to one route.
So only reads are counted and timed, all routes together. Failures are counted whatever their method.
"""

import os
from collections.abc import Iterator

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from brokers.operation.health import database_answers, public_failures, readiness
from brokers.operation.heartbeats import last_heartbeats
from brokers.operation.key_checks import certificate_metrics

THIS_PROCESS = CollectorRegistry()
READ_SECONDS = Histogram("prorrata_read_seconds", "Time taken to answer a GET.", registry=THIS_PROCESS)
WAIT_SECONDS = Histogram(
    "prorrata_wait_seconds", "Time that a GET waited for a free thread.", registry=THIS_PROCESS
)
SERVER_ERRORS = Counter("prorrata_server_errors", "Answers with a 5xx status.", registry=THIS_PROCESS)


def measure(method: str | None, status: int, *, seconds: float, waited_seconds: float) -> None:
    if method == "GET":
        READ_SECONDS.observe(seconds)
        WAIT_SECONDS.observe(waited_seconds)
    if status >= 500:
        SERVER_ERRORS.inc()


class SchedulerCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        parts = GaugeMetricFamily("prorrata_up", "1 while this part works.", labels=["part"])
        for part, is_well in readiness().items():
            parts.add_metric([part], is_well)
        yield parts
        tasks = GaugeMetricFamily(
            "prorrata_chore_last_success_timestamp_seconds", "When it last ran to its end.", labels=["chore"]
        )
        for name, moment in (last_heartbeats() or {}).items():
            tasks.add_metric([name], moment)
        yield tasks
        yield from _failure_metrics()
        if database_answers():
            yield from certificate_metrics()


def _failure_metrics() -> Iterator[GaugeMetricFamily]:
    names = ["work", "offering", "cause", "error"]
    attempts = GaugeMetricFamily("prorrata_failed_attempts", "Failed attempts in a row.", labels=names)
    since = GaugeMetricFamily(
        "prorrata_failing_since_timestamp_seconds", "When the first of them failed.", labels=names
    )
    for labels, failure in public_failures():
        values = [labels[name] for name in names]
        attempts.add_metric(values, failure.attempts)
        since.add_metric(values, failure.first_failed_at.timestamp())
    yield attempts
    yield since


@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    token = settings.PRORRATA_METRICS_TOKEN
    if not (token and constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {token}")):
        raise Http404
    registry = CollectorRegistry()
    registry.register(SchedulerCollector())
    is_one_of_many = "PROMETHEUS_MULTIPROC_DIR" in os.environ
    registry.register(MultiProcessCollector(None) if is_one_of_many else THIS_PROCESS)
    return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
