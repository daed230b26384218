from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management import CommandError, CommandParser

from brokers.lib.stored_files import state_of
from brokers.management import archives
from brokers.operation.backups.inventory import named_files
from brokers.operation.backups.repairing import put_back
from brokers.operation.signing_keys import HOW_TO_MEND, lacking_signing_key_names
from brokers.selectors.encryption import lacking_key
from brokers.services.secret_keys import unreadable_secrets


class Command(archives.ArchiveCommand):
    help = "List the stored files and keys that are missing or altered, and the secrets that no key opens."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--repair-from", type=Path, metavar="BACKUP", help="put lost files back from this backup"
        )

    def handle(self, *, repair_from: Path | None, passphrase_file: Path | None, **_options: Any) -> str:
        with archives.errors_in_one_line(repair_from):
            files = named_files(apps.get_models())
            lost = {file: state for file in files if (state := state_of(*file)) != "sound"}
            if repair_from:
                passphrase = archives.passphrase_to_open(Path(repair_from), passphrase_file)
                for file in put_back(list(lost), Path(repair_from), passphrase):
                    self.stdout.write(f"repaired: {file.name}")
                    del lost[file]
            unreadable, key = unreadable_secrets(), lacking_key()
            signing_keys = lacking_signing_key_names()
        for file, state in lost.items():
            self.stdout.write(f"{state}: {file.name}")
        for description in unreadable:
            self.stdout.write(f"unreadable: {description}")
        if key:
            self.stdout.write(f"missing: keys/encryption/{key}.key")
        for name in signing_keys:
            self.stdout.write(f"missing: {name}")
        problems = []
        if lost:
            problems.append(f"{len(lost)} of {len(files)} files are lost. Try --repair-from with a backup.")
        if unreadable or key:
            problems.append("A key is lacking. Copy keys/encryption from another machine or a backup.")
        if signing_keys:
            problems.append(HOW_TO_MEND)
        if problems:
            raise CommandError(" ".join(problems))
        return f"All {len(files)} stored files are sound, and every secret can be read."
