from datetime import timedelta

from celery import shared_task

from auctions.services import scheduler
from brokers.lib.periodic_tasks import Queue

SWEEP_EVERY_SECONDS = 0.5
CALL_EXPIRES_SECONDS = 5


@shared_task
def run_due_steps(offering_id: int) -> None:
    scheduler.run_due_steps(offering_id)


def sweep_offerings() -> None:
    """Queue a task for each offering that is due, so that a large adjudication delays no other close.

    One that falls due before the next sweep, or only just has, gets a task that waits for its moment.
    """
    scheduler.clear_obsolete_failures()
    countdowns = scheduler.seconds_to_wait(within=timedelta(seconds=SWEEP_EVERY_SECONDS))
    for offering_id, countdown in (dict.fromkeys(scheduler.due_offerings()) | countdowns).items():
        run_due_steps.apply_async(
            (offering_id,), queue=str(Queue.PHASES), countdown=countdown, expires=CALL_EXPIRES_SECONDS
        )
