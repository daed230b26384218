from datetime import date
from itertools import count

import pytest

from auctions.contract import OrderInput
from auctions.services.orders import enter_orders
from settlement.services.booking import book_trades
from settlement.services.statistics import summarise_offerings
from tests.support.offerings import START


@pytest.fixture
def place(floor, lima):
    """Return a function that places shares at 10 with new investors, given as `insurer=[100, 200]`."""
    numbers = count(1)

    def place(day=date(2026, 8, 20), security=None, **quantities):
        floor.travel(min(START, floor.at(10, day=day.replace(day=1))))
        hours = {"opens_at": 9, "closes_at": 13, "adjudicates_at": 14}
        dates = {name: floor.at(hour, day=day) for name, hour in hours.items()}
        dates["settles_on"] = lima.market.calendar.shift(day, 2)
        offering, orders = (
            floor.open(security=security or floor.security(outstanding=10**8), quantity=10**7, **dates),
            [],
        )
        for investor_type, sizes in quantities.items():
            for size in sizes:
                investor = lima.investor(lima.broker, next(numbers))
                investor.investor_type = investor_type.replace("unclassified", "")
                investor.save()
                orders.append(OrderInput(size, offering.security.nominal_value * 10, investor=investor))
        enter_orders(offering, orders, actor=lima.broker)
        floor.run_until(floor.at(15, day=day), offering)
        book_trades(offering)
        summarise_offerings()
        return offering

    return place
