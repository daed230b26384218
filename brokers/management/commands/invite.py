from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.validators import validate_email
from django.db import connection

from brokers.lib.characters import without_invisible
from brokers.lib.exchanges import EXCHANGES
from brokers.models import Market
from brokers.services.invitations import invite_exchange_manager
from brokers.services.markets import create_market
from brokers.web.forms.typed_text import validate_line


class Command(BaseCommand):
    help = "Invite a manager of an exchange's users, who then invites everyone else. Prints the link."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("market", choices=list(EXCHANGES), type=str.upper)
        parser.add_argument("email")

    def handle(self, *, market: str, email: str, **options: Any) -> None:
        email = without_invisible(email)
        try:
            validate_email(email)
            validate_line(email)
        except ValidationError as error:
            raise CommandError(f"{email!r} is not an e-mail address") from error
        if Market._meta.db_table not in connection.introspection.table_names():
            raise CommandError(
                f"This database is empty. Run `prorrata create_market {market}` first, "
                "or check PRORRATA_HOME and DATABASE_URL."
            )
        opened = Market.objects.filter(code=market).first() or create_market(market, actor=None)
        self.stdout.write(settings.PRORRATA_URL + invite_exchange_manager(opened, email).path)
