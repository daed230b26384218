"""This module runs a private PostgreSQL, for tests that crash it and benchmarks that need real commits."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tests.support.servers import POSTGRESQL_PROGRAMS, free_port


class OwnPostgreSQL(ExitStack):
    def __enter__(self):
        self._folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="prorrata-postgresql-")))
        self._port = free_port()
        self.url = f"postgres://prorrata@127.0.0.1:{self._port}/postgres"
        # It refuses to run as root.
        self._owner = "postgres" if os.geteuid() == 0 else None
        if self._owner:
            shutil.chown(self._folder, self._owner)
        self._run("initdb", "-U", "prorrata", "-A", "trust", "-E", "UTF8", "--locale", "C.UTF-8", "--no-sync")
        self.start()
        self.callback(self.crash)
        return self

    def start(self):
        options = f"-p {self._port} -h 127.0.0.1 -k ''"
        self._run("pg_ctl", "-l", self._folder / "log", "--wait", "-o", options, "start")

    def crash(self):
        """Stop without a checkpoint, so that the next start must recover from the log."""
        self._run("pg_ctl", "--mode", "immediate", "stop")

    def _run(self, program, *arguments):
        command = [POSTGRESQL_PROGRAMS / program, "-D", self._folder / "data", *arguments]
        subprocess.run(command, user=self._owner, cwd="/", check=True, stdout=subprocess.DEVNULL)
