"""These helpers make certificates, and run pyHanko's dummy time-stamping authority on loopback."""

import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer

from asn1crypto import keys, tsp
from asn1crypto.x509 import Certificate
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from pyhanko.sign.timestamps import DummyTimeStamper

FOR_STAMPING = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
YEAR = timedelta(365)


def _name(words):
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, words)])


def make_certificate(name, key, starts_at, ends_at, *extensions, issuer=None):
    """Return a certificate, signed by itself or by an issuer given as its name and key."""
    issuer_name, issuer_key = issuer or (name, key)
    builder = x509.CertificateBuilder(
        _name(issuer_name), _name(name), key.public_key(), x509.random_serial_number()
    )
    for extension in extensions:
        builder = builder.add_extension(extension, critical=True)
    return builder.not_valid_before(starts_at).not_valid_after(ends_at).sign(issuer_key, hashes.SHA256())


@cache
def _rsa_key():
    return rsa.generate_private_key(65537, 2048)


class Authority:
    """A fictitious authority, whose certificate lasts a year and comes from a root of its own."""

    def __init__(self, name="Sellos Ficticios", uses=(FOR_STAMPING,)):
        root_key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
        span, issuer = (now - YEAR, now + YEAR), (f"Raiz de {name}", root_key)
        root = make_certificate(*issuer, *span, x509.BasicConstraints(True, None))
        own = make_certificate(name, _rsa_key(), *span, *uses, issuer=issuer)
        key = _rsa_key().private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
        self.root, self.certificate = root.public_bytes(Encoding.PEM), own.public_bytes(Encoding.PEM)
        self.stamper = DummyTimeStamper(
            Certificate.load(own.public_bytes(Encoding.DER)), keys.PrivateKeyInfo.load(key)
        )

    def answer(self, request):
        return self.stamper.request_tsa_response(tsp.TimeStampReq.load(request)).dump()

    def token_for(self, digest):
        _nonce, request = self.stamper.request_cms(digest, "sha256")
        return self.stamper.request_tsa_response(request)["time_stamp_token"].dump()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.requests.append(self.headers)
        body = self.server.answer(self.rfile.read(int(self.headers["Content-Length"])))
        self.send_response(200 if body else 503)
        self.send_header("Content-Type", "application/timestamp-reply")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        return


@contextmanager
def serving(authority):
    """Serve the authority. A test may replace the server's `answer`; an empty one is sent as a 503."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.authority, server.answer, server.requests = authority, authority.answer, []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()
