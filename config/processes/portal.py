"""`prorrata demo` and `prorrata serve` both run the whole portal on one machine through this module."""

import argparse
import gc
import http.client
import os
import shutil
import socket
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from config.home import home_folder
from config.processes.failure import CannotStart
from config.processes.supervisor import Supervisor

LOOPBACK = "127.0.0.1"
LONGEST_SOCKET_FOLDER = 60


def run(command: str, description: str, arguments: list[str], *, is_demo: bool) -> int:
    parser = argparse.ArgumentParser(f"prorrata {command}", description=description)
    parser.add_argument("--port", type=_port, default=8000, help="8000 unless given; 0 takes any free one")
    port = parser.parse_args(arguments).port
    try:
        with _reserve(port) as listener, _socket_folder() as socket_folder:
            return _supervise(listener, socket_folder / "queue", is_demo)
    except CannotStart as error:
        print(f"prorrata: {error}", file=sys.stderr)
        return 1


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 65535")
    return int(text)


def _reserve(port: int) -> socket.socket:
    """Bind the port at once, so that a busy one is reported first. Listening starts when we can serve."""
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    with _reporting_trouble_with(port):
        listener.bind((LOOPBACK, port))
    return listener


@contextmanager
def _reporting_trouble_with(port: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CannotStart(f"cannot use port {port}: {error.strerror}. Choose another with --port.") from error


@contextmanager
def _socket_folder() -> Iterator[Path]:
    """Yield a temporary folder for a socket. The home's path may exceed a socket's hundred bytes."""
    parent = tempfile.gettempdir()
    is_usable = len(parent) <= LONGEST_SOCKET_FOLDER and parent.isascii() and not set(parent) & set(" %?#;")
    with tempfile.TemporaryDirectory(prefix="prorrata-", dir=parent if is_usable else "/tmp") as folder:
        yield Path(folder)


def _supervise(listener: socket.socket, queue_socket: Path, is_demo: bool) -> int:
    port = listener.getsockname()[1]
    run_folder = _fresh_run_folder(port)
    supervisor = Supervisor(run_folder, run_folder, queue_socket.parent)
    embeds_queue = not os.environ.get("REDIS_URL")
    _set_environment(port, run_folder, queue_socket, is_demo)
    print("Preparing the demo..." if is_demo else "Preparing the portal...", flush=True)
    try:
        _load_django()
        from brokers.lib.periodic_tasks import Queue
        from config import gunicorn  # noqa: F401 (checks WEB_CONCURRENCY before gunicorn itself trips on it)
        from config.processes import services

        if embeds_queue:
            supervisor.start("queue", partial(services.run_queue, queue_socket))
        if not supervisor.run_once("preparation", services.prepare) or supervisor.is_stopping:
            return 0 if supervisor.is_stopping else 1
        with _reporting_trouble_with(port):
            listener.listen(socket.SOMAXCONN)
        supervisor.start("web", lambda: services.WebServer(listener).run())
        for queue in Queue:
            supervisor.start(queue.value, partial(services.run_worker, queue))
        supervisor.start("beat", services.run_beat)
        supervisor.watch(until=partial(_is_serving, port))
        if not supervisor.is_stopping:
            print(f"Prorrata is at http://{LOOPBACK}:{port}/ (Ctrl+C stops it).", flush=True)
            print(f"Its data and its log are in {home_folder()}", flush=True)
        supervisor.watch()
        return 0
    finally:
        supervisor.stop(last="queue")
        shutil.rmtree(run_folder, ignore_errors=True)


def _fresh_run_folder(port: int) -> Path:
    try:
        folder = home_folder() / "run" / str(port)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    except OSError as error:
        message = f"cannot write to {error.filename}: {error.strerror}. Set PRORRATA_HOME to another folder."
        raise CannotStart(message) from error
    return folder


def _set_environment(port: int, run_folder: Path, queue_socket: Path, is_demo: bool) -> None:
    defaults = {
        "PRORRATA_URL": f"http://{LOOPBACK}:{port}",
        "PRORRATA_LOG_FILE": str(home_folder() / "prorrata.log"),
        "REDIS_URL": f"redis+socket://{queue_socket}",
    }
    os.environ.update({name: value for name, value in defaults.items() if not os.environ.get(name)})
    os.environ.update(
        PRORRATA_HOME=str(home_folder()),
        PRORRATA_DEMO=str(is_demo),
        PROMETHEUS_MULTIPROC_DIR=str(run_folder),
        CELERY_SKIP_CHECKS="true",
        SPT_NOENV="true",  # Naming a process must not overwrite its environment.
    )


def _load_django() -> None:
    """Load everything that the child processes share, before they are forked."""
    from django.core.exceptions import ImproperlyConfigured

    try:
        from config.wsgi import application  # noqa: F401
    except ImproperlyConfigured as error:
        raise CannotStart(str(error).strip().partition("\n")[0]) from error
    # Whoever starts us as root has chosen to, and Celery's advice names an option that we lack.
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    gc.freeze()  # The collector would otherwise touch, and so copy, every shared page.


def _is_serving(port: int) -> bool:
    with closing(http.client.HTTPConnection(LOOPBACK, port, timeout=1)) as connection:
        try:
            connection.request("GET", "/healthz")
            return connection.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False
