"""gunicorn reads these settings when run as `gunicorn --config python:config.gunicorn`."""

import os
import sys
import threading


def _count(name: str, *, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not (text.isdecimal() and int(text)):
        sys.exit(f"prorrata: {name} must be a whole number of 1 or more, and is {text!r}.")
    return int(text)


wsgi_app = "config.wsgi:application"
worker_class = "config.processes.web_worker.QueueReportingWorker"
workers = _count("WEB_CONCURRENCY", default=2)
threads = _count("PRORRATA_THREADS", default=16)
preload_app = True
keepalive = 30
timeout = 120
graceful_timeout = 8
loglevel = "warning"
control_socket_disable = True
proc_name = "prorrata"


def on_starting(_arbiter: object) -> None:
    from django.db import connections

    from config.processes.checks import require_fitting_database, warn_of_lacking_signing_keys
    from config.processes.failure import CannotStart

    try:
        require_fitting_database()
        warn_of_lacking_signing_keys()
    except CannotStart as error:
        sys.exit(f"prorrata: {error}")
    finally:
        connections.close_all()


def post_worker_init(_worker: object) -> None:
    from config.warm_up import read_books_ahead_for_ever

    threading.Thread(target=read_books_ahead_for_ever, name="read-ahead", daemon=True).start()
