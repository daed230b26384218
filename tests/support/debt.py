"""These are securities beyond the plain bond. The floor's usual offering settles 39 days into a period."""

from datetime import date
from decimal import Decimal

from tests.support.offerings import BOND

RUNNING = BOND | {"issue_date": date(2026, 1, 15), "maturity_date": date(2031, 7, 15)}
IN_FIFTHS = BOND | {
    "issue_date": date(2023, 1, 15),
    "maturity_date": date(2028, 1, 15),
    "coupon_rate": Decimal(7),
    "equal_repayments_from": date(2026, 1, 15),
}
NEW_FLOATER = BOND | {"reference_rate": "SOFR"}
FLOATER = RUNNING | {"reference_rate": "SOFR", "spread": Decimal("1.5")}
INDEXED = RUNNING | {"coupon_rate": Decimal(3), "index_name": "VAC", "issue_index": Decimal(9)}
INDEX = {"index_values": [{"on": date(2026, 8, 24), "value": Decimal("10.5")}]}


def adjudicated(floor, offering, price):
    """Order the whole of an open auction at this price, and let its time of adjudication pass."""
    floor.order(offering, 1000, price)
    floor.run_until(floor.at(14, 1), offering)
    return offering
