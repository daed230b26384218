"""This module signs PDFs with the exchange's certificate, or with a generated one that is marked as such."""

import io
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from brokers.lib.generated_secrets import write_once
from brokers.models import Market

LIFETIME = timedelta(days=3650)


def is_generated() -> bool:
    return not settings.PRORRATA_CERTIFICATE


def certificate_path(market_code: str) -> Path:
    if not is_generated():
        return Path(settings.PRORRATA_CERTIFICATE.replace("{market}", market_code))
    path = settings.PRORRATA_HOME / "keys" / f"certificate-{market_code}.p12"
    write_once(path, lambda: _generate(market_code))
    return path


def _generate(market_code: str) -> bytes:
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    common_name = f"Prorrata {market_code} (autogenerado, no acreditado)"
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])
    usage = x509.KeyUsage(True, True, *[False] * 7)  # The key serves for signatures and non-repudiation.
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - LIFETIME)
        .not_valid_after(now + LIFETIME)
        .add_extension(usage, critical=True)
        .sign(key, hashes.SHA256())
    )
    return pkcs12.serialize_key_and_certificates(None, key, certificate, None, serialization.NoEncryption())


@cache
def _signer(path: Path, _changed_at: int) -> Any:
    from pyhanko.sign.signers import SimpleSigner

    password = None if is_generated() else settings.PRORRATA_CERTIFICATE_PASSWORD.encode() or None
    signer = SimpleSigner.load_pkcs12(path, passphrase=password)
    if signer is None:
        raise ImproperlyConfigured(
            f"Cannot read the certificate {path}: check PRORRATA_CERTIFICATE_PASSWORD."
        )
    return signer


def sign_pdf(pdf: bytes, market: Market) -> bytes:
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers

    path = certificate_path(market.code)
    metadata = signers.PdfSignatureMetadata(
        "Bolsa", subfilter=fields.SigSeedSubFilter.PADES, location=market.city
    )
    signed = signers.sign_pdf(
        IncrementalPdfFileWriter(io.BytesIO(pdf)), metadata, _signer(path, path.stat().st_mtime_ns)
    )
    return bytes(signed.getvalue())
