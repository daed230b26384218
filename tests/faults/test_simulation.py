"""These tests run every procedure with random brokers, retries, clock jumps and a late scheduler."""

import os
import random
from datetime import timedelta
from decimal import Decimal

import pytest

from auctions.contract.procedure import all_procedures
from auctions.contract.terms.common import Terms
from auctions.models import Award
from brokers.lib import clock
from brokers.services.limits import set_limit
from settlement.services.booking import book_all_trades
from tests.faults import checker
from tests.support.api import Api
from tests.support.dossiers import assert_verifies
from tests.support.people import Cast
from tests.support.procedures import OFFERED, usual_terms

SEEDS = range(int(os.environ.get("SIMULATIONS", "1")))
MOVES, CUTOFF = 45, Decimal(10)
DECIDERS = {"bvl_book_building": "colocador", "bvl_international": "colocador", "bvp_auction": "issuer"}


def open_offering(floor, name):
    cast = floor.cast
    offering = floor.open(name, **usual_terms(floor, name))
    if cast.market.code == "BVP":
        for user in (cast.broker, cast.rival):
            set_limit(actor=cast.exchange, broker=user.broker, amount=Decimal(10**6))
    announced = {"seller": "BVL1", "symbol": offering.security.symbol, "quantity": OFFERED, "base": 9}
    floor.act(offering, "open_room", cast.exchange, **announced)
    return offering


class Simulation:
    def __init__(self, floor, name, seed):
        self.floor, self.name, self.chance = floor, name, random.Random(f"{name} {seed}")
        self.offering = open_offering(floor, name)
        self.address = f"offerings/{self.offering.code}/orders/"
        self.is_remate = "other_sellers" in Terms.of(self.offering).declared()
        self.traders = {
            user: Api(user) for user in (floor.cast.colocador, floor.cast.broker, floor.cast.rival)
        }
        self.book, self.bodies, self.happenings, self.requests = {}, {}, [], []
        self.last_day = None

    def run(self):
        terms = Terms.of(self.offering)
        stride = (terms.closes_at - terms.opens_at) / MOVES * 2.3
        for _ in range(MOVES):
            moment = clock.now() + stride * self.chance.random()
            if (
                self.is_remate
                and 15 < moment.astimezone(self.floor.market.zone).hour < 23
                and self.chance.random() < 0.7
            ):
                moment = self.floor.at(9, 20, day=self.floor.market.day_of(moment) + timedelta(days=1))
            elif self.is_remate:
                moment = clock.now() + timedelta(minutes=self.chance.randint(1, 35))
            (self.floor.run_until if self.chance.random() < 0.4 else self.floor.travel)(moment)
            self.chance.choices([self.enter, self.amend, self.cancel, self.retry], [12, 2, 1, 3])[0]()

    def send(self, user, method, path, body):
        key = f"request {len(self.requests)}"

        def request():
            return getattr(self.traders[user], method)(
                self.address + path, body, headers={"Idempotency-Key": key}
            )

        answer = request()
        self.requests.append((request, answer))
        assert answer.status_code < 300 or answer.json()["problems"][0]["rule"], answer.content
        if answer.status_code >= 300:
            return
        assert clock.now() <= Terms.of(self.offering).closes_at
        order, today = answer.json(), self.floor.market.day_of(clock.now())
        if today != self.last_day:
            self.happenings.append(("new day", None))
        self.last_day = today
        self.book.pop(order["id"], None)
        if method != "delete":
            price = order["price"] and Decimal(order["price"])
            self.book[order["id"]] = checker.Acknowledged(
                order["broker"], order["side"], price, order["quantity"]
            )
            self.bodies[order["id"]] = (user, body)
        self.happenings.append((order["id"], self.book.get(order["id"])))

    def enter(self):
        user, terms = self.chance.choice(list(self.traders)), Terms.of(self.offering)
        body = {
            "quantity": self.chance.choice([50, 100, 100, 333]),
            "investor": self.floor.cast.investor(user, len(self.requests) + 1).document_number,
        }
        if terms.fixed_price is None:
            body["price"] = self.chance.choice(["9.90", "10", "10", "10.10", "10.20"])
        if terms.segment_names:
            body["segment"] = self.chance.choice(terms.segment_names)
        if self.is_remate and user == self.floor.cast.colocador:
            body["side"] = "sell"
        elif self.name == "bvp_exchange_offer":
            body |= {"hands_in": terms.eligible[0]["isin"], "handed": body["quantity"]}
        self.send(user, "post", "", body)

    def amend(self):
        if self.book:
            key = self.chance.choice(list(self.book))
            user, body = self.bodies[key]
            self.send(
                user, "put", f"{key}/", body | ({"price": "10.30"} if "price" in body else {"quantity": 77})
            )

    def cancel(self):
        if self.book:
            key = self.chance.choice(list(self.book))
            self.send(self.bodies[key][0], "delete", f"{key}/", None)

    def retry(self):
        if done := [each for each in self.requests if each[1].status_code < 300]:
            request, answer = self.chance.choice(done)
            assert request().json()["receipt"] == answer.json()["receipt"]

    def finish(self):
        floor, offering, cast = self.floor, self.offering, self.floor.cast
        floor.run_until(max(clock.now(), Terms.of(offering).closes_at + timedelta(minutes=61)), offering)
        if self.name in DECIDERS:
            instruction = {"quantity": OFFERED, "price": str(CUTOFF)}
            Api(getattr(cast, DECIDERS[self.name])).post(
                f"offerings/{offering.code}/instructions/", instruction
            )
            floor.act(offering, "execute_instruction", cast.exchange, number=1)
        floor.act(offering, "report_acceptance", cast.colocador)
        floor.run_until(clock.now() + timedelta(days=20), offering)
        book_all_trades(), book_all_trades()

    def judge(self):
        offering, name = self.offering, self.name
        assert offering.adjudications.count() == 1
        if self.is_remate:
            made = [
                (str(each.buy.order_id), str(each.sell.order_id), each.quantity, each.price)
                for each in offering.matches.all()
            ]
            assert made == checker.match_naively(self.happenings)
            assert sum(quantity for *_, quantity, _price in made) <= OFFERED
            return [
                (self.bodies[buy][0].broker.code, quantity, price) for buy, _sell, quantity, price in made
            ]
        awards = {
            str(each.order.order_id): (each.quantity, each.price) for each in Award.objects.order_by("pk")
        }
        assert name == "bvl_p1" or list(awards) == list(self.book)
        is_truncated = name == "bcs_tender_offer"
        checker.check_auction(
            self.book,
            awards,
            offered=OFFERED,
            cutoff=CUTOFF if name in DECIDERS else None,
            pays_own_price=name == "bvl_p1",
            fixed_price=Terms.of(offering).fixed_price,
            fills=not is_truncated,
        )
        if not is_truncated:
            (checker.check_time_priority if name == "bvl_p1" else checker.check_prorata)(self.book, awards)
        return [(self.book[key].broker, *award) for key, award in awards.items() if award[0]]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", all_procedures())
def test_a_random_offering_ends_as_an_independent_checker_expects(db, floor_of, name, seed):
    cast = Cast(all_procedures()[name].market)
    simulation = Simulation(floor_of(cast), name, seed)
    simulation.run()
    simulation.finish()
    deals, exchange = simulation.judge(), Api(cast.exchange)
    assert deals or seed
    trades = exchange.every("trades/")
    checker.check_trades(trades, deals)
    for day in {trade["settles_on"] for trade in trades}:
        checker.check_statements(
            exchange.get(f"statements/{firm.code}/{day}/").json() for firm in cast.market.brokers.all()
        )
    assert_verifies(simulation.offering, cast)
