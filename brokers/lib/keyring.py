"""The signing keys are in $PRORRATA_HOME/keys/signing. The newest signs, and all stay published.

A file `NUMBER.key` is a private key. A file `FINGERPRINT.pub` is the public half of a key that was lost.
"""

import hashlib
import logging
from functools import lru_cache
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings

from brokers.lib.evidence.signing import Signed, fingerprint, public_hex, sign
from brokers.lib.generated_secrets import generated_secret, write_once

logger = logging.getLogger(__name__)


def _folder() -> Path:
    return settings.PRORRATA_HOME / "keys" / "signing"


def _private_files(folder: Path) -> list[Path]:
    numbered = (path for path in folder.glob("*.key") if path.stem.isdecimal())
    return sorted(numbered, key=lambda path: int(path.stem))


def _retired_keys() -> list[str]:
    return [path.read_text().strip() for path in sorted(_folder().glob("[!.]*.pub"))]


def _keys() -> list[Ed25519PrivateKey]:
    folder = _folder()
    try:
        return _load(folder, folder.stat().st_mtime_ns)
    except FileNotFoundError:
        generated_secret(folder / "1.key")
        return _keys()


@lru_cache(maxsize=1)
def _load(folder: Path, _changed_at: int) -> list[Ed25519PrivateKey]:
    paths = _private_files(folder)
    if not paths:
        raise FileNotFoundError(folder)
    for stray in sorted(set(folder.glob("*.key")).difference(paths)):
        logger.error("%s is not used: a signing key's name must be a number, as in 2.key.", stray)
    return [
        Ed25519PrivateKey.from_private_bytes(hashlib.sha256(path.read_bytes()).digest()) for path in paths
    ]


def signed(statement: dict[str, Any]) -> Signed:
    return sign(statement, _keys()[-1])


def public_keys() -> list[dict[str, Any]]:
    """Return every public key with its fingerprint: the retired ones, and then the rest, oldest first."""
    held = [public_hex(key) for key in _keys()]
    publics = [key for key in _retired_keys() if key not in held] + held
    return [{"key": key, "fingerprint": fingerprint(key), "is_current": key == held[-1]} for key in publics]


def known_keys() -> set[str]:
    """Return the public keys that this machine has, without generating a first one."""
    held = _keys() if _private_files(_folder()) else []
    return {*map(public_hex, held), *_retired_keys()}


def retire(public_key: str) -> None:
    """Go on publishing a key whose private half is lost, so that what it signed still verifies."""
    write_once(_folder() / f"{fingerprint(public_key)}.pub", public_key.encode)


def rotate() -> None:
    _keys()  # In a new home this generates the first key.
    newest = _private_files(_folder())[-1]
    generated_secret(_folder() / f"{int(newest.stem) + 1}.key")
    _load.cache_clear()
