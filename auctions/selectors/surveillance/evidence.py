"""An alert keeps the orders that raised it as its evidence."""

from dataclasses import dataclass
from typing import Any

from auctions.models import Alert
from auctions.models.orders import OrderVersions
from brokers.lib.evidence.canonical import plain
from brokers.lib.text import Text

MOST_SHOWN = 200
COLUMNS = {
    "order": "order_id",
    "at": "received_at",
    "status": "status",
    "broker": "broker__code",
    "investor": "investor__name",
    "segment": "segment",
    "price": "price",
    "quantity": "quantity",
    "eligible": "award__eligible",
    "awarded": "award__quantity",
}


@dataclass(frozen=True)
class Suspicion:
    kind: Alert.Kind
    subject: str  # Who it is about: an offering has one alert of each kind for each.
    summary: Text
    orders: OrderVersions


def rows_of(orders: OrderVersions) -> list[dict[str, Any]]:
    rows = orders.order_by("id").values_list(*COLUMNS.values())[:MOST_SHOWN]
    return plain([dict(zip(COLUMNS, row, strict=True)) for row in rows])
