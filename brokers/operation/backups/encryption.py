"""An encrypted backup is a short header, and then the zip as one Cobblestone-256 message.

Cobblestone (C2SP's chunked encryption, as `cryptography` implements it) authenticates each chunk of a stream
and its end. Argon2id turns the passphrase and the header's salt into the key, and into a check value that
tells a wrong passphrase from a damaged file.
"""

import hmac
import io
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from cryptography.cobblestone import Cobblestone256Decryptor, Cobblestone256Encryptor
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id

from brokers.operation.backups.layout import BackupError

# The number fixes everything below. To change any of it, add a number and keep reading this one.
FAMILY = b"prorrata.encrypted-backup/"
MAGIC = FAMILY + b"1\n"
SALT_BYTES, KEY_BYTES, CHECK_BYTES = 16, 32, 16
SHORTEST_PASSPHRASE = 12
CHUNK = 2**20
DAMAGED = "The encrypted backup is cut short or damaged. Nothing was restored."


def _key_and_check(passphrase: str, salt: bytes) -> tuple[bytes, bytes]:
    # The same accented letter may be typed as one character or as two.
    typed = unicodedata.normalize("NFC", passphrase).encode(errors="surrogateescape")
    argon = Argon2id(salt=salt, length=KEY_BYTES + CHECK_BYTES, iterations=3, lanes=4, memory_cost=64 * 1024)
    derived = argon.derive(typed)
    return derived[:KEY_BYTES], derived[KEY_BYTES:]


class _EncryptingStream(io.RawIOBase):
    def __init__(self, file: IO[bytes], encryptor: Cobblestone256Encryptor) -> None:
        self._file, self._encryptor = file, encryptor

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._file.write(self._encryptor.update(data))
        return len(data)


@contextmanager
def encrypting(file: IO[bytes], passphrase: str) -> Iterator[IO[bytes]]:
    """Yield a stream whose bytes reach the file encrypted, so that none is ever on disk in clear."""
    if len(passphrase) < SHORTEST_PASSPHRASE:
        raise BackupError(f"The passphrase needs at least {SHORTEST_PASSPHRASE} characters.")
    salt = secrets.token_bytes(SALT_BYTES)
    key, check = _key_and_check(passphrase, salt)
    file.write(MAGIC + salt + check)
    encryptor = Cobblestone256Encryptor(key, MAGIC)
    with io.BufferedWriter(_EncryptingStream(file, encryptor), CHUNK) as stream:
        yield stream
    file.write(encryptor.finalize())


def is_encrypted(file: IO[bytes]) -> bool:
    start = file.read(len(FAMILY))
    file.seek(0)
    return start == FAMILY


def decrypt(file: IO[bytes], passphrase: str, clear: IO[bytes]) -> None:
    """Write the zip into `clear`, which must not be used if this raises."""
    magic, salt, stated_check = file.read(len(MAGIC)), file.read(SALT_BYTES), file.read(CHECK_BYTES)
    if len(stated_check) < CHECK_BYTES:
        raise BackupError(DAMAGED)
    if magic != MAGIC:
        raise BackupError("This backup was encrypted by a later release. Restore it with that one.")
    key, check = _key_and_check(passphrase, salt)
    if not hmac.compare_digest(check, stated_check):
        raise BackupError(
            "The passphrase is wrong, or the file's first bytes are damaged. Nothing was restored."
        )
    decryptor = Cobblestone256Decryptor(key, MAGIC)
    try:
        while chunk := file.read(CHUNK):
            clear.write(decryptor.update(chunk))
        clear.write(decryptor.finalize())
    except InvalidTag as error:
        raise BackupError(DAMAGED) from error
