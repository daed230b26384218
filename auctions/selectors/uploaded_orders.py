from auctions.models import Offering
from auctions.selectors.orders.unrestricted import live_orders
from brokers.models import Broker


def ids_in_the_book(offering: Offering, broker: Broker) -> set[str]:
    """Return the ids of the broker's own live orders, to recognise its export if it is uploaded."""
    return set(map(str, live_orders(offering).filter(broker=broker).values_list("order_id", flat=True)))
