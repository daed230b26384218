import threading
import time
from typing import Any

from django.conf import settings
from gunicorn.workers.gthread import TConn, ThreadWorker

REPORT_EVERY_SECONDS = 0.1


class QueueReportingWorker(ThreadWorker):
    """This threaded gunicorn worker also reports the requests that are queued for a free thread."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.waiting_since: dict[TConn, float] = {}

    def run(self) -> None:
        if settings.CELERY_BROKER_URL:
            threading.Thread(target=self._report_for_ever, name="queued-requests", daemon=True).start()
        super().run()

    def enqueue_req(self, connection: TConn) -> None:
        self.waiting_since[connection] = time.time()
        super().enqueue_req(connection)

    def handle(self, connection: TConn) -> object:
        del self.waiting_since[connection]
        return super().handle(connection)

    def _report_for_ever(self) -> None:
        # gunicorn imports this module before it loads Django.
        from brokers.web.queued_requests import report_waiting

        while True:
            time.sleep(REPORT_EVERY_SECONDS)
            oldest = min(self.waiting_since.copy().values(), default=None)
            if oldest and time.time() - oldest > REPORT_EVERY_SECONDS:
                report_waiting(oldest)
