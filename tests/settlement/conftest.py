import pytest

from settlement.services.booking import book_trades


@pytest.fixture
def auction(floor, lima):
    """BVL-00000001 is 600 shares for the broker's own account, and 2 is 400 for the rival's client, at 10."""
    offering = floor.open()
    floor.order(offering, 600, "10.50", reference="=1+1")
    floor.order(offering, 400, "10", by=lima.rival, investor=lima.investor(lima.rival))
    floor.order(offering, 50, "9", by=lima.rival)
    floor.run_until(floor.at(15), offering)
    book_trades(offering)
    return offering
