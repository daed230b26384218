"""An uploaded file is kept between its preview and its confirmation.

It may hold sealed orders, so it rests encrypted, under a key that only the preview page has.
"""

import hashlib
from contextlib import suppress
from datetime import timedelta

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.core.files.storage import default_storage
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from brokers.lib.refusals import Refusal
from brokers.lib.stored_files import store, using_storage

FOLDER = "previews"
KEPT_FOR = timedelta(hours=2)
# Each key encrypts one message.
NONCE = bytes(12)
KEY_BYTES = 32
TEXT, BINARY = b"t", b"b"


def keep(source: bytes | str, scope: str) -> str:
    """Store the file, and return the ticket that recovers it in the same scope (the user and the page)."""
    key = AESGCM.generate_key(256)
    marked = TEXT + source.encode() if isinstance(source, str) else BINARY + source
    return key.hex() + store(FOLDER, AESGCM(key).encrypt(NONCE, marked, scope.encode())).sha256


def recover(ticket: str, scope: str) -> bytes | str:
    try:
        key, name = _key_and_name(bytes.fromhex(ticket))
        with using_storage(), default_storage.open(name) as file:
            encrypted = file.read()
        marked = AESGCM(key).decrypt(NONCE, encrypted, scope.encode())
    except (ValueError, FileNotFoundError, InvalidTag) as error:
        raise Refusal(
            _("La vista previa caducó y no se registró nada. Cargue el archivo de nuevo.")
        ) from error
    return marked[1:].decode() if marked.startswith(TEXT) else marked[1:]


def discard_old_uploads() -> None:
    with suppress(FileNotFoundError):
        for name in default_storage.listdir(FOLDER)[1]:
            if default_storage.get_modified_time(f"{FOLDER}/{name}") < timezone.now() - KEPT_FOR:
                default_storage.delete(f"{FOLDER}/{name}")


def _key_and_name(ticket: bytes) -> tuple[bytes, str]:
    if len(ticket) not in (KEY_BYTES, KEY_BYTES + hashlib.sha256().digest_size):
        raise ValueError("This is no ticket")
    key, digest = ticket[:KEY_BYTES], ticket[KEY_BYTES:]
    # Release 1.0's ticket is the key alone, and its file is named by the key's digest.
    return key, f"{FOLDER}/{(digest or hashlib.sha256(key).digest()).hex()}"
