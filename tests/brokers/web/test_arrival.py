"""These tests check when a request counts as having arrived, through a real gunicorn."""

import http.client
import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import psutil
import pytest

from brokers.web.arrival import LARGEST_UPLOAD, LONGEST_WAIT, MEGABYTE
from brokers.web.queued_requests import NOTICED_WITHIN_SECONDS, is_anyone_waiting_from_before
from tests.support.servers import wait_for
from tests.support.stack import Stack

FORM = "Content-Type: application/x-www-form-urlencoded"
UPLOAD = "Content-Type: multipart/form-data; boundary=b"
PART = (
    b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\nquantity\n1000\r\n--b--\r\n'
)


@pytest.fixture(scope="module")
def portal(tmp_path_factory):
    """Run a portal with one web thread, so that a test can make requests queue."""
    environment = {"WEB_CONCURRENCY": "1", "PRORRATA_THREADS": "1"}
    home = tmp_path_factory.mktemp("arrival") / "home"
    with Stack(home, DJANGO_SETTINGS_MODULE="tests.support.probe_settings", **environment) as stack:
        yield stack.start("serve")


@contextmanager
def thread_taken(portal, name):
    with ThreadPoolExecutor() as pool:
        pool.submit(portal.get, f"/probe/hold/{name}")
        wait_for((portal.home / f"{name}.held").exists)
        try:
            yield
        finally:
            (portal.home / f"{name}.released").touch()


def begin(portal, *headers, body=b"", path="/probe/arrival"):
    """Send the start of a POST, and return the open socket so that the test can finish it later."""
    connection = socket.create_connection(("127.0.0.1", portal.port), timeout=60)
    head = "\r\n".join([f"POST {path} HTTP/1.1", "Host: localhost", *headers, "", ""])
    connection.sendall(head.encode() + body)
    return connection


def answer(connection):
    with connection:
        response = http.client.HTTPResponse(connection)
        response.begin()
        return response.status, response.read().decode()


@pytest.mark.skipif(not hasattr(socket, "TCP_INFO"), reason="needs Linux")
def test_the_wait_for_a_thread_does_not_count(portal):
    with thread_taken(portal, "queued"):
        sent = time.time()
        connection = begin(portal, FORM, "Content-Length: 3", body=b"a=1")
        time.sleep(0.3)
        released = time.time()

    times = json.loads(answer(connection)[1])
    assert sent <= times["arrived"] < released - 0.2 < times["answered"]


def test_a_close_is_told_of_requests_that_came_before_it_and_still_wait(portal, settings):
    portal.connect_task_queue(settings)
    wait_for(lambda: not is_anyone_waiting_from_before(datetime.now(UTC)), "an idle server")
    earlier_deadline = datetime.fromtimestamp(time.time() - 1, UTC)
    with thread_taken(portal, "reported"):
        connection = begin(portal, "Content-Length: 0")
        deadline = datetime.now(UTC)
        wait_for(lambda: is_anyone_waiting_from_before(deadline), "the report")
        assert not is_anyone_waiting_from_before(earlier_deadline)

    assert answer(connection)[0] == 200
    wait_for(lambda: not is_anyone_waiting_from_before(deadline), "the report to lapse")


@pytest.mark.skipif(not hasattr(socket, "TCP_INFO"), reason="needs Linux")
def test_a_close_is_told_of_a_request_that_was_accepted_only_after_it(portal, settings):
    portal.connect_task_queue(settings)
    wait_for(lambda: not is_anyone_waiting_from_before(datetime.now(UTC)), "an idle server")
    with thread_taken(portal, "unaccepted"):
        [worker] = psutil.Process(portal.pid("web")).children()
        worker.suspend()
        try:
            connection = begin(portal, "Content-Length: 0")
            deadline = datetime.now(UTC)
            time.sleep(NOTICED_WITHIN_SECONDS + 0.1)
        finally:
            worker.resume()
        wait_for(lambda: is_anyone_waiting_from_before(deadline), "the report", 10)

    assert answer(connection)[0] == 200


def test_a_close_is_told_of_a_slow_write_to_its_own_offering(portal, settings):
    portal.connect_task_queue(settings)
    wait_for(lambda: not is_anyone_waiting_from_before(datetime.now(UTC)), "an idle server")
    earlier_deadline = datetime.fromtimestamp(time.time() - 1, UTC)
    connection = begin(portal, "Content-Length: 0", path="/probe/hold/SLOW")
    wait_for((portal.home / "SLOW.held").exists)
    deadline = datetime.now(UTC)
    try:
        wait_for(
            lambda: not is_anyone_waiting_from_before(deadline, ["OTHER"]), "another offering to be free"
        )
        wait_for(lambda: is_anyone_waiting_from_before(deadline, ["SLOW"]), "the report")
        assert not is_anyone_waiting_from_before(earlier_deadline, ["SLOW"])
    finally:
        (portal.home / "SLOW.released").touch()

    assert answer(connection)[0] == 200
    wait_for(lambda: not is_anyone_waiting_from_before(deadline, ["SLOW"]), "the report to be withdrawn")


def test_a_client_that_is_slow_to_hang_up_delays_no_other(portal):
    with begin(portal, "Content-Length: 0", "Connection: close") as lingering:
        assert b"200 OK" in b"".join(iter(lambda: lingering.recv(4096), b""))
        assert answer(begin(portal, "Content-Length: 0"))[0] == 200
        # The server had not yet given up on the first client, or it would answer these with a reset.
        for _ in range(2):
            lingering.sendall(b"more")
            time.sleep(0.05)

        def is_reset():
            with suppress(BrokenPipeError, ConnectionResetError):
                return not lingering.send(b"more")
            return True

        wait_for(is_reset, "the server to give up")


@pytest.mark.parametrize(("kind", "body"), [(FORM, b"quantity=1000"), (UPLOAD, PART)], ids=["form", "upload"])
def test_a_request_arrives_with_its_last_byte_whatever_it_claims(portal, kind, body):
    claim = f"X-Request-Arrived: {time.time() - 5:.3f}"
    connection = begin(portal, kind, claim, f"Content-Length: {len(body)}", body=body[:-1])
    time.sleep(0.1)
    completed = time.time()
    connection.sendall(body[-1:])

    assert json.loads(answer(connection)[1])["arrived"] >= completed


@pytest.mark.parametrize(("kind", "body"), [(FORM, b"quantity=1000"), (UPLOAD, PART)], ids=["form", "upload"])
def test_a_body_cut_short_is_refused(portal, kind, body):
    connection = begin(portal, kind, f"Content-Length: {len(body)}", body=body[: body.index(b"1000") + 2])
    connection.shutdown(socket.SHUT_WR)

    assert answer(connection) == (400, "El envío llegó incompleto. No se registró nada.")


@pytest.mark.parametrize(
    ("headers", "status", "words"),
    [
        ([UPLOAD, f"Content-Length: {LARGEST_UPLOAD + 2 * MEGABYTE}"], 413, "50 MB"),
        ([FORM, f"Content-Length: {20 * MEGABYTE}"], 413, "máximo de 2.5 MB"),
        ([FORM, "Transfer-Encoding: chunked"], 411, "Content-Length"),
    ],
)
def test_a_body_that_we_will_not_take_is_refused_before_it_is_sent(portal, headers, status, words):
    found, text = answer(begin(portal, *headers, path="/api/v1/tokens/"))
    assert found == status
    assert words in json.loads(text)["message"]


@pytest.mark.urls("tests.support.probe_urls")
class TestBehindAProxy:
    def ask(self, client, stamp, address):
        headers = {"X-Request-Arrived": stamp, "X-Forwarded-For": "192.0.2.66, 192.0.2.1"}
        return client.post("/probe/arrival", headers=headers, REMOTE_ADDR=address).json()

    @pytest.mark.parametrize(("trusted", "address"), [("unix", ""), ("127.0.0.2", "127.0.0.2")])
    def test_only_a_trusted_one_is_believed(self, client, settings, trusted, address):
        settings.PRORRATA_TRUSTED_PROXIES = [trusted]
        stamp = f"{time.time() - 5:.3f}"
        proxied, direct = self.ask(client, stamp, address), self.ask(client, stamp, "127.0.0.3")

        assert proxied["arrived"] == pytest.approx(float(stamp) + 0.001, abs=1e-5)
        assert proxied["address"] == "192.0.2.1"
        assert direct["arrived"] > float(stamp) + 4
        assert direct["address"] == "127.0.0.3"

    @pytest.mark.parametrize("stamp", ["1000000000.000", "9999999999.000", "nan", "-1", ""])
    def test_a_stamp_is_never_in_the_future_nor_long_ago(self, client, settings, stamp):
        settings.PRORRATA_TRUSTED_PROXIES = ["unix"]
        earliest = time.time() - LONGEST_WAIT.total_seconds()
        times = self.ask(client, stamp, "")
        assert earliest <= times["arrived"] <= times["answered"]
