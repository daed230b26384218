"""This module signs PDFs with the exchange's certificate, or with a generated one that is marked as such."""

import io
import logging
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from brokers.domain.certificates import CertificateStatus, UnusableCertificate
from brokers.lib.generated_secrets import write_once
from brokers.lib.text import fill
from brokers.models import Market

logger = logging.getLogger(__name__)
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


@dataclass(frozen=True)
class _Bundle:
    """A bundle is a PKCS#12 file as read at one moment, so the certificate checked is the one that signs."""

    content: bytes = field(repr=False)
    password: bytes | None = field(repr=False)


def _bundle(market: Market) -> _Bundle:
    path = certificate_path(market.code)
    try:
        content = path.read_bytes()
    except OSError:
        content = b""
    return _Bundle(
        content, None if is_generated() else settings.PRORRATA_CERTIFICATE_PASSWORD.encode() or None
    )


@lru_cache(maxsize=16)
def _validity(bundle: _Bundle) -> tuple[datetime, datetime] | tuple[None, None]:
    try:
        key, certificate, _chain = pkcs12.load_key_and_certificates(bundle.content, bundle.password)
    except (ValueError, UnsupportedAlgorithm):
        return None, None
    if key is None or certificate is None:
        return None, None
    return certificate.not_valid_before_utc, certificate.not_valid_after_utc


@lru_cache(maxsize=16)
def _signer(bundle: _Bundle) -> Any:
    from pyhanko.sign.signers import SimpleSigner

    return SimpleSigner.load_pkcs12_data(bundle.content, [], passphrase=bundle.password)


def status_of(market: Market) -> CertificateStatus:
    return CertificateStatus(market, *_validity(_bundle(market)))


def monitored_statuses() -> list[CertificateStatus]:
    """Return the status of each market's certificate, leaving out a generated one that is in order."""
    statuses = map(status_of, Market.objects.all())
    return [each for each in statuses if not is_generated() or not each.is_usable or each.warning_days]


def require_usable(market: Market) -> None:
    _require_usable(market, _bundle(market))


def _require_usable(market: Market, bundle: _Bundle) -> None:
    status = CertificateStatus(market, *_validity(bundle))
    if status.is_usable:
        return
    fault = f"is valid only from {status.starts_at} to {status.ends_at}. Replace the file"
    if status.ends_at is None:
        fault = "cannot be read. Check PRORRATA_CERTIFICATE and PRORRATA_CERTIFICATE_PASSWORD"
    logger.error("The certificate %s %s.", certificate_path(market.code), fault)
    text = _("No se puede firmar el PDF. %(reason)s Estará disponible cuando la bolsa lo reemplace.")
    raise UnusableCertificate(fill(text, reason=status.description))


def _writer_of(pdf: bytes) -> Any:
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter

    class PdfAWriter(IncrementalPdfFileWriter):
        """This writer keeps the file PDF/A-3.

        For an elliptic-curve key, pyHanko's own would declare PDF 2.0.
        """

        def ensure_output_version(self, version: tuple[int, int]) -> None:
            super().ensure_output_version(min(version, (1, 7)))

        def register_extension(self, ext: Any) -> None:
            if ext.base_version != "/2.0":
                super().register_extension(ext)

    return PdfAWriter(io.BytesIO(pdf))


def sign_pdf(pdf: bytes, market: Market) -> bytes:
    """Return the signed PDF, or raise `UnusableCertificate`."""
    from pyhanko.sign import fields, signers

    bundle = _bundle(market)
    _require_usable(market, bundle)
    metadata = signers.PdfSignatureMetadata(
        "Bolsa", subfilter=fields.SigSeedSubFilter.PADES, location=market.city
    )
    signed = signers.sign_pdf(_writer_of(pdf), metadata, _signer(bundle))
    _require_usable(market, bundle)  # It may have expired meanwhile.
    return bytes(signed.getvalue())
