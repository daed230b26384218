import gc

import pytest
from django.db import connection

from tests.support.offerings import START, Floor
from tests.support.people import Cast
from tests.support.servers import LACKING
from tests.support.stack import Stack


def pytest_collection_modifyitems(items):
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
    if connection.vendor == "sqlite":
        Stack.blank_database = tmp_path_factory.mktemp("blank") / "prorrata.sqlite3"
        with django_db_blocker.unblock(), connection.cursor() as cursor:
            cursor.execute("VACUUM INTO %s", [str(Stack.blank_database)])


@pytest.fixture
def stack(tmp_path):
    """A portal of this test's own, not yet started."""
    with Stack(tmp_path / "home") as stack:
        yield stack


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """A running `prorrata demo` that tests share, so each must leave alone what others read."""
    with Stack(tmp_path_factory.mktemp("demo") / "home") as stack:
        yield stack.start("demo")


@pytest.fixture
def lima(db):
    return Cast("BVL")


@pytest.fixture
def panama(db):
    return Cast("BVP")


@pytest.fixture
def santo_domingo(db):
    return Cast("BVRD")


@pytest.fixture
def santiago(db):
    return Cast("BCS")


@pytest.fixture
def floor_of(time_machine):
    time_machine.move_to(START, tick=False)
    return lambda cast: Floor(cast, time_machine)


@pytest.fixture
def floor(floor_of, lima):
    return floor_of(lima)
