"""The commands that write or read a backup share its passphrase, and report any error in one line."""

import getpass
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import Error

from brokers.lib.stored_files import StorageDown
from brokers.operation.backups.encryption import is_encrypted
from brokers.operation.backups.layout import BackupError
from brokers.operation.backups.writing import DRAFT_PREFIX

PASSPHRASE_VARIABLE = "PRORRATA_BACKUP_PASSPHRASE"


class ArchiveCommand(BaseCommand):
    def create_parser(self, prog_name: str, subcommand: str, **options: Any) -> CommandParser:
        # With abbreviations, `--passphrase WORDS` would pass for `--passphrase-file`, and show the words to
        # anyone on the machine.
        parser = super().create_parser(prog_name, subcommand, allow_abbrev=False, **options)
        parser.add_argument(
            "--passphrase-file",
            type=Path,
            help=f"a file whose first line is the backup's passphrase; or set {PASSPHRASE_VARIABLE}",
        )
        return parser


@contextmanager
def errors_in_one_line(file: Path | None) -> Iterator[None]:
    try:
        yield
    except BackupError as error:
        raise CommandError(error) from error
    except StorageDown as error:
        raise CommandError(f"The file storage failed: {error.__cause__}") from error
    except OSError as error:
        # The fault may be in a key or a document. If it is in the draft, the operator knows that as `file`.
        is_elsewhere = error.filename and DRAFT_PREFIX not in str(error.filename)
        place = error.filename if is_elsewhere else file or settings.PRORRATA_HOME
        raise CommandError(f"{place}: {error.strerror or error}") from error
    except Error as error:
        raise CommandError(f"The database refused: {str(error).strip().splitlines()[0]}") from error


def given_passphrase(passphrase_file: Path | None) -> str | None:
    """Return the passphrase in the file or the environment. An empty one is not the same as none."""
    if passphrase_file is None:
        return os.environ.get(PASSPHRASE_VARIABLE)
    try:
        return Path(passphrase_file).read_text(encoding="utf-8-sig").partition("\n")[0]
    except OSError as error:
        raise CommandError(f"The passphrase's file cannot be read: {error.strerror}") from error
    except UnicodeError as error:
        raise CommandError("The passphrase's file must be text in UTF-8.") from error


def ask_for_passphrase(prompt: str = "Passphrase: ") -> str:
    if not sys.stdin.isatty():
        raise CommandError(
            f"An encrypted backup needs its passphrase. Give --passphrase-file, or set {PASSPHRASE_VARIABLE}."
        )
    return getpass.getpass(prompt)


def passphrase_to_open(backup: Path, passphrase_file: Path | None) -> str | None:
    with backup.open("rb") as file:
        if not is_encrypted(file):
            return None
    given = given_passphrase(passphrase_file)
    return ask_for_passphrase() if given is None else given


def summary_of(manifest: dict[str, Any]) -> str:
    rows = sum(table["rows"] for table in manifest["tables"].values())
    return f"{rows} rows, {manifest['documents']} documents and the keys, as of {manifest['made_at']}"


def faults_in(manifest: dict[str, Any]) -> list[str]:
    """Return a line for each file that was missing or altered when the backup was made."""
    return [f"{state}: {name}" for name, state in manifest.get("lost", {}).items()]
