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
from tests.support.servers import LACKING, scratch_database
from tests.support.stack import Stack

RUNNING_DEMOS = []


def group_of(item):
    """Name the tests that share a slow fixture with this one. They run together, in one worker."""
    if {"demo", "browser"} & set(item.fixturenames):
        return "demo"
    scopes = {definitions[-1].scope for definitions in item._fixtureinfo.name2fixturedefs.values()}
    if "package" in scopes:
        return item.path.parent.name
    return item.path.stem if "module" in scopes else ""


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    """Skip the tests that need a server or program which this machine lacks, and group the others."""
    for item in items:
        for marker, reason in LACKING.items():
            if reason and item.get_closest_marker(marker):
                item.add_marker(pytest.mark.skip(reason=reason))
        if group := group_of(item):
            item.add_marker(pytest.mark.xdist_group(group))
    yield
    # Tests that start processes go first, so that no worker is left alone with a long one at the end.
    items.sort(key=lambda item: (group_of(item), "tmp_path" in item.fixturenames), reverse=True)


def pytest_runtest_teardown(nextitem):
    """Stop the demo after its last test, since even an idle portal takes processor time from the rest."""
    if RUNNING_DEMOS and not (nextitem and group_of(nextitem) == "demo"):
        RUNNING_DEMOS.pop().stop()


def pytest_collection_finish():
    # What is imported by now lives to the end. Spare the collector walking it again and again.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_use_migrations, django_db_blocker, tmp_path_factory):
    """Keep a copy of the migrated database, so that a `Stack` can start without migrating."""
    if not django_db_use_migrations:
        yield
    elif connection.vendor == "sqlite":
        Stack.blank_database = tmp_path_factory.mktemp("blank") / "prorrata.sqlite3"
        with django_db_blocker.unblock(), connection.cursor() as cursor:
            cursor.execute("VACUUM INTO %s", [str(Stack.blank_database)])
        yield
    else:
        with django_db_blocker.unblock():
            connection.close()  # PostgreSQL copies only a database that nobody is using.
        with scratch_database(template=connection.settings_dict["NAME"]) as url:
            Stack.blank_database = url.rpartition("/")[2]
            yield


@pytest.fixture(scope="session", autouse=True)
def _blank_database_first(request):
    """Set the database up before any portal starts, unless no test of this run uses it."""
    items = request.session.items
    if any(item.get_closest_marker("django_db") or "db" in item.fixturenames for item in items):
        request.getfixturevalue("django_db_setup")


@pytest.fixture
def stack(tmp_path):
    """Give the test a real portal of its own, not yet started."""
    with Stack(tmp_path / "home") as stack:
        yield stack


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Run one `prorrata demo` for all tests. A test must not change what others read from it."""
    with Stack(tmp_path_factory.mktemp("demo") / "home") as stack:
        RUNNING_DEMOS.append(stack.start("demo"))
        yield stack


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
