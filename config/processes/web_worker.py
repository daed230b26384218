import selectors
import socket
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

from django.conf import settings
from gunicorn.workers.gthread import TConn, ThreadWorker

REPORT_EVERY_SECONDS = 0.1
LINGER_SECONDS = 2
BUSY_PAUSE_SECONDS = 0.002


class QueueReportingWorker(ThreadWorker):
    """This threaded gunicorn worker reports the requests that a close must wait for.

    It can report only those that it has accepted, so its main loop never waits for a client.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.waiting_since: dict[TConn, float] = {}
        self.lingering_until: dict[TConn, float] = {}

    def run(self) -> None:
        if settings.CELERY_BROKER_URL:
            threading.Thread(target=self._report_for_ever, name="queued-requests", daemon=True).start()
        super().run()

    def accept(self, listener: socket.socket) -> None:
        """Give a less busy process a moment to take the connection, since a client keeps the one it gets."""
        if self.waiting_since:
            time.sleep(BUSY_PAUSE_SECONDS)
        super().accept(listener)

    def enqueue_req(self, connection: TConn) -> None:
        # gunicorn imports this module before it loads Django.
        from brokers.web.arrival import time_in_socket

        # A new connection's request may have waited already, to be accepted.
        waited = 0 if connection.initialized else time_in_socket(connection.sock).total_seconds()
        self.waiting_since[connection] = time.time() - waited
        super().enqueue_req(connection)

    def handle(self, connection: TConn) -> object:
        del self.waiting_since[connection]
        return super().handle(connection)

    def finish_request(self, connection: TConn, outcome: Future[object]) -> None:
        """Close a finished connection without blocking. gunicorn would wait here for the client's own close.

        The socket must linger, because closing it with unread data would cut the answer short.
        """
        if outcome.cancelled() or outcome.exception() or outcome.result():
            super().finish_request(connection, outcome)
            return
        self.lingering_until[connection] = time.monotonic() + LINGER_SECONDS
        try:
            connection.sock.setblocking(False)
            connection.sock.shutdown(socket.SHUT_WR)
            self.poller.register(connection.sock, selectors.EVENT_READ, partial(self._drain, connection))
        except (OSError, ValueError):
            self._close(connection)

    def murder_pending(self) -> None:
        """Also close the connections that have lingered long enough. gunicorn calls this on every turn."""
        super().murder_pending()
        while self.lingering_until:
            oldest, until = next(iter(self.lingering_until.items()))
            if until > time.monotonic():
                break
            self._close(oldest)

    def _drain(self, connection: TConn, client: socket.socket) -> None:
        try:
            is_over = not client.recv(65_536)
        except OSError as error:
            is_over = not isinstance(error, BlockingIOError)
        if is_over:
            self._close(connection)

    def _close(self, connection: TConn) -> None:
        del self.lingering_until[connection]
        with suppress(KeyError, ValueError):
            self.poller.unregister(connection.sock)
        self.nr_conns -= 1
        connection.close()

    def _report_for_ever(self) -> None:
        from brokers.web.queued_requests import report_slow_writes, report_waiting

        reported: list[str] = []
        while True:
            time.sleep(REPORT_EVERY_SECONDS)
            a_moment_ago = time.time() - REPORT_EVERY_SECONDS
            oldest = min(self.waiting_since.copy().values(), default=None)
            if oldest and oldest < a_moment_ago:
                report_waiting(oldest)
            reported = report_slow_writes(arrived_before=a_moment_ago, replacing=reported)
