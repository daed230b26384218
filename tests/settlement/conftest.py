import pytest

from settlement.services.booking import book_trades
from tests.support.replies import counted, upload


@pytest.fixture
def auction(floor, lima):
    """Return an auction adjudicated at 10, with two booked trades.

    BVL-00000001 is 600 shares for the broker's own account, and BVL-00000002 is 400 for the rival's client.
    """
    offering = floor.open()
    floor.order(offering, 600, "10.50", reference="=1+1")
    floor.order(offering, 400, "10", by=lima.rival, investor=lima.investor(lima.rival))
    floor.order(offering, 50, "9", by=lima.rival)
    floor.run_until(floor.at(15), offering)
    book_trades(offering)
    return offering


@pytest.fixture
def send(floor, lima, auction):
    """Go to the auction's settlement day, and return a function that uploads a reply and gives its counts."""
    floor.next_step(auction)
    return lambda content: counted(upload(lima.depository, content))
