import json
import re
import ssl
import threading
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer
from ipaddress import ip_address
from itertools import pairwise

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.conf import settings as project
from django.db import transaction
from django.urls import reverse

from brokers.lib import clock
from brokers.lib.periodic_tasks import PERIODIC_TASKS
from brokers.lib.refusals import Refusal
from brokers.models import WebhookDelivery
from brokers.services.webhook_delivery.addresses import allowed_address
from brokers.services.webhook_delivery.outbox import emit
from tests.support.api import Api, problems
from tests.support.clients import client_for

TOPIC = "calendar.changed"


class Receiver(BaseHTTPRequestHandler):
    """This handler answers with the server's `status`, or hangs up if that is None."""

    def do_POST(self):
        self.server.calls.append(
            (self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"])))
        )
        if self.server.status:
            self.send_response(self.server.status)
            self.send_header("Location", "/elsewhere")
            self.send_header("Retry-After", self.server.retry_after)
            self.end_headers()

    def log_message(self, *arguments):
        return


@pytest.fixture
def receiver(settings):
    """Run a local server that accepts webhooks and records them in `calls`."""
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.calls, server.status, server.url = [], 204, f"http://127.0.0.1:{server.server_port}"
        server.retry_after = ""
        settings.PRORRATA_WEBHOOK_HOSTS = [server.url]
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def subscribe(user, url, topic=TOPIC):
    return Api(user).post("webhooks/", {"url": url, "topics": [topic]}).json()


def is_authentic(secret, headers, body):
    """Check a signature with the very code that the manual gives to receivers."""
    manual, names = (project.BASE_DIR / "docs" / "api.md").read_text(), {}
    exec(re.search(r"```python\n(import base64.*?)```", manual, re.DOTALL)[1], names)
    return names["is_authentic"](secret, headers, body)


def sweep(later=timedelta()):
    with clock.fixed_at(clock.now() + later):
        PERIODIC_TASKS["deliver_webhooks"].work()


def test_a_message_arrives_once_and_signed(lima, receiver):
    webhook = subscribe(lima.broker, f"{receiver.url}/hook?key=1")
    emit(TOPIC, {"price": Decimal("6.250"), "name": "Ñandú"}, market=lima.market)
    sweep()
    sweep(timedelta(days=1))
    ((path, headers, body),) = receiver.calls
    assert (path, json.loads(body)["data"]) == ("/hook?key=1", {"price": "6.250", "name": "Ñandú"})
    assert is_authentic(webhook["secret"], headers, body)
    assert not is_authentic(webhook["secret"], headers, body.replace(b"6.250", b"6.251"))
    api = Api(lima.broker)
    (logged,) = api.every(f"webhooks/{webhook['id']}/deliveries/")
    assert (logged["id"], logged["state"]) == (headers["webhook-id"], "delivered")
    assert "secret" not in api.every("webhooks/")[0]
    assert Api(lima.colleague).get(f"webhooks/{webhook['id']}/deliveries/").status_code == 404


def test_a_message_reaches_only_those_it_is_for(lima, panama, receiver):
    listeners = {
        "broker": lima.broker,
        "rival": lima.rival,
        "exchange": lima.exchange,
        "abroad": panama.broker,
    }
    for name, user in listeners.items():
        subscribe(user, f"{receiver.url}/{name}")
    subscribe(lima.colleague, f"{receiver.url}/other-topic", "broker.standing_changed")

    def reached(**audience):
        receiver.calls.clear()
        emit(TOPIC, {}, market=lima.market, **audience)
        sweep()
        return {path.strip("/") for path, _headers, _body in receiver.calls}

    assert reached() == {"broker", "rival", "exchange"}
    assert reached(broker=lima.broker.broker) == {"broker"}
    assert reached(roles=["exchange"]) == {"exchange"}
    lima.rival.is_active = False
    lima.rival.save()
    assert reached() == {"broker", "exchange"}


def test_a_change_that_is_rolled_back_notifies_nobody(lima, receiver):
    subscribe(lima.broker, receiver.url)
    with suppress(Refusal), transaction.atomic():
        emit(TOPIC, {}, market=lima.market)
        assert WebhookDelivery.objects.exists()
        raise Refusal("no")
    sweep()
    assert receiver.calls == []


def test_an_address_that_is_gone_gets_nothing_more_until_its_owner_tests_it(lima, receiver):
    webhook, receiver.status, api = subscribe(lima.broker, receiver.url), 410, Api(lima.broker)
    for _ in range(2):
        emit(TOPIC, {}, market=lima.market)
    sweep()
    emit(TOPIC, {}, market=lima.market)
    sweep(timedelta(days=1))
    assert len(receiver.calls) == 1
    assert [each["state"] for each in api.every(f"webhooks/{webhook['id']}/deliveries/")] == ["failed"] * 2
    assert api.every("webhooks/")[0]["disabled_at"]
    assert "HTTP 410" in client_for(lima.broker).get(lima.broker.notices.get().path).text

    receiver.status = 204
    api.post(f"webhooks/{webhook['id']}/ping/")
    emit(TOPIC, {}, market=lima.market)
    sweep()
    assert (len(receiver.calls), api.every("webhooks/")[0]["disabled_at"]) == (3, None)


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("600", 600),
        ("Mon, 10 Aug 2026 15:10:00 GMT", 600),
        ("9" * 30, 86_400),
        ("Fri, 31 Dec 9999 23:59:59 GMT", 86_400),
    ],
)
def test_a_receiver_that_asks_for_time_gets_nothing_meanwhile(lima, receiver, time_machine, header, seconds):
    time_machine.move_to("2026-08-10T15:00:00+00:00", tick=False)
    subscribe(lima.broker, receiver.url)
    receiver.status, receiver.retry_after = 429, header
    for _ in range(2):
        emit(TOPIC, {}, market=lima.market)
    sweep()
    emit(TOPIC, {}, market=lima.market)
    receiver.status = 204
    sweep(timedelta(seconds=seconds - 1))
    assert len(receiver.calls) == 1
    sweep(timedelta(seconds=seconds))
    assert list(WebhookDelivery.objects.values_list("state", flat=True)) == ["delivered"] * 3


@pytest.mark.parametrize("header", ["soon", "-5", "0", "Mon, 10 Aug 2020 15:10:00 GMT"])
def test_a_retry_after_that_names_no_later_time_changes_nothing(lima, receiver, header):
    subscribe(lima.broker, receiver.url)
    receiver.status, receiver.retry_after = 503, header
    emit(TOPIC, {}, market=lima.market)
    sweep()
    sweep(timedelta(seconds=15))
    assert len(receiver.calls) == 2


@pytest.mark.parametrize("status", [500, 307, None])
def test_a_failure_is_retried_ever_later_then_given_up_and_no_redirect_is_followed(lima, receiver, status):
    webhook, receiver.status = subscribe(lima.broker, receiver.url), status
    emit(TOPIC, {}, market=lima.market)
    moments = []
    while due_at := WebhookDelivery.objects.get().due_at:
        moments.append(due_at)
        with clock.fixed_at(due_at):
            sweep(-timedelta(seconds=1))
            sweep()
    waits = [later - earlier for earlier, later in pairwise(moments)]
    assert waits == sorted(set(waits))
    assert [path for path, _headers, _body in receiver.calls] == ["/"] * 9
    delivery, receiver.status = WebhookDelivery.objects.get(), 200
    assert delivery.state == "failed"
    Api(lima.broker).post(f"webhooks/{webhook['id']}/deliveries/{delivery.message_id}/resend/")
    sweep()
    assert WebhookDelivery.objects.get().state == "delivered"


def test_a_server_that_is_down_is_tried_once_a_sweep_and_loses_nothing(lima, receiver):
    subscribe(lima.broker, receiver.url)
    for number in range(3):
        emit(TOPIC, {"number": number}, market=lima.market)
    receiver.status = None
    sweep()
    sweep()
    receiver.status = 200
    sweep(timedelta(minutes=1))
    assert [json.loads(body)["data"]["number"] for _path, _headers, body in receiver.calls] == [0, 0, 1, 2]


def write_loopback_certificate(path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=receiver")
    validity = (clock.now() - timedelta(days=1), clock.now() + timedelta(days=1))
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *validity)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    certificate = builder.add_extension(loopback, critical=False).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(secret + certificate.public_bytes(pem))


def test_https_delivers_only_to_a_trusted_certificate(lima, receiver, settings, tmp_path, monkeypatch):
    write_loopback_certificate(tmp_path / "receiver.pem")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "receiver.pem")
    accept = receiver.socket.accept
    receiver.get_request = lambda: (context.wrap_socket(accept()[0], server_side=True), ("127.0.0.1", 0))
    settings.PRORRATA_WEBHOOK_HOSTS = [f"127.0.0.1:{receiver.server_port}"]
    subscribe(lima.broker, receiver.url.replace("http", "https"))
    emit(TOPIC, {}, market=lima.market)
    sweep()
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "receiver.pem"))
    sweep(timedelta(minutes=1))
    assert [attempt["failure"] for attempt in WebhookDelivery.objects.get().attempts] == ["tls", None]


def test_a_host_is_checked_again_at_delivery(lima, receiver, settings):
    subscribe(lima.broker, receiver.url)
    emit(TOPIC, {}, market=lima.market)
    settings.PRORRATA_WEBHOOK_HOSTS = []
    sweep()
    assert receiver.calls == []
    assert WebhookDelivery.objects.get().attempts[0]["failure"] == "not_allowed"


def test_no_host_is_allowed_by_default(lima):
    refused = Api(lima.broker).post("webhooks/", {"url": "https://hooks.example/", "topics": [TOPIC]})
    assert problems(refused) == [("url", None)]


@pytest.mark.parametrize(
    "url",
    [
        "http://hooks.example/",
        "https://hooks.example:8443/",
        "https://hooks.example.other.example/",
        "https://sub.hooks.example/",
        "https://hooks.example@other.example/",
        "https://other.example\\@hooks.example/",
        "https://other.example#hooks.example",
        "https://hooks.example/a\r\nHeader: b",
        "https://hoo\N{KELVIN SIGN}s.example/",
        "ftp://hooks.example/",
    ],
)
def test_only_the_exact_origin_passes_validation(settings, url):
    settings.PRORRATA_WEBHOOK_HOSTS = ["hooks.example"]
    assert allowed_address("https://HOOKS.example:443?a=1") == (("https", "hooks.example", 443), "/?a=1")
    with pytest.raises(Refusal):
        allowed_address(url)


def test_the_pages_subscribe_test_and_remove(lima, receiver):
    client = client_for(lima.broker)
    assert "whsec_" in client.post(reverse("webhooks"), {"url": receiver.url, "topics": [TOPIC]}).text
    assert "whsec_" not in client.get(reverse("webhooks")).text
    webhook = [lima.broker.webhooks.get().pk]
    client.post(reverse("ping_webhook", args=webhook))
    sweep()
    assert "HTTP 204" in client.get(reverse("webhook", args=webhook)).text
    assert client_for(lima.colleague).post(reverse("remove_webhook", args=webhook)).status_code == 404
    client.post(reverse("remove_webhook", args=webhook))
    assert not lima.broker.webhooks.exists()
