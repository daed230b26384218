"""A stored file is named by the SHA-256 of its content, and is checked against it whenever it is opened.

Two processes that store under one name therefore store the same bytes, so neither can destroy the other's
file, even where saving overwrites, as on S3. A model keeps the name in a `FileField` and the digest in a
field called `sha256`. Backups and `prorrata check_storage` find the files by those two.
"""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from django.core.files.base import ContentFile, File
from django.core.files.storage import default_storage
from django.utils.translation import gettext_lazy as _

from brokers.lib.generated_secrets import flush_to_disk
from brokers.lib.refusals import Unavailable

logger = logging.getLogger(__name__)


class StoredFile(NamedTuple):
    name: str
    sha256: str


class StorageDown(Unavailable):
    def __init__(self) -> None:
        super().__init__(_("El almacenamiento de archivos no responde. Inténtelo de nuevo en unos minutos."))


class LostFile(Unavailable):
    """The storage answers, but the file is `missing` or `altered`."""

    def __init__(self, state: str) -> None:
        super().__init__(
            _(
                "El archivo falta en el almacenamiento del portal o está dañado. Avise a la bolsa: quien "
                "administra el portal puede recuperarlo de una copia de seguridad."
            )
        )
        self.state = state


@contextmanager
def using_storage() -> Iterator[None]:
    """Raise `StorageDown` for any error but a missing file. Each backend has exceptions of its own."""
    try:
        yield
    except FileNotFoundError:
        raise
    except Exception as error:
        logger.error("The file storage failed: %s: %s", type(error).__name__, error)
        raise StorageDown from error


def store(folder: str, content: bytes, suffix: str = "") -> StoredFile:
    """Store the content, unless it is there already. Call this before taking a lock: it may be slow."""
    sha256 = hashlib.sha256(content).hexdigest()
    name = f"{folder}/{sha256}{suffix}"
    if state_of(name, sha256) != "sound":
        # A folder picks another name if this one is half written, by another process or by a crash.
        name = save_as(name, ContentFile(content))
    return StoredFile(name, sha256)


def save_as(name: str, content: File) -> str:
    """Save a file so that it outlives a power cut, as its row will. Return the name that it was given."""
    with using_storage():
        name = default_storage.save(name, content)
        with suppress(NotImplementedError):  # Only a local storage has paths.
            path = Path(default_storage.path(name))
            flush_to_disk(path)
            flush_to_disk(path.parent)
    return name


def open_stored(name: str, sha256: str) -> File:
    """Open a stored file, or raise `LostFile`. The name may be any, such as those that release 1.0 gave."""
    try:
        return _open_checked(name, sha256)
    except LostFile as lost:
        logger.error("The stored file %s is %s. Run `prorrata check_storage`.", name, lost.state)
        raise


def state_of(name: str, sha256: str) -> str:
    """Return whether a stored file is `sound`, `missing` or `altered`."""
    try:
        _open_checked(name, sha256).close()
    except LostFile as lost:
        return lost.state
    return "sound"


def _open_checked(name: str, sha256: str) -> File:
    with ExitStack() as unless_sound:
        try:
            with using_storage():
                file = unless_sound.enter_context(default_storage.open(name))
                digest = hashlib.sha256()
                for chunk in file.chunks():
                    digest.update(chunk)
                file.seek(0)
        except FileNotFoundError as error:
            raise LostFile("missing") from error
        if digest.hexdigest() != sha256:
            raise LostFile("altered")
        unless_sound.pop_all()
    return file
