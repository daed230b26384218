"""These tests run the example units and nginx site of docs/deployment/ as they are written."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from configparser import ConfigParser
from contextlib import suppress
from pathlib import Path

import pytest
import requests

from tests.support.servers import REDIS_URL, wait_for
from tests.support.stack import ROOT, Stack

pytestmark = [pytest.mark.nginx, pytest.mark.redis]

EXAMPLES = ROOT / "docs" / "deployment"
NGINX_FRAME = """
daemon off; master_process off; pid {folder}/nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path {folder}/body; proxy_temp_path {folder}/proxy; fastcgi_temp_path {folder}/fastcgi;
    uwsgi_temp_path {folder}/uwsgi; scgi_temp_path {folder}/scgi;
    {site}
}}
"""


def localised(text, stack, folder):
    for example, here in {
        "/opt/prorrata/bin": Path(sys.executable).parent,
        "/run/prorrata": folder,
        "/etc/ssl/prorrata": folder,
        "/var/log/nginx": folder,
        "listen 443": f"listen 127.0.0.1:{stack.port}",
    }.items():
        text = text.replace(example, str(here))
    return text


def launch(stack, command):
    process = subprocess.Popen(command, env=stack.environment, cwd=ROOT, start_new_session=True)
    stack.callback(process.wait)
    stack.callback(os.killpg, process.pid, signal.SIGKILL)


def launch_nginx(stack, folder):
    certificate = "req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    files = ["-keyout", folder / "key.pem", "-out", folder / "certificate.pem"]
    subprocess.run(["openssl", *certificate.split(), *files], check=True, capture_output=True)
    site = localised((EXAMPLES / "nginx.conf").read_text(), stack, folder)
    (folder / "nginx.conf").write_text(NGINX_FRAME.format(folder=folder, site=site))
    launch(stack, [shutil.which("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"])


@pytest.fixture
def deployed(tmp_path):
    """Start the example services behind nginx, and yield a function that sends them HTTPS requests."""
    environment = dict(line.split("=", 1) for line in (EXAMPLES / "prorrata.env").read_text().splitlines())
    del environment["PRORRATA_HOME"], environment["DATABASE_URL"], environment["EMAIL_URL"]
    environment.update(REDIS_URL=REDIS_URL, DJANGO_SETTINGS_MODULE="tests.support.probe_settings")
    # The socket's path must be short.
    with tempfile.TemporaryDirectory() as name, Stack(tmp_path / "home", **environment) as stack:
        folder = Path(name)
        stack.run("migrate")
        for path in EXAMPLES.glob("*.service"):
            unit = ConfigParser()
            unit.read(path)
            launch(stack, shlex.split(localised(unit["Service"]["ExecStart"], stack, folder)))
        launch_nginx(stack, folder)
        stack.url = stack.url.replace("http:", "https:")
        yield lambda *request, **options: stack.request(
            *request, verify=f"{folder}/certificate.pem", **options
        )


def test_the_documented_deployment_is_ready_and_dates_a_request_by_its_last_byte(deployed):
    def is_ready():
        with suppress(requests.ConnectionError):
            return deployed("GET", "/readyz").ok

    wait_for(is_ready, "every service", 120)
    last_byte = []

    def slow_body():
        yield b"quantity=1"
        time.sleep(0.2)
        last_byte.append(time.time())
        yield b"0"

    claims = {"X-Request-Arrived": f"{time.time() - 5:.3f}", "X-Forwarded-For": "192.0.2.1"}
    seen = deployed("POST", "/probe/arrival", data=slow_body(), headers=claims).json()

    assert last_byte[0] <= seen["arrived"] <= seen["answered"]
    assert seen["arrived"] * 1000 == pytest.approx(round(seen["arrived"] * 1000), rel=0, abs=0.002), (
        "nginx's stamp"
    )
    assert (seen["address"], seen["is_secure"]) == ("127.0.0.1", True)
