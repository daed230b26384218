"""This module runs the servers that the benchmarks share."""

import shutil
import sqlite3
import subprocess
import tempfile
import threading
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

import psutil
import psycopg

from tests.support.backstage import Backstage
from tests.support.postgresql import OwnPostgreSQL
from tests.support.servers import free_port, wait_for
from tests.support.stack import Stack

SAMPLE_EVERY_SECONDS = 0.1


class Bench(ExitStack):
    """A bench starts each server when it is first needed. Leaving the `with` block stops them all."""

    def __init__(self, *, is_sqlite=False):
        super().__init__()
        self.is_sqlite = is_sqlite

    @cached_property
    def stack(self):
        folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="prorrata-bench-")))
        database = "" if self.is_sqlite else self.enter_context(OwnPostgreSQL()).url
        servers = {"DATABASE_URL": database, "REDIS_URL": self._redis(folder)}
        return self.enter_context(Stack(folder / "home", **servers)).start("serve")

    @cached_property
    def backstage(self):
        return Backstage(self.stack)

    @cached_property
    def accounts(self):
        return self.backstage.accounts()

    @cached_property
    def database(self):
        """Return a connection of the database's own driver, on which each statement commits."""
        if self.is_sqlite:
            connection = sqlite3.connect(self.sqlite_file, timeout=120, isolation_level=None)
            return self.enter_context(closing(connection))
        return self.enter_context(psycopg.connect(self.stack.environment["DATABASE_URL"], autocommit=True))

    @property
    def sqlite_file(self):
        return self.stack.home / "prorrata.sqlite3"

    def _redis(self, folder):
        """Without redis-server, the portal runs its embedded Valkey."""
        if not shutil.which("redis-server"):
            return ""
        port = free_port()
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        server = self.enter_context(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL))
        self.callback(server.terminate)
        return f"redis://127.0.0.1:{port}"

    def open_book(self, orders=0, procedure="bvl_auction"):
        """Open a new offering whose demand is about twice the offer, and return its code."""
        self.stack.stop()
        self.stack.start("serve")
        code, _closes_at = self.backstage.open_offering(procedure, quantity=250 * (orders or 1000))
        self.wait_for_phase(code, "open")
        if orders:
            self.backstage.fill(code, orders)
        self.wait_for_quiet()
        return code

    def wait_for_phase(self, code, phase):
        query = "SELECT phase FROM auctions_offering WHERE code = %s"
        wait_for(lambda: self.value(query, code) == phase, f"{code} to be {phase}", 300)

    def wait_for_quiet(self):
        """Wait for background work to end, so that it does not slow the next measurement."""
        wait_for(self.backstage.is_all_rendered, "the documents", 300)

    def drop_unsent_mail(self):
        """Keep the notices that a benchmark caused from being e-mailed during the next one."""
        self.database.execute("UPDATE brokers_notice SET emailed_at = created_at WHERE emailed_at IS NULL")

    def value(self, query, *parameters):
        """Return a query's first value. Write `%s` for a parameter on either database."""
        statement = query.replace("%s", "?") if self.is_sqlite else query
        return self.database.execute(statement, parameters).fetchone()[0]

    @contextmanager
    def watching_memory(self, *services):
        """Watch these services, and set `megabytes` to the peak resident memory of any one process."""
        leaders = [psutil.Process(self.stack.pid(service)) for service in services]
        peak, is_over = SimpleNamespace(megabytes=0), threading.Event()

        def watch():
            while True:
                for process in (child for leader in leaders for child in leader.children()):
                    with suppress(psutil.NoSuchProcess):
                        peak.megabytes = max(peak.megabytes, process.memory_info().rss / 2**20)
                if is_over.wait(SAMPLE_EVERY_SECONDS):
                    return

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            yield peak
        finally:
            is_over.set()
            watcher.join()
