"""`Stack` starts the real portal with the `prorrata` command, in a home folder of its own."""

import json
import os
import shutil
import signal
import subprocess
import sys
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import requests
from celery import current_app

from tests.support.servers import (
    POSTGRESQL_URL,
    copy_into_empty_database,
    free_port,
    scratch_database,
    wait_for,
)

ROOT = Path(__file__).resolve().parents[2]
PRORRATA = [sys.executable, str(ROOT / "manage.py")]
NOT_INHERITED = (
    *("PRORRATA_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "SECRET_KEY"),
    "PYTHONDONTWRITEBYTECODE",  # Or each process would compile the project anew.
)


class Stack(ExitStack):
    """A stack is a portal's web server, workers and queue. Leaving the `with` block stops them all.

    Keyword arguments are environment variables. By default it uses the embedded queue and the suite's kind of
    database. `DATABASE_URL=""` asks for SQLite whatever the suite runs on.
    """

    # The suite's kind of database, with every table and no row. It spares a portal its migrations.
    # It is the path of a SQLite file, or the name of a PostgreSQL database.
    blank_database = None

    def __init__(self, home, **environment):
        super().__init__()
        self.home = Path(home)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process = None
        self.output_path = self.home.with_name(f"output-{self.port}.txt")
        self.output_path.parent.mkdir(parents=True, exist_ok=True)
        self.owns_postgresql_database = bool(POSTGRESQL_URL) and "DATABASE_URL" not in environment
        if self.owns_postgresql_database:
            environment["DATABASE_URL"] = self.enter_context(scratch_database())
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith(NOT_INHERITED)},
            "PRORRATA_HOME": str(self.home),
            "PRORRATA_QUEUE_PREFIX": f"test-{uuid.uuid4().hex}:",
            **environment,
        }
        self.callback(self.stop)

    def twin(self):
        """Return a second portal, not yet started, on the same home and database (and Redis, if set)."""
        return self.enter_context(Stack(self.home, **{"DATABASE_URL": "", **self.environment}))

    def copy_blank_database(self):
        """Give a new database its tables, which is much quicker than migrating."""
        database, url = self.home / "prorrata.sqlite3", self.environment.get("DATABASE_URL")
        if self.blank_database and self.owns_postgresql_database:
            copy_into_empty_database(url, template=self.blank_database)
        elif self.blank_database and not POSTGRESQL_URL and not url and not database.exists():
            self.home.mkdir(mode=0o700, exist_ok=True)
            shutil.copy(self.blank_database, database)

    def launch(self, command="demo"):
        """Start the portal without waiting for it."""
        self.copy_blank_database()
        with self.output_path.open("w") as output:
            self.process = subprocess.Popen(
                [*PRORRATA, command, "--port", str(self.port)],
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        return self

    def start(self, command="demo"):
        """Start the portal, and wait until it serves."""
        self.launch(command)
        wait_for(lambda: self.url in self.output or self.process.poll() is not None, "the portal", 300)
        assert self.process.poll() is None, self.output
        return self

    def stop(self, number=signal.SIGTERM):
        """Stop the portal, and return its exit status."""
        if self.process is None:
            return None
        self.process.send_signal(number)
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    @property
    def output(self):
        """Return all that the portal has printed, including the tracebacks of failed requests and tasks."""
        return self.output_path.read_text()

    def pid(self, service):
        """Return the process id of `web`, `phases`, `background`, `beat` or `queue`."""
        path = self.home / "run" / str(self.port) / f"{service}.pid"
        return int(wait_for(lambda: path.exists() and path.read_text(), f"{service} to start"))

    def signal(self, service, number=signal.SIGKILL):
        """Signal a service and its children. A killed service is restarted, as in production."""
        leader = psutil.Process(self.pid(service))
        for process in [leader, *leader.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)

    def connect_task_queue(self, settings):
        """Make this process send its tasks to the portal's queue, through the `settings` fixture."""
        settings.PRORRATA_QUEUE_PREFIX = self.environment["PRORRATA_QUEUE_PREFIX"]
        settings.CELERY_BROKER_TRANSPORT_OPTIONS = {"global_keyprefix": settings.PRORRATA_QUEUE_PREFIX}
        settings.CELERY_TASK_ALWAYS_EAGER = False
        settings.CELERY_BROKER_URL = (
            self.environment.get("REDIS_URL")
            or f"redis+socket://{psutil.Process(self.pid('queue')).cwd()}/queue"
        )
        current_app._after_fork()  # Forgets its connections to any other portal's.

    def processes(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def run(self, *arguments, check=True, **options):
        """Run another `prorrata` command on this home and database."""
        command = [*PRORRATA, *map(str, arguments)]
        result = subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=300, **options
        )
        assert not check or result.returncode == 0, result.stdout + result.stderr
        return result

    def shell(self, code):
        """Run Python code with Django loaded, and return what it prints."""
        return self.run("shell", "--no-imports", "--command", code).stdout.strip()

    def accounts(self, role=None, market="BVL", **details):
        """Return the accounts of demo.json that match."""
        wanted = {"market": market, **({"role": role} if role else {}), **details}
        users = json.loads((self.home / "demo.json").read_text())["users"]
        return [user for user in users if wanted.items() <= user.items()]

    def account(self, role=None, market="BVL", **details):
        return self.accounts(role, market, **details)[0]

    def request(self, method, path, account=None, headers=None, **options):
        """Send a request, with the account's API token if given. Other options are those of `requests`."""
        credentials = {"Authorization": f"Bearer {account['token']}"} if account else {}
        with requests.Session() as session:
            session.trust_env = False
            headers = {**credentials, **(headers or {})}
            return session.request(method, self.url + path, headers=headers, **{"timeout": 120, **options})

    def get(self, path, account=None, **options):
        return self.request("GET", path, account, **options)

    def post(self, path, account=None, **options):
        return self.request("POST", path, account, **options)
