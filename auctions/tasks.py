from celery import shared_task

from auctions.services import scheduler
from brokers.lib.periodic_tasks import Queue

CALL_EXPIRES_SECONDS = 5


@shared_task
def run_due_steps(offering_id: int) -> None:
    scheduler.run_due_steps(offering_id)


def sweep_offerings() -> None:
    """Queue a task for each offering that is due, so that a large adjudication delays no other close."""
    scheduler.clear_obsolete_failures()
    for offering_id in scheduler.due_offerings():
        run_due_steps.apply_async((offering_id,), queue=str(Queue.PHASES), expires=CALL_EXPIRES_SECONDS)
