"""This module finds the stored releases. Each is a folder here, made by `store.py`."""

import gzip
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent
RELEASES = sorted(path.parent for path in FOLDER.glob("*/database.sqlite3.gz"))
FIRST_RELEASE = FOLDER / "1.0"
# A migrated home has this copy of its database, made just before the settlement app's migrations.
BEFORE_SETTLEMENT = "before_settlement.sqlite3"


def for_each(releases):
    return pytest.mark.parametrize("release", releases, ids=[path.name for path in releases])


each_release = for_each(RELEASES)
first_release = for_each([FIRST_RELEASE])
# The first had no series, time-stamps or encryption.
each_later_release = for_each([path for path in RELEASES if path != FIRST_RELEASE])


def unpack_database(release, home):
    home.mkdir()
    (home / "prorrata.sqlite3").write_bytes(gzip.decompress((release / "database.sqlite3.gz").read_bytes()))
