"""The operator is told when the database holds signatures by a key that this machine lacks.

Signing itself never asks the database, and generates a key if there is none, so that orders and closes go on.
"""

from collections.abc import Callable, Iterable

from brokers.lib import keyring
from brokers.lib.evidence.signing import fingerprint

# Each app that stores signatures adds a function that returns the public keys that made them.
SIGNER_SOURCES: list[Callable[[], Iterable[str]]] = []

HOW_TO_MEND = (
    "A key that has signed books is not in keys/signing, so the portal no longer publishes it. "
    "Copy that folder from another machine or a backup, without overwriting a key that is here. "
    "If the key is lost for good, run `prorrata rotate_key --retire-lost`."
)


def lacking_signing_keys() -> list[str]:
    used = {key for source in SIGNER_SOURCES for key in source()}
    return sorted(used - keyring.known_keys())


def lacking_signing_key_names() -> list[str]:
    """Name each lacking key by its fingerprint, since the database does not know its file's name."""
    return [f"keys/signing, the key with fingerprint {fingerprint(key)}" for key in lacking_signing_keys()]
