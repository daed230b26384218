"""An RFC 3161 token is an outside authority's signed word that some bytes existed at a certain time.

Checking one uses no network, so it does not learn of a revoked certificate. pyHanko is slow to load, and is
imported on first use.
"""

import asyncio
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

LARGEST_TOKEN = 256 * 1024


class BadToken(Exception):
    """A token failed a check. The message is worded to follow the token's name in a sentence."""


class ForgedToken(BadToken):
    pass


class SwappedToken(BadToken):
    pass


class UntrustedToken(BadToken):
    pass


@dataclass(frozen=True)
class Stamp:
    at: datetime
    authority: str
    fingerprint: str
    """This is the SHA-256 of the authority's certificate."""


def certificates_in(content: bytes) -> list[x509.Certificate]:
    """Read a file of certificates in PEM, or of one in DER. Raise ValueError if it is neither."""
    if b"-----BEGIN" in content:
        return x509.load_pem_x509_certificates(content)
    return [x509.load_der_x509_certificate(content)]


def check_token(token: bytes, sha256: str, trusted: Sequence[x509.Certificate] | None = None) -> Stamp:
    """Return what the token says of the bytes with this digest, or raise a kind of `BadToken`.

    Without `trusted` certificates any authority passes, and the caller must judge the one that it names.
    """
    try:
        statement, signer, others = _signed_statement(token)
        imprint = statement["message_imprint"]
        stamped = imprint["hash_algorithm"]["algorithm"], imprint["hashed_message"].hex()
        stamp = Stamp(
            statement["gen_time"].astimezone(UTC), signer.subject.human_friendly, signer.sha256.hex()
        )
    except BadToken:
        raise
    except Exception as error:  # Malformed ASN.1 raises errors of many kinds.
        raise ForgedToken("is forged or damaged: it cannot be read as a token") from error
    if stamped != ("sha256", sha256):
        raise SwappedToken("is swapped: it is a sound token, but of some other file")
    if reason := _reason_to_distrust(signer, others, stamp.at, trusted):
        raise UntrustedToken(
            f"is untrusted: the certificate of {stamp.authority} ({stamp.fingerprint}) {reason}"
        )
    return stamp


def _signed_statement(token: bytes) -> tuple[dict[str, Any], Any, list[Any]]:
    """Return the token's statement, the certificate that signed it, and any others that it carries."""
    from asn1crypto import cms
    from pyhanko.sign.general import extract_signer_info
    from pyhanko.sign.validation.generic_cms import extract_certs_for_validation, validate_sig_integrity

    if len(token) > LARGEST_TOKEN:
        raise ForgedToken("is forged or damaged: it is too large for a token")
    signed = cms.ContentInfo.load(token, strict=True)["content"]
    content, signature = signed["encap_content_info"]["content"], extract_signer_info(signed)
    certificates = extract_certs_for_validation(signed)
    digest = hashlib.new(signature["digest_algorithm"]["algorithm"].native, bytes(content)).digest()
    if not all(validate_sig_integrity(signature, certificates.signer_cert, "tst_info", digest)):
        raise ForgedToken("is forged or damaged: its signature does not hold")
    return content.parsed.native, certificates.signer_cert, list(certificates.other_certs)


def _reason_to_distrust(
    signer: Any, others: list[Any], at: datetime, trusted: Sequence[x509.Certificate] | None
) -> str | None:
    from asn1crypto.x509 import Certificate
    from pyhanko_certvalidator import CertificateValidator, ValidationContext
    from pyhanko_certvalidator.errors import PathError, ValidationError

    uses = signer.extended_key_usage_value
    if not uses or "time_stamping" not in uses.native:
        return "is not for time-stamping"
    # It is judged as of the token's time, so that a token outlives its authority's certificate.
    if not signer.not_valid_before <= at <= signer.not_valid_after:
        return "was not valid at the token's time"
    if trusted is None:
        return None
    roots = [Certificate.load(each.public_bytes(Encoding.DER)) for each in trusted]
    context = ValidationContext(trust_roots=roots, moment=at, allow_fetching=False)
    try:
        asyncio.run(CertificateValidator(signer, others, context).async_validate_path())
    except (PathError, ValidationError):
        return "does not lead to a trusted one"
    return None
