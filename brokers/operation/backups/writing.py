import hashlib
import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.core.files.storage import default_storage

from brokers.lib import clock, encryption_keys
from brokers.lib.stored_files import StoredFile, using_storage
from brokers.operation.backups import tables
from brokers.operation.backups.encryption import encrypting
from brokers.operation.backups.inventory import named_files
from brokers.operation.backups.layout import DOCUMENTS, FORMAT, HOME, MANIFEST, BackupError, entry_of
from brokers.operation.signing_keys import lacking_signing_key_names

DRAFT_PREFIX = ".backup-"


def write_backup(path: Path, passphrase: str | None = None) -> dict[str, Any]:
    """Write a backup, even while the portal runs, and return its manifest.

    The file appears whole or not at all, and only its owner can read it. Files that the database names
    but are missing or altered do not stop it: the manifest lists them under `lost`.
    """
    if path.exists():
        raise BackupError(f"{path} exists already. Give a new name.")
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=DRAFT_PREFIX) as folder:
        draft = Path(folder, "draft")
        draft.touch(mode=0o600)
        with draft.open("wb") as file:
            with (
                nullcontext(file) if passphrase is None else encrypting(file, passphrase) as stream,
                ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive,
            ):
                manifest = _fill(archive)
            file.flush()
            os.fsync(file.fileno())
        draft.rename(path)
    return manifest


def _fill(archive: ZipFile) -> dict[str, Any]:
    with tables.snapshot():
        migrations = tables.applied_migrations()
        if not migrations:
            raise BackupError("This database is empty. Check PRORRATA_HOME and DATABASE_URL.")
        if not migrations <= tables.known_migrations():
            raise BackupError("This database was migrated by a later release. Back it up with that one.")
        every_table = tables.tables_after(migrations)
        named, lost_keys = named_files(every_table), _lost_keys(every_table)
        lost_keys |= dict.fromkeys(lacking_signing_key_names(), "missing")
        manifest: dict[str, Any] = {
            "format": FORMAT,
            "made_at": clock.now().isoformat(),
            "migrations": sorted(migrations),
            "tables": {table._meta.label: _add_table(archive, table) for table in every_table},
        }
    # Files come second: each was written before the row that names it, so none that is named is missed.
    digests = {name: digest for name in _document_names("") if (digest := _add_document(archive, name))}
    manifest["documents"] = len(digests)
    manifest["lost"] = _lost_files(named, digests) | lost_keys
    home = settings.PRORRATA_HOME
    for path in filter(Path.is_file, [*(home / "keys").rglob("*"), home / "demo.json"]):
        archive.write(path, f"{HOME}{path.relative_to(home)}")
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return manifest


def _lost_files(named: list[StoredFile], digests: dict[str, str]) -> dict[str, str]:
    return {
        file.name: "altered" if file.name in digests else "missing"
        for file in named
        if digests.get(file.name) != file.sha256
    }


def _lost_keys(every_table: list[tables.Table]) -> dict[str, str]:
    """Name the key that the secrets are encrypted under, if this machine lacks it."""
    table = next((each for each in every_table if each._meta.label == "brokers.EncryptionKey"), None)
    name = table._base_manager.order_by("pk").values_list("name", flat=True).last() if table else None
    if name is None or name in encryption_keys.names():
        return {}
    path = encryption_keys.path_of(name)
    return {str(path.relative_to(settings.PRORRATA_HOME)): "altered" if path.exists() else "missing"}


def _add_table(archive: ZipFile, table: tables.Table) -> dict[str, Any]:
    rows = 0
    with archive.open(entry_of(table._meta.label), "w", force_zip64=True) as entry:
        for line in tables.read_lines(table):
            entry.write(line)
            rows += 1
    return {"columns": tables.column_names(table), "rows": rows}


def _add_document(archive: ZipFile, name: str) -> str | None:
    """Copy a stored file into the archive, and return its SHA-256."""
    try:
        with using_storage():
            document = default_storage.open(name)
            document.seek(0)  # A remote storage fetches the file on its first use.
    except FileNotFoundError:  # Such as an upload's preview, removed since it was listed.
        return None
    digest = hashlib.sha256()
    with document, archive.open(f"{DOCUMENTS}{name}", "w", force_zip64=True) as entry:
        for chunk in document.chunks():
            digest.update(chunk)
            entry.write(chunk)
    return digest.hexdigest()


def _document_names(folder: str) -> Iterator[str]:
    try:
        with using_storage():
            folders, files = default_storage.listdir(folder)
    except FileNotFoundError:  # The folder is made with its first document.
        return
    yield from (f"{folder}{name}" for name in files)
    for name in folders:
        yield from _document_names(f"{folder}{name}/")
