"""This command takes the place of django-otp's, which stores its code in clear and tells nobody."""

from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django_otp.plugins.otp_static.models import StaticToken

from brokers.forms.accounts import LONGEST_CODE, code_as_issued
from brokers.lib.encryption_keys import UnreadableSecret
from brokers.models import User
from brokers.selectors.second_factor import authenticator_of
from brokers.services.second_factor import APP_CODE_LENGTH, add_emergency_code


class Command(BaseCommand):
    help = "Print a code that passes a user's second factor once. The user is told."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("-t", "--token", help="the code to add, instead of a random one")

    def handle(self, *, username: str, token: str | None, **_options: Any) -> str:
        user = User.objects.filter(username=username).first()
        if user is None:
            raise CommandError(f'User "{username}" does not exist.')
        authenticator = authenticator_of(user)
        if authenticator is None:
            raise CommandError(f"{username} has no second factor, and so is asked for no code.")
        code = StaticToken.random_token() if token is None else code_as_issued(token)
        if not APP_CODE_LENGTH < len(code) <= LONGEST_CODE:
            raise CommandError(f"The code must have from {APP_CODE_LENGTH + 1} to {LONGEST_CODE} characters.")
        try:
            add_emergency_code(authenticator, code)
        except UnreadableSecret as error:
            raise CommandError(
                "No key here opens that second factor. Run `prorrata check_storage`."
            ) from error
        return code
