from celery import shared_task
from django.utils.translation import gettext_lazy as _

from brokers.chores import CHORES, RUN_CHORE, WHOLE_CHORE, Queue
from brokers.operation.heartbeats import record_heartbeat
from brokers.services.failures import Subject, clear_failures, failures_of, is_waiting, record_failure
from brokers.text import fill


@shared_task(name=RUN_CHORE)
def run_chore(name: str) -> None:
    """Run a chore, unless it failed a moment ago. Chores deal with the failure of one job themselves."""
    chore, failure = CHORES[name], failures_of(WHOLE_CHORE).get(name)
    # Every close hangs on the phases' sweep, so that is never held back.
    if is_waiting(failure) and chore.queue != Queue.PHASES:
        return
    try:
        has_run = chore.run()
    except Exception as error:
        if not is_waiting(failure):
            title = fill(_("Falló la tarea periódica «%(name)s»"), name=name)
            record_failure(WHOLE_CHORE, name, Subject(title), error)
        raise
    if has_run:
        record_heartbeat(name)
        clear_failures([failure] if failure else [])
