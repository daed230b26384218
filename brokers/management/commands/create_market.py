import os
import sys
from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser, call_command

from brokers.lib import keyring
from brokers.lib.exchanges import EXCHANGES
from brokers.models import Market, User
from brokers.services.markets import create_market


class Command(BaseCommand):
    help = "Create a market and, for a new installation, its administrator."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code", choices=EXCHANGES, type=str.upper)
        parser.add_argument(
            "--administrator",
            metavar="USERNAME",
            help="asks for a password, unless DJANGO_SUPERUSER_PASSWORD holds one",
        )
        parser.add_argument("--email", help="the administrator's address")

    def handle(self, *, code: str, administrator: str | None, email: str | None, **_options: Any) -> None:
        if email and not administrator:
            self.stderr.write("--email was not used: it goes with --administrator.")
        call_command("migrate", verbosity=0, interactive=False)
        if Market.objects.filter(code=code).exists():
            raise CommandError(f"{code} exists already. To add an administrator: prorrata createsuperuser")
        if administrator:
            self._create_administrator(administrator, email)
        keyring.public_keys()  # This makes the first key now, before keys/ is copied to other machines.
        self.stdout.write(f"Created the market {code}: {create_market(code, actor=None)}.")

    def _create_administrator(self, username: str, email: str | None) -> None:
        password = os.environ.get("DJANGO_SUPERUSER_PASSWORD")
        if password is None and not sys.stdin.isatty():
            raise CommandError("No terminal to ask for a password on. Set DJANGO_SUPERUSER_PASSWORD.")
        try:
            if password is not None:  # Django checks only the passwords that it asks for.
                validate_password(password, User(username=username))
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        call_command("createsuperuser", username=username, email=email, interactive=password is None)
