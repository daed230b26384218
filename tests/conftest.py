"""These fixtures are available to every test.

Most tests need two. `lima` is a market with a user for each role, and `floor` takes that market's offerings
through the real services on a clock that the test controls:

    offering = floor.open(quantity=1000)
    floor.order(offering, 600, "10.50", by=lima.rival)
    floor.run_until(floor.at(15), offering)
"""

import gc

import pytest
from django.db import connection

from tests.support.offerings import START, Floor
from tests.support.people import Cast
from tests.support.servers import LACKING
from tests.support.stack import Stack


def pytest_collection_modifyitems(items):
    """Skip the tests whose markers ask for a server or program that this machine lacks."""
    for item in items:
        for marker, reason in LACKING.items():
            if reason and item.get_closest_marker(marker):
                item.add_marker(pytest.mark.skip(reason=reason))


def pytest_collection_finish():
    # What is imported by now lives to the end. Spare the collector walking it again and again.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker, tmp_path_factory):
    """Keep a copy of the migrated SQLite database, so that a `Stack` can start without migrating."""
    if connection.vendor == "sqlite":
        Stack.blank_database = tmp_path_factory.mktemp("blank") / "prorrata.sqlite3"
        with django_db_blocker.unblock(), connection.cursor() as cursor:
            cursor.execute("VACUUM INTO %s", [str(Stack.blank_database)])


@pytest.fixture
def stack(tmp_path):
    """Give the test a real portal of its own, not yet started."""
    with Stack(tmp_path / "home") as stack:
        yield stack


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Run one `prorrata demo` for all tests. A test must not change what others read from it."""
    with Stack(tmp_path_factory.mktemp("demo") / "home") as stack:
        yield stack.start("demo")


@pytest.fixture
def lima(db):
    """Return Lima's market (BVL) and its users, such as `lima.broker` and `lima.exchange`."""
    return Cast("BVL")


@pytest.fixture
def panama(db):
    """Return Panama's market (BVP) and its users."""
    return Cast("BVP")


@pytest.fixture
def santo_domingo(db):
    """Return Santo Domingo's market (BVRD) and its users."""
    return Cast("BVRD")


@pytest.fixture
def santiago(db):
    """Return Santiago's market (BCS) and its users."""
    return Cast("BCS")


@pytest.fixture
def floor_of(time_machine):
    """Stop the clock at START, and return a function that makes a market's `Floor`: `floor_of(panama)`."""
    time_machine.move_to(START, tick=False)
    return lambda cast: Floor(cast, time_machine)


@pytest.fixture
def floor(floor_of, lima):
    """Return the `Floor` (as in trading floor) that drafts, opens and takes orders for Lima's offerings."""
    return floor_of(lima)
