"""This module draws orders for an offering: most within its conditions, and some far outside them."""

import math
from decimal import Decimal
from fractions import Fraction

from auctions.contract.procedure import Procedure
from auctions.contract.terms.common import Terms
from auctions.forms.orders import OrderForm
from auctions.models import Security
from tests.faults.drawn.values import any_value

INVESTORS = 4


class OrderDrawer:
    def __init__(self, floor, offering, chance):
        self.floor, self.offering, self.chance = floor, offering, chance
        terms = Terms.of(offering)
        usual = 6 if terms.quote == "rate" else 100 if offering.security.is_debt else 10
        self.centre = Decimal(usual) if terms.base is None else terms.base
        # Some books are thin and some are many times covered.
        self.percents = chance.choice([(1, 5, 10), (10, 25, 33, 50), (10, 25, 33, 50), (33, 70, 100, 150)])
        self.share_of_wild = chance.choice([0, 0.1, 0.2, 0.35])

    def price(self):
        """Return a price on the tick, on the side of the base that the aviso allows."""
        terms = Terms.of(self.offering)
        step = max(self.centre / 200 // terms.tick, 1) * terms.tick
        away = self.chance.choice([0, 0, 1, 1, 2, 3, 10]) * (1 if terms.prefers_higher else -1)
        least = (0 if terms.rate_basis == "coupon" else -50) if terms.quote == "rate" else terms.tick
        return max(self.centre // terms.tick * terms.tick + away * step, Decimal(least))

    def quantity(self):
        terms = Terms.of(self.offering)
        wanted = terms.quantity * self.chance.choice(self.percents) // 100 + self.chance.choice([0, 0, 1, 7])
        wanted = min(max(wanted, terms.minimum_order or 1), terms.maximum_order or wanted + 10**15)
        if (lot := terms.get("fraction_of") if "fraction_of" in terms.declared() else None) and wanted >= lot:
            wanted = self.chance.choice([wanted, wanted % lot, lot - 1])
        return max(wanted // terms.multiple, 1) * terms.multiple

    def order(self, user, side=None):
        offering, chance, terms = self.offering, self.chance, Terms.of(self.offering)
        fields = OrderForm(offering=offering, broker=user.broker).fields
        segments = Procedure.of(offering).sealed_segments(offering) or terms.segment_names
        body = {"quantity": self.quantity(), "segment": chance.choice(segments or [""])}
        is_at_market = terms.allows_market_orders and chance.random() < 0.35
        if Procedure.of(offering).takes_price(offering, body["segment"]) and not is_at_market:
            body["price"] = self.price()
        if Procedure.of(offering).needs_investor(offering) or chance.random() < 0.5:
            body["investor"] = self.floor.cast.investor(user, chance.randint(1, INVESTORS)).document_number
        if terms.allows_all_or_none:
            body["all_or_none"] = chance.random() < 0.3
        if "side" in fields:
            sells = user == self.floor.cast.colocador or chance.random() < 0.1
            body["side"] = side or ("sell" if sells else "buy")
            body["purpose"] = "renewal" if chance.random() < 0.1 else ""
            if body["side"] == "sell" and chance.random() < 0.7:
                body |= {"price": self.centre, "quantity": min(body["quantity"], terms.quantity)}
        if "hands_in" in fields and body["side"] == "buy":
            body |= self._payment(body.pop("quantity"))
        if chance.random() < self.share_of_wild:
            name = chance.choice(["price", "quantity", chance.choice(list(fields))])
            body[name] = any_value(fields[name], chance, self.floor.now())
        return body

    def _payment(self, quantity):
        row = self.chance.choice(Terms.of(self.offering).eligible)
        old = Security.objects.get(isin=row["isin"])
        bundle = row["denomination"] or (Fraction(old.nominal_value).numerator if old.is_debt else 1)
        bundles = math.ceil(quantity / Fraction(row["ratio"]) / bundle) + self.chance.choice([0, 1])
        return {"hands_in": row["isin"], "handed": bundles * bundle}

    def instruction(self):
        offering, chance, terms = self.offering, self.chance, Terms.of(self.offering)
        desk = Procedure.of(offering).desk(offering)
        wanted = desk.largest_quantity * chance.choice([100, 100, 100, 70, 30, 120]) // 100
        body = {"quantity": max(wanted // terms.multiple, 1) * terms.multiple}
        if desk.sets_price:
            body["price"] = self.price() * chance.choice([1] * 8 + [10, Decimal("0.5"), Decimal("0.9973")])
            body["price"] = round(body["price"], 6)
        if desk.sets_criteria:
            body["criteria"] = [
                {
                    "segment": chance.choice(["", *terms.segment_names]),
                    "below": self.quantity() + 1,
                    "keep_percent": chance.choice(["0", "33.3333", "50", "99"]),
                }
                for _ in range(chance.choice([0, 0, 1, 2]))
            ]
        return body
