"""The `prorrata` command runs one of our own commands, or else a Django management command."""

import importlib
import os
import sys

# Each is a module of config.commands, imported only when named, so that those on files load no Django.
OWN_COMMANDS = ("adjudicate", "price", "verify", "demo", "serve")
USAGE = """usage: prorrata COMMAND [--help]

  demo            run the portal with a fictitious market to try it on
  serve           run the portal with your own data
  adjudicate      allocate a book of orders, from files alone
  price           turn a bond's rate into its price or back, from a file alone
  verify          check a dossier or a receipt, from files alone
  create_market   create a market and the first administrator
  invite          invite the first manager of an exchange's users
  backup          write the data, the documents and the keys to one file
  restore         load a backup into a new SQLite or PostgreSQL database
  check_storage   list the stored files that are missing or altered

Any other word is a Django management command: `prorrata help` lists them."""


def main() -> int:
    arguments = sys.argv[1:]
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    if not arguments or arguments[0] in ("-h", "--help"):
        print(USAGE)
        return 0
    if arguments[0] == "--version":
        from importlib.metadata import version

        print(f"prorrata {version('prorrata')}")
        return 0
    if arguments[0] in OWN_COMMANDS:
        command = importlib.import_module(f"config.commands.{arguments[0]}")
        return int(command.main(arguments[1:]))

    from django.core.management import execute_from_command_line

    execute_from_command_line(["prorrata", *arguments])
    return 0
