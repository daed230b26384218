from functools import partial

from django.core.management import call_command

import config.celery  # noqa: F401 (here, not in the package, so that the commands on files load no Celery)
from brokers.lib.periodic_tasks import PeriodicTask, register_periodic_task

register_periodic_task(
    PeriodicTask("clear_sessions", partial(call_command, "clearsessions"), every_seconds=600)
)
