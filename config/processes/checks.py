"""What must hold before the portal starts. Each failure is one line that says what to do."""

import contextlib
import io
import os
import sys

from django.conf import settings
from django.db import Error, connection

from brokers.models import DemoMark, Market, User
from config.processes.failure import CannotStart

INSTALL_PANGO = (
    "brew install pango"
    if sys.platform == "darwin"
    else "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
)


def require_pdf_libraries() -> None:
    try:
        # WeasyPrint prints a banner of its own before it fails.
        with contextlib.redirect_stdout(io.StringIO()):
            import weasyprint  # noqa: F401
    except OSError as error:
        raise CannotStart(
            f"a system library for PDFs is missing. Install it with: {INSTALL_PANGO}"
        ) from error


def require_database() -> None:
    try:
        connection.introspection.table_names()
    except Error as error:
        reason = str(error).strip().partition("\n")[0]
        raise CannotStart(f"cannot open {_database()}: {reason}") from error


def require_real_installation() -> None:
    require_database()
    accounts = settings.PRORRATA_HOME / "demo.json"
    if not settings.PRORRATA_DEMO and (accounts.exists() or _is_a_demos()):
        holder = accounts if accounts.exists() else _database()
        raise CannotStart(
            f"{holder} holds the demo's accounts, whose passwords are no secret. "
            "Set PRORRATA_HOME (and DATABASE_URL, if you use one) to a new place, or run `prorrata demo`."
        )


def claim_for_demo() -> None:
    if not _is_a_demos() and (User.objects.exists() or Market.objects.exists()):
        raise CannotStart(
            f"{_database()} holds real data, and the demo would add sample accounts to it. "
            "Set PRORRATA_HOME to a new folder and unset DATABASE_URL, or run `prorrata serve`."
        )
    DemoMark.objects.get_or_create(pk=1)


def _is_a_demos() -> bool:
    is_migrated = DemoMark._meta.db_table in connection.introspection.table_names()
    return is_migrated and DemoMark.objects.exists()


def _database() -> str:
    return (
        "the database in DATABASE_URL" if os.environ.get("DATABASE_URL") else connection.settings_dict["NAME"]
    )
