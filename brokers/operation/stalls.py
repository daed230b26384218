"""The exchange's dashboard shows these warnings when background work fails or has stopped."""

import time
from collections.abc import Iterator

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from brokers.domain import formats
from brokers.domain.access import market_of
from brokers.lib.periodic_tasks import Queue
from brokers.lib.text import Text, fill
from brokers.models import Notice, OutgoingMail, User
from brokers.operation.heartbeats import is_sweeping, last_heartbeats
from brokers.selectors.failures import current_failures, reason_for
from brokers.services.mail import MAIL_TASK
from brokers.web.dashboard import Task

MAIL_PATIENCE_SECONDS = 120
STALLED = {
    Queue.PHASES: (
        _("El programador de tareas está detenido"),
        _("Las ofertas no cambian de fase ni se adjudican. Las órdenes siguen entrando dentro de su plazo."),
    ),
    Queue.BACKGROUND: (
        _("Las tareas en segundo plano están detenidas"),
        _("No se registran operaciones ni salen correos o webhooks."),
    ),
}
MAIL_STALLED = (
    _("El correo está detenido"),
    _("Hay mensajes en espera. Las notificaciones se siguen viendo en el portal."),
)


def is_mail_stalled(heartbeats: dict[str, float]) -> bool:
    """Return whether mail is waiting while nothing has tried to send it lately."""
    if time.time() - heartbeats.get(MAIL_TASK, 0) < MAIL_PATIENCE_SECONDS:
        return False
    return OutgoingMail.objects.exists() or Notice.objects.filter(emailed_at=None).exists()


def stalled_work(user: User) -> Iterator[Task]:
    """Yield a warning for each part that has stopped. These cannot send a notice of their own."""
    if not settings.CELERY_BROKER_URL:
        return
    heartbeats = last_heartbeats() or {}
    for queue in Queue:
        if not is_sweeping(queue, heartbeats):
            yield _warning(*STALLED[queue])
    if is_mail_stalled(heartbeats):
        yield _warning(*MAIL_STALLED)


def _warning(title: Text, effect: Text) -> Task:
    detail = fill(_("%(effect)s Avise a quien administra el portal."), effect=effect)
    return Task(title, "", "", detail, is_urgent=True)


def failing_work(user: User) -> Iterator[Task]:
    """Yield a warning for each job that is failing in the user's market, or for every market."""
    market = market_of(user)
    for failure in current_failures(market):
        detail = fill(
            _(
                "%(reason)s Falla desde el %(since)s; intentos: %(attempts)s. Se reintenta por sí solo. "
                "Si persiste, avise a quien administra el portal."
            ),
            reason=reason_for(failure),
            since=formats.moment(failure.first_failed_at, market),
            attempts=formats.number(failure.attempts, market),
        )
        yield Task(failure.title, failure.path, _("Revisar"), detail, is_urgent=True)
