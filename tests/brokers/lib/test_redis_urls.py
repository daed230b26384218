import shutil
import ssl
import subprocess

import kombu
import pytest
import redis

from brokers.lib.redis_urls import read_redis_url
from tests.support.servers import free_port, wait_for


def as_each_library_reads(url):
    """Return what each library would connect with, as made by its own code."""
    urls, link = read_redis_url(url), kombu.Connection(read_redis_url(url).celery)
    channel = link.transport.Channel.__new__(link.transport.Channel)
    channel.connection = link.transport
    pools = redis.ConnectionPool(**channel._connparams()), redis.ConnectionPool.from_url(urls.redis_py)
    return [pool.make_connection() for pool in pools]


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("redis://127.0.0.1", {"host": "127.0.0.1", "port": 6379, "db": 0}),
        ("redis://127.0.0.1:7000?virtual_host=1", {"port": 7000, "db": 1}),
        ("redis://[::1]/?db=2", {"host": "::1", "db": 2}),
        ("redis://:a;b%2F@localhost/3?db=3", {"password": "a;b/", "username": None, "db": 3}),
        ("redis+socket:///run/queue?virtual_host=1", {"path": "/run/queue", "db": 1}),
        ("unix://me:secret@/run/queue?db=4", {"path": "/run/queue", "db": 4, "password": "secret"}),
        ("rediss://localhost/5", {"cert_reqs": ssl.CERT_REQUIRED, "check_hostname": True, "db": 5}),
        ("rediss://localhost?ssl_cert_reqs=CERT_NONE", {"cert_reqs": ssl.CERT_NONE, "check_hostname": False}),
        (
            "rediss://localhost?ssl_ca_certs=/a b.pem",
            {"cert_reqs": ssl.CERT_REQUIRED, "ca_certs": "/a b.pem"},
        ),
    ],
)
def test_both_libraries_reach_the_same_place_in_the_same_way(url, expected):
    for link in as_each_library_reads(url):
        assert {name: getattr(link, name) for name in expected} == expected


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("amqp://:secret@localhost", "must look like"),
        ("redis://:secret/x@localhost", "must look like"),
        ("redis://:secret@localhost/one", "one database"),
        ("redis://:secret@localhost/1?db=2", "one database"),
        ("redis://:secret@localhost?ssl_cert_reqs=required", "option ssl_cert_reqs"),
        ("rediss://:secret@localhost?ssl_cert_reqs=yes", "required, optional or none"),
    ],
)
def test_a_mistake_is_named_and_the_password_is_not(url, words):
    with pytest.raises(ValueError, match=words) as caught:
        read_redis_url(url)
    assert "secret" not in str(caught.value)


@pytest.mark.redis
@pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server on the PATH")
def test_neither_library_trusts_a_stranger_over_tls(tmp_path):
    certificate, key, port = tmp_path / "certificate.pem", tmp_path / "key.pem", free_port()
    making = "req -x509 -newkey ed25519 -nodes -subj /CN=queue -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *making.split(), "-keyout", key, "-out", certificate], check=True)
    options = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no --logfile log"
    files = ["--tls-cert-file", certificate, "--tls-key-file", key]
    with subprocess.Popen(["redis-server", *options.split(), *files], cwd=tmp_path) as server:
        try:
            wait_for(lambda: (tmp_path / "log").exists() and "Ready" in (tmp_path / "log").read_text())
            for link in as_each_library_reads(f"rediss://127.0.0.1:{port}?ssl_ca_certs={certificate}"):
                link.connect()
                link.disconnect()
            for link in as_each_library_reads(f"rediss://127.0.0.1:{port}"):
                with pytest.raises(redis.ConnectionError, match="CERTIFICATE_VERIFY_FAILED"):
                    link.connect()
        finally:
            server.kill()
