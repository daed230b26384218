"""A warning points out something about an order that the broker may want to mend. It never refuses it."""

from collections.abc import Callable, Iterable

from auctions.contract import OrderInput
from auctions.models import Offering
from brokers.lib.text import Text
from brokers.models import Broker

# An app adds its functions from its `wiring`. They run for each row of the grid, so they make no queries.
ORDER_WARNINGS: list[Callable[[Offering, Broker, OrderInput], Iterable[Text]]] = []


def order_warnings(offering: Offering, broker: Broker, order: OrderInput) -> list[Text]:
    return [warning for find in ORDER_WARNINGS for warning in find(offering, broker, order)]
