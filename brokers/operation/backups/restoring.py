import json
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from brokers.lib.generated_secrets import flush_to_disk
from brokers.lib.stored_files import save_as, using_storage
from brokers.operation.backups import encryption, tables
from brokers.operation.backups.layout import DOCUMENTS, FORMAT, HOME, MANIFEST, BackupError, entry_of

# `migrate` fills these by itself, so their rows do not make a database a used one.
MADE_BY_MIGRATE = ("auth.Permission", "contenttypes.ContentType")
# Loading the settings has just made one, so in a new home it always differs from the backup's.
MADE_AT_START = "keys/secret"


def restore_backup(path: Path, passphrase: str | None = None) -> dict[str, Any]:
    """Load a backup into an unused database of either kind, after checking it. Return its manifest."""
    with opened_backup(path, passphrase) as archive:
        manifest = _checked_manifest(archive)
        migrations = {(app, name) for app, name in manifest["migrations"]}
        _require_unused_database(migrations)
        _require_no_other_files(archive)
        _restore_files(archive)
        _restore_tables(archive, manifest, migrations)
    call_command("migrate", verbosity=0, interactive=False)
    return manifest


@contextmanager
def opened_backup(path: Path, passphrase: str | None) -> Iterator[ZipFile]:
    """Open a backup's zip. An encrypted one is first decrypted to its end, and so proved whole."""
    with ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(open(path, "rb"))
        if encryption.is_encrypted(file):
            if passphrase is None:
                raise BackupError(f"{path} is encrypted, and needs its passphrase.")
            # The clear copy has no name, so it goes with this process. The home is as private as it needs.
            settings.PRORRATA_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
            clear = stack.enter_context(tempfile.TemporaryFile(dir=settings.PRORRATA_HOME))
            encryption.decrypt(file, passphrase, clear)
            file = clear
        try:
            yield stack.enter_context(ZipFile(file))
        except (BadZipFile, EOFError, zlib.error) as error:
            raise BackupError(f"{path} is damaged, or is not a backup: {error}") from error


def _checked_manifest(archive: ZipFile) -> dict[str, Any]:
    names = archive.namelist()
    if damaged := archive.testzip():
        raise BadZipFile(f"{damaged} fails its checksum")
    if any(".." in PurePosixPath(name).parts or "//" in name for name in names):
        raise BadZipFile("it names a file outside its own folders")
    try:
        manifest: dict[str, Any] = json.loads(archive.read(MANIFEST))
        migrations = {(app, name) for app, name in manifest["migrations"]}
        is_later = manifest["format"] != FORMAT or not migrations <= tables.known_migrations()
        missing = {entry_of(label) for label in manifest["tables"]} - set(names)
    except (KeyError, TypeError, ValueError) as error:
        raise BadZipFile("it has no backup's manifest") from error
    if is_later:
        raise BackupError("This backup was made by a later release. Restore it with that one.")
    if missing or len(_names_under(archive, DOCUMENTS)) != manifest["documents"]:
        raise BadZipFile("it lacks files that its manifest lists")
    return manifest


def _require_unused_database(migrations: set[tables.Migration]) -> None:
    applied = tables.applied_migrations()
    if not applied <= migrations or any(
        table._base_manager.exists()
        for table in tables.tables_after(applied)
        if table._meta.label not in MADE_BY_MIGRATE
    ):
        raise BackupError("This database is in use. Restore into a new PRORRATA_HOME or a new DATABASE_URL.")


def _require_no_other_files(archive: ZipFile) -> None:
    """Refuse to overwrite a file that differs. Equal ones are usual when only the database moves."""
    for name in _names_under(archive, HOME):
        path = settings.PRORRATA_HOME / name
        if name != MADE_AT_START and path.exists() and path.read_bytes() != archive.read(HOME + name):
            raise BackupError(f"{path} differs from the backup's. Restore into a new PRORRATA_HOME.")
    for name in filter(_is_stored, _names_under(archive, DOCUMENTS)):
        with using_storage(), default_storage.open(name) as document:
            content = document.read()
        if content != archive.read(DOCUMENTS + name):
            raise BackupError(f"The stored document {name} differs from the backup's. Move it away first.")


def _is_stored(name: str) -> bool:
    with using_storage():
        return default_storage.exists(name)


def _restore_files(archive: ZipFile) -> None:
    for name in _names_under(archive, HOME):
        path = settings.PRORRATA_HOME / name
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.touch(mode=0o600)
        path.write_bytes(archive.read(HOME + name))
        # The rows that need this key will outlive a power cut, so it must too.
        flush_to_disk(path)
        flush_to_disk(path.parent)
    for name in _names_under(archive, DOCUMENTS):
        if not _is_stored(name):
            with archive.open(DOCUMENTS + name) as entry:
                save_as(name, File(entry))


def _restore_tables(archive: ZipFile, manifest: dict[str, Any], migrations: set[tables.Migration]) -> None:
    _migrate_as_far_as(migrations)
    by_label = {table._meta.label: table for table in tables.tables_after(migrations)}
    # Foreign keys are checked at the commit, so the tables may come in any order.
    with transaction.atomic(), connection.cursor() as cursor:
        for label in MADE_BY_MIGRATE:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(by_label[label]._meta.db_table)}")
        for label, description in manifest["tables"].items():
            with archive.open(entry_of(label)) as lines:
                tables.insert_lines(by_label[label], description["columns"], lines)
            if by_label[label]._base_manager.count() != description["rows"]:
                raise BadZipFile(f"{label} lacks rows that the manifest counts")
        tables.continue_numbering(list(by_label.values()))


def _migrate_as_far_as(migrations: set[tables.Migration]) -> None:
    executor = MigrationExecutor(connection)
    targets = executor.loader.graph.leaf_nodes()
    steps = executor.migration_plan(targets)
    executor.migrate(targets, [step for step in steps if (step[0].app_label, step[0].name) in migrations])


def _names_under(archive: ZipFile, folder: str) -> list[str]:
    files = (entry.filename for entry in archive.infolist() if not entry.is_dir())
    return [name.removeprefix(folder) for name in files if name.startswith(folder)]
