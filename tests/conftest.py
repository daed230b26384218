import pytest

from tests.support.offerings import START, Floor
from tests.support.people import Cast
from tests.support.servers import LACKING
from tests.support.stack import Stack


def pytest_collection_modifyitems(items):
    for item in items:
        for marker, reason in LACKING.items():
            if reason and item.get_closest_marker(marker):
                item.add_marker(pytest.mark.skip(reason=reason))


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
