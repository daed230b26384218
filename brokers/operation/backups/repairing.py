"""A backup can give back single files to an installation that is in use."""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from brokers.lib.stored_files import StoredFile, save_as, using_storage
from brokers.operation.backups.layout import DOCUMENTS
from brokers.operation.backups.restoring import opened_backup


def put_back(lost: Iterable[StoredFile], path: Path, passphrase: str | None = None) -> Iterator[StoredFile]:
    """Store again, and yield, each lost file of which the backup has a copy with the right digest."""
    with opened_backup(path, passphrase) as archive:
        held = set(archive.namelist())
        for file in lost:
            if DOCUMENTS + file.name not in held:
                continue
            content = archive.read(DOCUMENTS + file.name)
            if hashlib.sha256(content).hexdigest() == file.sha256:
                with using_storage():
                    default_storage.delete(file.name)
                save_as(file.name, ContentFile(content))
                yield file
