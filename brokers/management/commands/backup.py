from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from brokers.management import archives
from brokers.operation.backups.writing import write_backup

INCOMPLETE = 3


class Command(archives.ArchiveCommand):
    help = "Write the data, the documents and the keys to one file. The portal may be running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="the backup to write: a zip, unless it is encrypted")
        parser.add_argument(
            "--encrypt", action="store_true", help="encrypt it, asking for a passphrase if none is given"
        )

    def handle(self, *, file: Path, encrypt: bool, passphrase_file: Path | None, **_options: Any) -> str:
        passphrase = archives.given_passphrase(passphrase_file)
        if encrypt and passphrase is None:
            passphrase = archives.ask_for_passphrase()
            if passphrase != archives.ask_for_passphrase("The same again: "):
                raise CommandError("The two passphrases differ. Nothing was written.")
        with archives.errors_in_one_line(file):
            manifest = write_backup(file, passphrase)
        written = (
            f"Wrote {file}{'' if passphrase is None else ', encrypted'}: {archives.summary_of(manifest)}."
        )
        if faults := archives.faults_in(manifest):
            advice = (
                "Keep your earlier backups: `prorrata check_storage --repair-from` takes files from them."
            )
            lines = [f"{written} But it is incomplete, because these files are lost:", *faults, advice]
            raise CommandError("\n".join(lines), returncode=INCOMPLETE)
        return written
