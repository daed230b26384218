from decimal import Decimal

import pytest

from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.offerings import BOND

pytestmark = pytest.mark.rule("OPS-7")


@pytest.fixture
def manager(lima):
    lima.colleague.manages_users = True
    lima.colleague.save()
    return lima.colleague


def send(user, offering, quantity, price=None):
    answer = Api(user).post(f"offerings/{offering.code}/orders/", {"quantity": quantity, "price": price})
    return "entered" if answer.status_code == 201 else problems(answer)


def test_a_firms_limit_binds_in_every_offering_of_its_currency(floor, lima, manager):
    bonds, dollars = (
        floor.published(security=floor.security(BOND, coupon_rate=Decimal(6))),
        floor.published(security=floor.security(currency="USD")),
    )
    shares = floor.open()
    assert client_for(manager).post("/limites-de-ordenes/", {"PEN": "5,000"}).status_code == 302
    too_large = [("quantity", "OPS-7")]
    assert [send(lima.broker, shares, quantity, "10") for quantity in (500, 501)] == ["entered", too_large]
    assert [send(lima.broker, bonds, quantity, "101") for quantity in (5, 6)] == ["entered", too_large]
    assert send(lima.broker, dollars, 501, "10") == send(lima.rival, shares, 501, "10") == "entered"

    assert Api(lima.broker).patch("order-limits/", {"PEN": None}).status_code == 403
    assert Api(manager).patch("order-limits/", {"USD": "7"}).json() == {
        "PEN": "5000",
        "USD": "7",
        "needs_approval": False,
    }
    Api(manager).patch("order-limits/", {"PEN": None})
    assert send(lima.broker, shares, 501, "10") == "entered"


def test_a_market_order_is_measured_at_the_base_or_needs_a_largest_quantity(floor, lima, manager):
    based = floor.published(allows_market_orders=True, market_limit=900, base=Decimal(10))
    unpriced = floor.open(allows_market_orders=True, market_limit=900)
    Api(manager).patch("order-limits/", {"PEN": "5000"})
    assert [send(lima.broker, based, quantity) for quantity in (500, 501)] == [
        "entered",
        [("quantity", "OPS-7")],
    ]
    assert send(lima.broker, unpriced, 1) == [("price", "OPS-7")]
    Api(manager).patch(f"offerings/{unpriced.code}/guards/", {"largest_quantity": 100})
    assert send(lima.broker, unpriced, 1) == "entered"
