from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from brokers.lib import encryption_keys, keyring
from brokers.lib.evidence.signing import fingerprint
from brokers.operation.signing_keys import lacking_signing_keys
from brokers.services.secret_keys import change_key, unreadable_secrets


class Command(BaseCommand):
    help = (
        "Make a new key sign receipts, roots and dossiers. The old ones stay published. "
        "With --secrets, change instead the key that encrypts second factors and webhook secrets."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        kind = parser.add_mutually_exclusive_group()
        kind.add_argument("--secrets", action="store_true", help="encrypt the secrets under a new key")
        kind.add_argument(
            "--retire-lost",
            action="store_true",
            help="also publish again the public half of each signing key that is lost for good",
        )
        step = parser.add_mutually_exclusive_group()
        step.add_argument("--prepare", action="store_true", help="only make the key, to copy to each machine")
        step.add_argument("--use", metavar="NAME", help="take the key that --prepare made")
        parser.add_argument(
            "--discard-unreadable",
            action="store_true",
            help="delete the second factors and webhooks whose key is lost for good",
        )

    def handle(self, *, secrets: bool, prepare: bool, use: str | None, **options: Any) -> str:
        discard = options["discard_unreadable"]
        if not secrets:
            if prepare or use or discard:
                raise CommandError("--prepare, --use and --discard-unreadable go with --secrets.")
            return self._rotate_signing_key(retires_lost=options["retire_lost"])
        if prepare:
            name = encryption_keys.add_key()
            return (
                f"Copy {encryption_keys.path_of(name)} to every machine, "
                f"and then run: prorrata rotate_key --secrets --use {name}"
            )
        if use and use not in encryption_keys.names():
            raise CommandError(f"There is no key {use} in {encryption_keys.folder()}.")
        if not discard and (unreadable := unreadable_secrets()):
            raise CommandError(
                f"No key in {encryption_keys.folder()} opens {len(unreadable)} of the secrets, so nothing "
                "was changed. Copy the key from another machine or a backup. If it is lost for good, add "
                "--discard-unreadable."
            )
        name = use or encryption_keys.add_key()
        kept, discarded = change_key(name, discards_unreadable=discard)
        lines = [f"discarded: {description}" for description in discarded]
        return "\n".join([*lines, f"The key {name} now encrypts the secrets, of which there are {kept}."])

    def _rotate_signing_key(self, *, retires_lost: bool) -> str:
        for key in lacking_signing_keys() if retires_lost else []:
            keyring.retire(key)
            self.stdout.write(f"retired: {fingerprint(key)}")
        keyring.rotate()
        return f"The current key's fingerprint is {keyring.public_keys()[-1]['fingerprint']}"
