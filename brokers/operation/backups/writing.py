import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.core.files.storage import default_storage

from brokers.lib import clock
from brokers.operation.backups import tables
from brokers.operation.backups.layout import DOCUMENTS, FORMAT, HOME, MANIFEST, BackupError, entry_of


def write_backup(path: Path) -> dict[str, Any]:
    """Write a backup, even while the portal runs, and return its manifest.

    The file appears whole or not at all, and only its owner can read it.
    """
    if path.exists():
        raise BackupError(f"{path} exists already. Give a new name.")
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
        draft = Path(folder, "draft")
        draft.touch(mode=0o600)
        with draft.open("wb") as file:
            with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
                manifest = _fill(archive)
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
        manifest = {
            "format": FORMAT,
            "made_at": clock.now().isoformat(),
            "migrations": sorted(migrations),
            "tables": {
                table._meta.label: _add_table(archive, table) for table in tables.tables_after(migrations)
            },
        }
    # Files come second: each was written before the row that names it, so none that is named is missed.
    manifest["documents"] = sum(_add_document(archive, name) for name in _document_names(""))
    home = settings.PRORRATA_HOME
    for path in filter(Path.is_file, [*(home / "keys").rglob("*"), home / "demo.json"]):
        archive.write(path, f"{HOME}{path.relative_to(home)}")
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return manifest


def _add_table(archive: ZipFile, table: tables.Table) -> dict[str, Any]:
    rows = 0
    with archive.open(entry_of(table._meta.label), "w", force_zip64=True) as entry:
        for line in tables.read_lines(table):
            entry.write(line)
            rows += 1
    return {"columns": tables.column_names(table), "rows": rows}


def _add_document(archive: ZipFile, name: str) -> bool:
    try:
        document = default_storage.open(name)
    except FileNotFoundError:  # Such as a draft's attachment, removed since it was listed.
        return False
    with document, archive.open(f"{DOCUMENTS}{name}", "w", force_zip64=True) as entry:
        shutil.copyfileobj(document, entry)
    return True


def _document_names(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:  # The folder is made with its first document.
        return
    yield from (f"{folder}{name}" for name in files)
    for name in folders:
        yield from _document_names(f"{folder}{name}/")
