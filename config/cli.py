"""The `prorrata` command: our own words first, then Django's management commands."""

import importlib
import os
import sys

# Each is a module of config.commands, imported only when named, so that those on files load no Django.
OWN_COMMANDS = ("adjudicate", "verify", "demo", "serve")


def main() -> int:
    arguments = sys.argv[1:]
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    if arguments and arguments[0] in OWN_COMMANDS:
        command = importlib.import_module(f"config.commands.{arguments[0]}")
        return int(command.main(arguments[1:]))

    from django.core.management import execute_from_command_line

    execute_from_command_line(["prorrata", *arguments])
    return 0
