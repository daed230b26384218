"""Migrating a stored database is slow, so each release's is migrated once, and each test gets a copy."""

import shutil
from functools import cache

import pytest

from tests.releases.stored import BEFORE_SETTLEMENT, unpack_database
from tests.support.stack import Stack

MIGRATE = f"""
from django.conf import settings
from django.core.management import call_command
from django.db import connection

for app in ("brokers", "auctions"):
    call_command("migrate", app)
connection.cursor().execute("VACUUM INTO %s", [str(settings.PRORRATA_HOME / "{BEFORE_SETTLEMENT}")])
call_command("migrate")
"""


@pytest.fixture(scope="package")
def migrated_home_of(tmp_path_factory):
    @cache
    def migrate(release):
        with Stack(tmp_path_factory.mktemp("release") / "home", DATABASE_URL="") as stack:
            unpack_database(release, stack.home)
            stack.shell(MIGRATE)
        return stack.home

    return migrate


@pytest.fixture
def upgraded(release, migrated_home_of, tmp_path):
    """Give the test a portal of its own, not started, on the release's migrated SQLite database."""
    with Stack(shutil.copytree(migrated_home_of(release), tmp_path / "home"), DATABASE_URL="") as stack:
        yield stack
