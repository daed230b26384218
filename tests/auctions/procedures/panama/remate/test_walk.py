"""Several days of random orders and incidents go through the API, and the book is checked after each."""

import os
import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from auctions.contract.terms.common import Terms
from auctions.procedures.panama.remate.retries import retry_crossed_books
from settlement.models import Trade
from settlement.services.booking import book_trades
from tests.support.api import Api
from tests.support.dossiers import assert_verifies
from tests.support.offerings import BOND
from tests.support.remates import open_remate

ISSUE = 200_000


class Walk:
    def __init__(self, floor, procedure, is_debt, seed):
        self.floor, self.cast, self.chance = floor, floor.cast, random.Random(seed)
        self.sellers = [self.cast.colocador, self.cast.other_colocador]
        self.unit = 1000 if is_debt else 10
        terms = {"other_sellers": [{"code": self.cast.other_colocador.broker.code}]}
        if not is_debt:
            terms["security"] = floor.security()
        if procedure == "bvp_exchange_offer":
            old = floor.security(BOND, nominal_value=Decimal(10), coupon_rate=Decimal(8))
            terms["eligible"] = [{"isin": old.isin, "ratio": Decimal("0.9735")}]
        closes_at = floor.at(15, day=date(2026, 8, 25))
        self.offering = floor.next_step(
            open_remate(
                floor, procedure, 3000, quantity=ISSUE, multiple=self.unit, closes_at=closes_at, **terms
            )
        )
        self.path = f"offerings/{self.offering.code}/"

    def values(self, *, buys):
        values = {
            "price": self.chance.choice(["99.5", "100", "101"] if buys else ["99", "99.5", "100"]),
            "purpose": self.chance.choice(["", "", "", "renewal"]),
        }
        quantity = self.unit * self.chance.randint(2, 12)
        if buys and (eligible := getattr(Terms.of(self.offering), "eligible", None)):
            return values | {"hands_in": eligible[0]["isin"], "handed": quantity}
        return values | {"quantity": quantity}

    def act(self, name, by, **values):
        return self.floor.act(self.offering, name, by, **values)

    def some_order(self):
        return self.chance.choice([*self.offering.order_versions.live().order_by("pk")] or [None])

    def buy(self):
        user = self.chance.choice([self.cast.broker, self.cast.rival, self.cast.colocador])
        return Api(user).post(f"{self.path}orders/", self.values(buys=True))

    def sell(self):
        sale = self.values(buys=False) | {"side": "sell"}
        return Api(self.chance.choice(self.sellers)).post(f"{self.path}orders/", sale)

    def cross(self):
        return self.act("cross", self.chance.choice(self.sellers), **self.values(buys=True))

    def accept(self):
        order = self.some_order()
        return order and self.act("accept_bid", self.chance.choice(self.sellers), bid=order.order_id)

    def cancel(self):
        order = self.some_order()
        return order and Api(order.author).delete(f"{self.path}orders/{order.order_id}/")

    def remove(self):
        if order := self.some_order():
            self.act("propose_removal", self.cast.exchange, order=order.order_id, reason="Error")
            return self.act(
                "approve_proposal", self.cast.second_officer, number=self.offering.proposals.count()
            )

    def set_limit(self):
        broker, amount = (
            self.chance.choice(["BVP1", "BVP2", "BVP3"]),
            self.chance.choice([4000, 20_000, 90_000]),
        )
        return Api(self.cast.exchange).post("limits/", {"broker": broker, "amount": str(amount)})

    def annul(self):
        book_trades(self.offering)
        trade = self.chance.choice([*Trade.objects.filter(status="pending")] or [None])
        return trade and Api(self.cast.exchange).post(
            f"trades/{trade.reference}/actions/annul/", {"reason": "x"}
        )

    def wait(self):
        self.floor.run_until(
            self.offering.now() + timedelta(hours=self.chance.choice([1, 24])), self.offering
        )

    def interrupt(self):
        self.act("suspend_offering", self.cast.exchange, reason="Falla")
        self.set_limit(), self.remove(), self.wait()
        later = self.floor.market.calendar.shift(
            self.floor.market.day_of(Terms.of(self.offering).closes_at), 1
        )
        return self.act(
            "resume_offering", self.cast.exchange, closes_at=self.floor.at(15, day=later), reason="x"
        )

    def step(self):
        deeds = [self.buy] * 9 + [self.sell] * 6 + [self.set_limit] * 4
        deeds += [self.cross, self.accept, self.cancel, self.remove, self.annul, self.wait, self.interrupt]
        deed = self.chance.choice(deeds)
        answer = deed()
        assert answer is None or answer.status_code < 500
        if deed not in (self.interrupt, self.remove):
            made = self.offering.matches.count()
            retry_crossed_books()
            assert self.offering.matches.count() == made, f"{deed.__name__} left a bid with room unmatched"
        retry_crossed_books()
        self.offering.refresh_from_db()


@pytest.mark.parametrize("seed", range(int(os.environ.get("SIMULATIONS", "1"))))
@pytest.mark.parametrize(
    ("procedure", "is_debt"), [("bvp_remate", True), ("bvp_remate", False), ("bvp_exchange_offer", True)]
)
def test_no_walk_leaves_a_bid_waiting_oversells_or_fails_to_verify(
    floor_of, panama, procedure, is_debt, seed
):
    walk = Walk(floor_of(panama), procedure, is_debt, seed)
    # Bids that rest before any sale can be passed over, where later ones would be refused.
    for _ in range(6):
        walk.buy()
    for _ in range(30):
        walk.step()
    offering = walk.offering
    book_trades(offering)
    walk.act("end_placement", panama.exchange, reason="Fin")
    standing = Trade.objects.filter(security=offering.security_id, status="pending")
    assert offering.matches.exists()
    assert sum(trade.quantity for trade in standing) <= offering.adjudications.get().allocated <= ISSUE
    assert all(trade.quantity % walk.unit == 0 for trade in standing)
    assert_verifies(offering, panama)
