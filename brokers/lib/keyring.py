"""The signing keys are in $PRORRATA_HOME/keys/signing. The newest signs, and all stay published."""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings

from brokers.lib.evidence.signing import Signed, fingerprint, public_hex, sign
from brokers.lib.generated_secrets import generated_secret


def _folder() -> Path:
    return settings.PRORRATA_HOME / "keys" / "signing"


def _keys() -> list[Ed25519PrivateKey]:
    folder = _folder()
    try:
        return _load(folder, folder.stat().st_mtime_ns)
    except FileNotFoundError:
        generated_secret(folder / "1.key")
        return _keys()


@lru_cache(maxsize=1)
def _load(folder: Path, _changed_at: int) -> list[Ed25519PrivateKey]:
    paths = sorted(folder.glob("*.key"), key=lambda path: int(path.stem))
    if not paths:
        raise FileNotFoundError(folder)
    return [
        Ed25519PrivateKey.from_private_bytes(hashlib.sha256(path.read_bytes()).digest()) for path in paths
    ]


def signed(statement: dict[str, Any]) -> Signed:
    return sign(statement, _keys()[-1])


def public_keys() -> list[dict[str, Any]]:
    """Return every public key with its fingerprint, oldest first."""
    publics = [public_hex(key) for key in _keys()]
    return [
        {"key": key, "fingerprint": fingerprint(key), "is_current": key == publics[-1]} for key in publics
    ]


def rotate() -> None:
    generated_secret(_folder() / f"{len(_keys()) + 1}.key")
    _load.cache_clear()
