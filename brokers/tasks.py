from celery import shared_task
from django.utils.translation import gettext_lazy as _

from brokers.lib.periodic_tasks import PERIODIC_TASKS, RUN_PERIODIC_TASK, WHOLE_TASK, Queue
from brokers.lib.text import fill
from brokers.operation.heartbeats import record_heartbeat
from brokers.services.failures import Subject, clear_failures, failures_of, is_waiting, record_failure


@shared_task(name=RUN_PERIODIC_TASK)
def run_periodic_task(name: str) -> None:
    """Run a periodic task, unless it failed a moment ago. A task deals with its single jobs' failures."""
    task, failure = PERIODIC_TASKS[name], failures_of(WHOLE_TASK).get(name)
    # Every close hangs on the phases' sweep, so that is never held back.
    if is_waiting(failure) and task.queue != Queue.PHASES:
        return
    try:
        has_run = task.run()
    except Exception as error:
        if not is_waiting(failure):
            title = fill(_("Falló la tarea periódica «%(name)s»"), name=name)
            record_failure(WHOLE_TASK, name, Subject(title), error)
        raise
    if has_run:
        record_heartbeat(name)
        clear_failures([failure] if failure else [])
