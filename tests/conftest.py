import pytest

from tests.support.people import Cast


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
