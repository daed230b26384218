"""These are the real settings, plus a hook that stops a service just before a chosen SQL statement."""

import os
import time
from collections import Counter

from django.db.backends.signals import connection_created

from config.settings import *  # noqa: F403
from config.settings import PRORRATA_HOME

times_reached = Counter()


def tripwire(execute, statement, *details):
    armed = PRORRATA_HOME / "tripwire.armed"
    try:
        service, occurrence, start = armed.read_text().split(" ", 2)
        if int(service) == os.getppid() and statement.startswith(start):
            times_reached[start] += 1
            if times_reached[start] >= int(occurrence):
                armed.rename(armed.with_suffix(".tripped"))
                time.sleep(3600)
    except FileNotFoundError:
        pass
    return execute(statement, *details)


def lay_tripwire(connection, **_details):
    connection.execute_wrappers[:] = [tripwire]


connection_created.connect(lay_tripwire)
