from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import Error

from brokers.operation.backups.layout import BackupError


class ArchiveCommand(BaseCommand):
    """The `backup` and `restore` commands each take one file, and report the outcome in one line."""

    work: Callable[[Path], dict[str, Any]]
    done: str

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="the backup, a zip")

    def handle(self, *, file: Path, **_options: Any) -> str:
        try:
            manifest = self.work(file)
        except BackupError as error:
            raise CommandError(error) from error
        except OSError as error:
            raise CommandError(f"{file}: {error.strerror or error}") from error
        except Error as error:
            raise CommandError(f"The database refused: {str(error).strip().splitlines()[0]}") from error
        rows = sum(table["rows"] for table in manifest["tables"].values())
        contents = f"{rows} rows, {manifest['documents']} documents and the keys"
        return f"{self.done} {file}: {contents}, as of {manifest['made_at']}."
