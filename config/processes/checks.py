"""These checks run before the portal starts. Each failure is one line that says what to do."""

import contextlib
import io
import logging
import os
import sys

from django.conf import settings
from django.db import Error, connection
from django.db.models import Model

from brokers.models import DemoMark, Market, User
from brokers.operation.signing_keys import HOW_TO_MEND, lacking_signing_keys
from config.processes.failure import CannotStart

logger = logging.getLogger(__name__)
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


def require_fitting_database() -> None:
    """Refuse to run the demo on real data, or the real portal on the demo's accounts."""
    require_database()
    accounts = settings.PRORRATA_HOME / "demo.json"
    if settings.PRORRATA_DEMO and not _has_rows(DemoMark) and (_has_rows(User) or _has_rows(Market)):
        raise CannotStart(
            f"{_database()} holds real data, and the demo would add sample accounts to it. "
            "Set PRORRATA_HOME to a new folder and unset DATABASE_URL, or run `prorrata serve`."
        )
    if not settings.PRORRATA_DEMO and (accounts.exists() or _has_rows(DemoMark)):
        holder = accounts if accounts.exists() else _database()
        raise CannotStart(
            f"{holder} holds the demo's accounts, whose passwords are no secret. "
            "Set PRORRATA_HOME (and DATABASE_URL, if you use one) to a new place, or run `prorrata demo`."
        )


def warn_of_lacking_signing_keys() -> None:
    """Log an error, but let the portal start: orders must still enter."""
    if _has_rows(Market) and lacking_signing_keys():
        logger.error(HOW_TO_MEND)


def _has_rows(model: type[Model]) -> bool:
    return model._meta.db_table in connection.introspection.table_names() and model._base_manager.exists()


def _database() -> str:
    return (
        "the database in DATABASE_URL" if os.environ.get("DATABASE_URL") else connection.settings_dict["NAME"]
    )
