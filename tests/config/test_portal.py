"""These tests run `prorrata serve` and `prorrata demo` as real processes."""

import signal
import socket
from pathlib import Path

import psutil
import pytest
import requests

from tests.support.servers import REDIS_URL, free_port, wait_for
from tests.support.stack import Stack

SERVICES = ("queue", "web", "phases", "background", "beat")


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def is_ready(stack):
    try:
        return stack.get("/readyz").status_code == 200
    except requests.ConnectionError:
        return False


def refusal_of(stack, command, port=0):
    result = stack.run(command, "--port", port, check=False)
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    return line


def test_serves_from_a_long_home_restarts_what_dies_and_stops_leaving_nothing(tmp_path):
    with Stack(tmp_path / ("año de colocación " * 10) / "home", PRORRATA_DEMO="true") as stack:
        stack.blank_database = None
        stack.start("serve")
        assert stack.get("/healthz").json() == {"database": "ok"}
        wait_for(lambda: is_ready(stack), "the first sweeps")
        before = stack.processes()
        pids = {service: stack.pid(service) for service in SERVICES}

        for pid in pids.values():
            psutil.Process(pid).kill()

        wait_for(lambda: all(stack.pid(service) != pids[service] for service in SERVICES), "the restarts")
        wait_for(lambda: is_ready(stack), "sweeps on the emptied queue")
        assert not any(map(is_alive, before))
        after = stack.processes()
        assert stack.stop(signal.SIGINT) == 0
        assert not any(map(is_alive, after))
        assert not (stack.home / "demo.json").exists()


def test_killing_the_command_kills_its_children_and_removes_its_socket(stack):
    stack.start("serve")
    children = stack.processes()
    socket_folder = Path(psutil.Process(stack.pid("queue")).cwd())

    stack.stop(signal.SIGKILL)

    wait_for(lambda: not any(map(is_alive, children)), "the children to end")
    assert not socket_folder.exists()


def test_stops_while_still_loading(stack):
    stack.launch("demo")
    stack.pid("preparation")
    children = stack.processes()

    assert stack.stop() == 0

    assert not any(map(is_alive, children))
    assert stack.url not in stack.output


@pytest.mark.redis
def test_uses_the_redis_it_is_given(tmp_path):
    with Stack(tmp_path / "home", REDIS_URL=REDIS_URL) as stack:
        stack.start("serve")
        wait_for(lambda: is_ready(stack), "the first sweeps")
        assert not any("valkey" in process.name() for process in stack.processes() if is_alive(process))


def test_a_busy_port_is_one_line(stack):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert f"cannot use port {port}" in refusal_of(stack, "serve", port)


def test_an_unreachable_database_is_one_line_without_its_password(tmp_path):
    with Stack(tmp_path / "home", DATABASE_URL=f"postgres://u:hunter2@127.0.0.1:{free_port()}/x") as stack:
        line = refusal_of(stack, "serve")
    assert "cannot open the database in DATABASE_URL" in line
    assert "hunter2" not in line


def test_a_missing_system_library_is_one_line_that_says_what_to_install(stack, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import cffi\n"
        "def lacking(*_arguments): raise OSError('cannot load library')\n"
        "cffi.FFI.dlopen = lacking\n"
    )
    stack.environment["PYTHONPATH"] = str(tmp_path)
    line = refusal_of(stack, "demo")
    assert "install" in line
    assert "pango" in line


def test_serve_refuses_a_demos_database_even_without_its_list_of_accounts(demo, tmp_path):
    assert "demo's accounts" in refusal_of(demo, "serve")
    database = demo.environment.get("DATABASE_URL") or f"sqlite:///{demo.home / 'prorrata.sqlite3'}"
    with Stack(tmp_path / "home", DATABASE_URL=database) as elsewhere:
        assert "demo's accounts" in refusal_of(elsewhere, "serve")


def test_the_demo_refuses_a_real_database(stack):
    stack.copy_blank_database()
    stack.shell(
        "from django.core.management import call_command; call_command('migrate');"
        "from brokers.models import User; User.objects.create_user('administrator')"
    )
    assert "holds real data" in refusal_of(stack, "demo")
    assert not (stack.home / "demo.json").exists()
