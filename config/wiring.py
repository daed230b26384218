from functools import partial

from django.core.management import call_command

import config.celery  # noqa: F401 (here, not in the package, so that the commands on files load no Celery)
from brokers.chores import Chore, register_chore

register_chore(Chore("clear_sessions", partial(call_command, "clearsessions"), every_seconds=600))
