"""Statements are JSON objects, signed with Ed25519."""

import hashlib
from functools import lru_cache
from typing import Any

import orjson
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from brokers.lib.evidence.canonical import canonical

Signed = dict[str, Any]
# A receipt gains its proof after it was signed. The proof rests on a signature of its own.
UNSIGNED = ("signature", "proof")


def public_hex(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


# Every receipt names the same key.
_public_hex = lru_cache(maxsize=16)(public_hex)


def fingerprint(public_key_hex: str) -> str:
    return hashlib.sha256(bytes.fromhex(public_key_hex)).hexdigest()


def sign(statement: dict[str, Any], key: Ed25519PrivateKey) -> Signed:
    """Return the statement with its signature. Give it a `format`, so that it cannot pass for another."""
    text = canonical(statement)
    return {**orjson.loads(text), "signature": {"key": _public_hex(key), "value": key.sign(text).hex()}}


def is_signed(signed: Signed) -> bool:
    """Return whether the key that the statement names has signed it. The caller must judge that key."""
    statement = {name: value for name, value in signed.items() if name not in UNSIGNED}
    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(signed["signature"]["key"]))
        key.verify(bytes.fromhex(signed["signature"]["value"]), canonical(statement))
    except (InvalidSignature, KeyError, TypeError, ValueError):
        return False
    return True
