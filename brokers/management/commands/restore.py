from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from brokers.management import archives
from brokers.operation.backups.restoring import restore_backup


class Command(archives.ArchiveCommand):
    help = "Load a backup into a new database, SQLite or PostgreSQL, whichever kind it was made from."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="the backup, encrypted or not")

    def handle(self, *, file: Path, passphrase_file: Path | None, **_options: Any) -> str:
        with archives.errors_in_one_line(file):
            passphrase = archives.passphrase_to_open(file, passphrase_file)
            if passphrase is None and archives.given_passphrase(passphrase_file):
                self.stderr.write(f"{file} is not encrypted, so the passphrase does not vouch for it.")
            manifest = restore_backup(file, passphrase)
        if faults := archives.faults_in(manifest):
            self.stderr.write("\n".join(["These files were lost before the backup was made:", *faults]))
        return f"Restored {file}: {archives.summary_of(manifest)}."
