"""The keys in $PRORRATA_HOME/keys/encryption protect the secrets that the database holds.

Each file is named by its key's digest, so copying the folder between machines never replaces one key with
another. The cipher is AES-SIV (RFC 5297). It needs no nonce, which leaves the result short enough for
django-otp's column. Migrations use this module, so the stored forms below must stay readable.
"""

import base64
import hashlib
import hmac
import logging
import secrets
from contextlib import suppress
from pathlib import Path

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from brokers.lib.generated_secrets import write_once
from brokers.lib.refusals import Unavailable

logger = logging.getLogger(__name__)
# No secret in clear begins with this.
MARK = "$"
RECOVERY_DIGEST_LENGTH = 16


class UnreadableSecret(Unavailable):
    def __init__(self) -> None:
        super().__init__(
            _(
                "A este servidor le falta la clave que protege los segundos factores y los webhooks. Avise a "
                "quien administra el portal: debe reponer la carpeta keys/encryption."
            )
        )


def folder() -> Path:
    return settings.PRORRATA_HOME / "keys" / "encryption"


def path_of(name: str) -> Path:
    return folder() / f"{name}.key"


def _keys() -> dict[str, bytes]:
    """Return the keys by name. They are read at each use, so one that is copied in needs no restart."""
    # Copying on macOS leaves a `._NAME.key` beside each file, and its content is no secret.
    keys = (_key_from(path.read_bytes()) for path in sorted(folder().glob("[!.]*.key")))
    return {_name_of(key): key for key in keys}


def _key_from(content: bytes) -> bytes:
    return hashlib.sha512(content.strip()).digest()


def _name_of(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()[:16]


def names() -> list[str]:
    return list(_keys())


def add_key() -> str:
    """Make a new key, and return its name."""
    content = secrets.token_urlsafe(64).encode()
    name = _name_of(_key_from(content))
    write_once(path_of(name), lambda: content)
    return name


def first_key() -> str:
    """Return the name of the key that a database with no secrets starts with, making one if need be."""
    return next(iter(names()), None) or add_key()


def is_protected(stored: str) -> bool:
    return stored.startswith(MARK)


def encrypt_with(name: str, secret: bytes, owner: str) -> str:
    """Encrypt a secret for one owner, such as `webhook:ID`. Copied to another's row, it does not open."""
    key = _keys().get(name)
    if key is None:
        logger.error(
            "The key %s is missing or altered. Copy it from another machine or a backup.", path_of(name)
        )
        raise UnreadableSecret
    return MARK + base64.b64encode(AESSIV(key).encrypt(secret, [owner.encode()])).decode()


def decrypt(stored: str, owner: str) -> bytes:
    for key in _keys().values():
        with suppress(InvalidTag, ValueError):
            return AESSIV(key).decrypt(base64.b64decode(stored.removeprefix(MARK)), [owner.encode()])
    logger.error("No key in %s opens %s. Run `prorrata check_storage`.", folder(), owner)
    raise UnreadableSecret


def recovery_digest(code: str, authenticator_key: bytes) -> str:
    """Return what is stored in place of a recovery code.

    A code is short enough to guess from a plain hash. This one is keyed with the user's authenticator key,
    which is itself encrypted, so it outlives a rotation.
    """
    digest = hmac.digest(authenticator_key, f"recovery code:{code}".encode(), "sha256")
    return (MARK + base64.b64encode(digest).decode())[:RECOVERY_DIGEST_LENGTH]
