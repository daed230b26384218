"""These helpers open an offering of each kind of unit, and say in one line how a file is read for it."""

from decimal import Decimal

from auctions.spreadsheets.orders import OrderFile
from brokers.lib.refusals import OpenQuestion
from tests.support.offerings import BOND
from tests.support.people import Cast
from tests.support.procedures import usual_terms

SIX_PERCENT = BOND | {"coupon_rate": Decimal(6), "outstanding": 10**6}
MARKETS = {"panama": "BVP", "remate": "BVP", "subscription": "BVRD", "tender": "BCS"}


class Desk:
    """A desk is a broker with two investors, before an open offering of one of the kinds in `_open`."""

    def __init__(self, floor_of, kind):
        self.floor = floor_of(Cast(MARKETS.get(kind, "BVL")))
        self.user = self.floor.cast.broker
        self.investors = [self.floor.cast.investor(self.user, number) for number in (1, 2)]
        if kind == "tender":
            for investor, number in zip(self.investors, ("99000001-8", "99000104-9"), strict=True):
                investor.document_number = number
                investor.save()
        self.offering = self._open(kind)

    def _open(self, kind):
        floor = self.floor
        if kind == "rates":
            bond = floor.security(BOND, nominal_value=Decimal(1), outstanding=10**9)
            return floor.open(security=bond, quote="rate", quantity=50_000_000, tick=Decimal("0.00125"))
        if kind == "bonds":
            return floor.open(security=floor.security(BOND, outstanding=10**6), quote="rate", quantity=6000)
        if kind in ("shares", "lots"):
            share = floor.security(outstanding=10**8, trading_unit=10 if kind == "lots" else 1)
            return floor.open(security=share, quantity=1_000_000)
        if kind == "tender":
            terms = usual_terms(floor, "bcs_tender_offer") | {"quantity": 40_000}
            return floor.open("bcs_tender_offer", **terms)
        name = {"panama": "bvp_auction", "remate": "bvp_remate", "subscription": "bvrd_subscription"}[kind]
        terms = usual_terms(floor, name) | {"quantity": 6_000_000}
        if kind == "subscription":
            terms |= {"fixed_price": 100, "denomination": 1000, "minimum_award": 1000}
        else:
            terms |= {"multiple": 1000}
        currency = "DOP" if kind == "subscription" else "USD"
        return floor.open(name, floor.security(SIX_PERCENT, currency=currency), **terms)

    def read(self, source, answers=None):
        if isinstance(source, str):
            first, second = (each.document_number for each in self.investors)
            source = source.replace("|", "\n").replace("DOC1", first).replace("DOC2", second)
            source = source.replace("NAME", "Inversionista Ficticio ")
        return OrderFile(self.offering, self.user.broker, source, answers)

    def outcome(self, source, answers=None):
        """Return `?key` for each question, or else `!field` for each error, or else the orders.

        An order is `quantity@price`, then `#1` or `#2` for its investor, and `-` if it is a sale.
        """
        file = self.read(source, answers)
        if asked := [f"?{each.key}" for each in file.problems if isinstance(each, OpenQuestion)]:
            return " ".join(sorted(asked))
        if file.problems:
            return " ".join(f"!{each.field}" for each in file.problems)
        return " ".join(
            str(order.quantity)
            + ("" if order.price is None else f"@{order.price.normalize():f}")
            + (f"#{self.investors.index(order.investor) + 1}" if order.investor else "")
            + "-" * (order.side == "sell")
            for order in file.orders
        )
