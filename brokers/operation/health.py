"""Load balancers and monitors ask /healthz whether the portal can serve, and /readyz whether all works."""

from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from brokers.lib.periodic_tasks import WHOLE_TASK, Queue
from brokers.models import Failure, Market
from brokers.operation.heartbeats import is_sweeping, last_heartbeats
from brokers.operation.key_checks import expiry_warnings, key_checks
from brokers.operation.stalls import is_mail_stalled
from brokers.selectors.failures import current_failures
from brokers.services.mail import MAIL_TASK


def database_answers() -> bool:
    try:
        Market.objects.exists()
    except Error:
        return False
    return True


def readiness() -> dict[str, bool]:
    heartbeats = last_heartbeats()
    sweeps = {queue.value: heartbeats is not None and is_sweeping(queue, heartbeats) for queue in Queue}
    checks = {"database": database_answers(), "queue": heartbeats is not None, **sweeps}
    if checks["database"]:
        failing = set(Failure.objects.values_list("work", flat=True))
        checks["jobs"] = not failing - {MAIL_TASK}
        checks["mail"] = MAIL_TASK not in failing and not is_mail_stalled(heartbeats or {})
        checks |= key_checks()
    return checks


def public_failures() -> list[tuple[dict[str, str], Failure]]:
    """Return each failure with the labels that anyone may read. An unpublished offering is not named."""
    distinct: dict[tuple[str, ...], tuple[dict[str, str], Failure]] = {}
    for failure in current_failures() if database_answers() else []:
        labels = {
            "work": failure.key if failure.work == WHOLE_TASK else failure.work,
            "offering": failure.offering if failure.is_public else "",
            "cause": failure.cause,
            "error": failure.error,
        }
        distinct.setdefault(tuple(labels.values()), (labels, failure))
    return list(distinct.values())


@require_safe
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    """Report whether the database answers. That is enough to serve, since orders enter without the queue."""
    return _report({"database": database_answers()})


@require_safe
@never_cache
def ready(request: HttpRequest) -> JsonResponse:
    failures = [
        {**labels, "since": failure.first_failed_at, "attempts": failure.attempts}
        for labels, failure in public_failures()
    ]
    checks = readiness()
    details = {"failures": failures, "warnings": expiry_warnings() if checks["database"] else []}
    return _report(checks, {name: items for name, items in details.items() if items})


def _report(checks: dict[str, bool], details: dict[str, object] | None = None) -> JsonResponse:
    states = {name: "ok" if is_well else "failing" for name, is_well in checks.items()}
    return JsonResponse({**states, **(details or {})}, status=200 if all(checks.values()) else 503)
