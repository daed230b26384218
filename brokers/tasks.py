from celery import shared_task

from brokers.chores import CHORES, RUN_CHORE
from brokers.operation.heartbeats import record_heartbeat


@shared_task(name=RUN_CHORE)
def run_chore(name: str) -> None:
    if CHORES[name].run():
        record_heartbeat(name)
