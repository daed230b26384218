"""Background work that raises is retried with a growing wait, and the exchange is notified.

A *job* is one piece of a kind of *work*, such as booking one offering's trades. While its last attempt has
failed it has a `Failure` row, which the exchange's dashboard, /readyz and the metrics read.
"""

import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta

from django import db
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from brokers.domain.certificates import UnusableCertificate
from brokers.lib import clock
from brokers.lib.refusals import Refusal, Unavailable
from brokers.lib.text import Text, fill, in_active_language, in_every_language
from brokers.models import Failure, Market, Role, User
from brokers.selectors.failures import reason_for
from brokers.services.notices import notify

logger = logging.getLogger(__name__)
WAITS_SECONDS = (2, 4, 8, 15, 30, 60, 120)
CAUSE_BY_ERROR: dict[type[Exception], str] = {
    db.Error: "database",
    OSError: "system",
    MemoryError: "memory",
    UnusableCertificate: "certificate",
    Unavailable: "system",
    Refusal: "rule",
    ArithmeticError: "calculation",
    ValueError: "calculation",
}


@dataclass(frozen=True)
class Subject:
    """A subject describes a job in terms that the exchange may read. Its fields are those of `Failure`."""

    title: Text
    market: Market | None = None
    offering: str = ""
    is_public: bool = False
    path: str = ""
    about: str = ""  # This is only for the notice.


@dataclass(frozen=True)
class Job:
    key: str
    run: Callable[[], object]
    # Called only after a failure.
    describe: Callable[[], Subject]


def run_jobs(work: str, jobs: Iterable[Job], *, seconds: float | None = None) -> None:
    """Run all the pending jobs of one kind, for up to `seconds`. One that fails holds up no other."""
    deadline = None if seconds is None else time.monotonic() + seconds
    failures, pending = failures_of(work), list(jobs)
    clear_failures(failures[key] for key in failures.keys() - {job.key for job in pending})
    for job in pending:
        failure = failures.get(job.key)
        if is_waiting(failure):
            continue
        try:
            job.run()
        except Exception as error:
            logger.exception("%s failed for %s", work, job.key)
            record_failure(work, job.key, job.describe(), error)
        else:
            clear_failures([failure] if failure else [])
        if deadline is not None and time.monotonic() > deadline:
            return


def failures_of(work: str) -> dict[str, Failure]:
    """Return the failures of one kind of work, by their jobs' keys."""
    return {failure.key: failure for failure in Failure.objects.filter(work=work)}


def is_waiting(failure: Failure | None) -> bool:
    """Return whether it is too soon to try a job again."""
    return failure is not None and clock.now() < failure.retry_at


@transaction.atomic
def record_failure(work: str, key: str, subject: Subject, error: Exception, *, notifies: bool = True) -> None:
    """Note a failed attempt and set the time of the next. The first failure brings the exchange a notice."""
    now = clock.now()
    failure = Failure.objects.filter(work=work, key=key).first() or Failure(
        work=work, key=key, attempts=0, first_failed_at=now
    )
    failure.market, failure.offering = subject.market, subject.offering
    failure.is_public, failure.path = subject.is_public, subject.path
    failure.titles = in_every_language(subject.title)
    causes = (cause for kind, cause in CAUSE_BY_ERROR.items() if isinstance(error, kind))
    failure.cause = next(causes, "internal")
    failure.error = type(error).__name__[:100]
    failure.retry_at = now + timedelta(seconds=WAITS_SECONDS[min(failure.attempts, len(WAITS_SECONDS) - 1)])
    failure.attempts += 1
    is_news = not _failures_like(failure).exists()
    failure.save()
    if is_news and notifies:
        body = _("%(reason)s El portal lo reintenta por sí solo. Si persiste, avise a quien lo administra.")
        _notify_exchange(failure, subject.title, fill(body, reason=reason_for(failure)), subject.about)


def clear_failures(failures: Iterable[Failure], *, notifies: bool = True) -> None:
    """Forget failures whose work is done or no longer due, and notify the exchange."""
    for failure in failures:
        with transaction.atomic():
            deleted, _by_model = Failure.objects.filter(pk=failure.pk).delete()
            if deleted and notifies and not _failures_like(failure).exists():
                title = lazy(in_active_language, str)(failure.titles)
                subject = fill(_("Resuelto: %(title)s"), title=title)
                _notify_exchange(failure, subject, _("La tarea se completó, o ya no hace falta."))


def _failures_like(failure: Failure) -> QuerySet[Failure]:
    """Return the failures that share a notice, so that an offering's many documents bring only one."""
    alike = Failure.objects.filter(work=failure.work, market=failure.market_id, offering=failure.offering)
    return alike if failure.market_id else alike.filter(key=failure.key)


def _notify_exchange(failure: Failure, subject: Text, body: Text, about: str = "") -> None:
    officers = User.objects.filter(role=Role.EXCHANGE)
    if failure.market_id:
        officers = officers.filter(market=failure.market_id)
    notify(officers, subject, body, path=failure.path or reverse("dashboard"), about=about)
