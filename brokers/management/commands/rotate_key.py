from typing import Any

from django.core.management.base import BaseCommand

from brokers.lib import keyring


class Command(BaseCommand):
    help = "Makes a new key sign receipts, roots and dossiers. The old ones stay published."

    def handle(self, *arguments: Any, **options: Any) -> None:
        keyring.rotate()
        self.stdout.write(f"The current key's fingerprint is {keyring.public_keys()[-1]['fingerprint']}")
