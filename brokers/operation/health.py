"""What load balancers and monitors ask."""

from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from brokers.chores import Queue
from brokers.models import Market
from brokers.operation.heartbeats import is_sweeping, last_heartbeats


def database_answers() -> bool:
    try:
        Market.objects.exists()
    except Error:
        return False
    return True


def readiness() -> dict[str, bool]:
    heartbeats = last_heartbeats()
    sweeps = {queue.value: heartbeats is not None and is_sweeping(queue, heartbeats) for queue in Queue}
    return {"database": database_answers(), "queue": heartbeats is not None, **sweeps}


@require_safe
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    """Orders enter without the queue, so the portal can serve as long as the database answers."""
    return _report({"database": database_answers()})


@require_safe
@never_cache
def ready(request: HttpRequest) -> JsonResponse:
    return _report(readiness())


def _report(checks: dict[str, bool]) -> JsonResponse:
    states = {name: "ok" if is_well else "failing" for name, is_well in checks.items()}
    return JsonResponse(states, status=200 if all(checks.values()) else 503)
