"""`Scenes` lists what `Backstage` can set up in a running portal. Arguments and results must be JSON."""

import random
import threading
import time
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal

from django.db import connection, transaction
from django.utils import timezone

from auctions.contract.answers import OrderInput
from auctions.contract.procedure import Procedure
from auctions.contract.terms.common import Terms
from auctions.models import Award, Document, Offering, Screening
from auctions.models.decisions import Choice
from auctions.procedures.lima import p1
from auctions.services import drafts, instructions, orders, publication, scheduler
from auctions.services.series import add_series
from auctions.services.together import together
from auctions.services.writing import writing
from brokers.lib import clock
from brokers.models import CalendarException
from brokers.services.limits import set_limit
from brokers.services.tokens import issue_token
from settlement.models import Trade
from tests.support.clients import client_for
from tests.support.offerings import BOND, Floor
from tests.support.people import Cast

ROLES = ("colocador", "broker", "rival", "exchange", "second_officer", "regulator", "depository")
FILE_ROWS = 25_000


class Scenes:
    def __init__(self):
        self.cast = Cast("BVL")
        market = self.cast.market
        # So that a book can open and close whenever this runs.
        for days in (-1, 0, 1):
            day = market.day_of(timezone.now()) + timedelta(days=days)
            CalendarException.objects.get_or_create(market=market, day=day, defaults={"is_open": True})

    def accounts(self):
        """Return an API token for each role."""
        users = {role: getattr(self.cast, role) for role in ROLES}
        return {role: {"token": issue_token(actor=user, name="Pruebas")[1]} for role, user in users.items()}

    def traders(self, count):
        """Return the tokens of this many brokers, each at a different firm."""
        users = [self.cast.user(f"trader-{number}", "broker", 100 + number) for number in range(count)]
        return [issue_token(actor=user, name="Pruebas")[1] for user in users]

    def cookies(self, role):
        """Return the cookies of a session signed in with this role."""
        return {name: cookie.value for name, cookie in client_for(getattr(self.cast, role)).cookies.items()}

    def open_offering(self, procedure="bvl_auction", closes_in=3600, **terms):
        """Publish an offering that is due to open, and return its code and its close as a Unix time.

        An auction is adjudicated as soon as it closes.
        """
        dates = self._dates(procedure, closes_in)
        with self._two_weeks_ago() as floor:
            offering = floor.published(procedure, floor.security(outstanding=10**10), **dates, **terms)
        return offering.code, dates["closes_at"].timestamp()

    def open_series(self):
        """Publish an auction of two series that is due to open, and return their codes."""
        dates, colocador = self._dates("bvl_auction", 3600), self.cast.colocador
        with self._two_weeks_ago() as floor:
            first = floor.draft("bvl_auction", floor.security(outstanding=10**10), **dates)
            second = add_series(
                first, actor=colocador, security=floor.security(outstanding=10**10), quantity=800
            )
            drafts.edit_draft(first, {"shared_ceiling": 1800}, actor=colocador)
            publication.submit_aviso(first, actor=colocador)
            publication.approve_aviso(first, actor=self.cast.exchange)
        return first.code, second.code

    def _dates(self, procedure, closes_in):
        now = timezone.now()
        closes_at = now + timedelta(seconds=closes_in)
        return {
            "opens_at": now - timedelta(minutes=1),
            "closes_at": closes_at,
            "adjudicates_at": closes_at + timedelta(hours=procedure != "bvl_auction"),
            "settles_on": self.cast.market.calendar.shift(now.date(), 5),
        }

    @contextmanager
    def _two_weeks_ago(self):
        # One transaction, or the scheduler, on the real clock, could block the draft as overdue.
        with clock.fixed_at(timezone.now() - timedelta(days=15)), transaction.atomic():
            yield Floor(self.cast, None)

    def open_remate(self, firms, resting):
        """Open a remate of a bond in its trading period, with this many bids under 99 and offers over 101.

        Return its code, its seller's token, and the tokens of this many buyers at different firms.
        """
        cast = Cast("BVP")
        floor, day = Floor(cast, None), cast.market.calendar.shift(timezone.now().date(), 10)
        buyers = [cast.user(f"buyer-{number}", "broker", 100 + number) for number in range(firms)]
        for buyer in buyers:
            set_limit(actor=cast.exchange, broker=buyer.broker, amount=Decimal(10**10))
        life = {"issue_date": day - timedelta(days=30), "maturity_date": day + timedelta(days=1800)}
        bond = floor.security(BOND, coupon_rate=Decimal(6), **life)
        times = {"opens_at": floor.at(10, day=day), "closes_at": floor.at(15, day=day)}
        offering = floor.published("bvp_remate", bond, quantity=10**10, multiple=1000, **times)
        floor.immobilise(offering)
        with writing(offering, actor=None) as write:
            write.offering.clock_offset = times["opens_at"] + timedelta(minutes=1) - timezone.now()
        # The best prices go first, since bettering one takes a whole step.
        steps = [Decimal(number) / 100 for number in range(resting // 2)]
        for number, buyer in enumerate(buyers):
            bids = [OrderInput(1000, 99 - step) for step in steps[number::firms]]
            orders.enter_orders(offering, bids, actor=buyer)
        offers = [OrderInput(1000, 101 + step, side="sell") for step in steps]
        orders.enter_orders(offering, offers, actor=cast.colocador)
        seller, *others = (issue_token(actor=user, name="Pruebas")[1] for user in (cast.colocador, *buyers))
        return offering.code, seller, others

    def count_book(self, code):
        """Return how many orders the offering has taken, how many are live, and how many matches it has."""
        offering = Offering.objects.get(code=code)
        versions = offering.order_versions
        return versions.filter(version=1).count(), versions.live().count(), offering.matches.count()

    def open_p1(self, quantity=1000, days_ahead=3):
        """Open a P1 auction, with its own clock set to its start, and return its code."""
        floor, day = (
            Floor(self.cast, None),
            self.cast.market.calendar.shift(timezone.now().date(), days_ahead),
        )
        times = {
            "opens_at": floor.at(16, day=day),
            "closes_at": floor.at(17, day=day),
            "settles_on": self.cast.market.calendar.shift(day, 2),
        }
        offering = floor.published("bvl_p1", base=1, quantity=quantity, **times)
        with writing(offering, actor=None) as write:
            write.offering.clock_offset = times["opens_at"] - timezone.now()
        announced = {
            "seller": offering.colocador.code,
            "symbol": offering.security.symbol,
            "quantity": quantity,
            "base": 1,
        }
        p1.open_room(offering, actor=self.cast.exchange, **announced)
        return offering.code

    def trade_numbers(self, code):
        return list(Trade.objects.filter(offering__code=code).values_list("number", flat=True))

    def fill(self, code, count):
        """Enter this many orders from three firms, over about 100 prices and 1,000 quantities."""
        offering, chance = Offering.objects.get(code=code), random.Random(1)
        traders = [self.cast.broker, self.cast.rival, self.cast.colocador]
        segments, size = Terms.of(offering).segment_names or [""], min(FILE_ROWS, -(-count // len(traders)))
        for number, start in enumerate(range(0, count, size)):
            trader = traders[number % len(traders)]
            investor = (
                self.cast.investor(trader, number)
                if Procedure.of(offering).needs_investor(offering)
                else None
            )
            rows = [
                OrderInput(
                    chance.randint(1, 1000),
                    Decimal(chance.randint(950, 1050)) / 100,
                    "",
                    investor,
                    chance.choice(segments),
                )
                for _ in range(min(size, count - start))
            ]
            orders.enter_orders(offering, rows, actor=trader)

    def bring_close(self, code, seconds=0):
        """Shift every series' clock so that it closes in `seconds`, and return that Unix time."""
        closes_at = None
        with together(Offering.objects.get(code=code), actor=None) as held:
            for each in held.series:
                with held.writing(each) as write:
                    closes_at = closes_at or timezone.now() + timedelta(seconds=seconds)
                    write.offering.clock_offset = Terms.of(write.offering).closes_at - closes_at
        return closes_at.timestamp()

    def adjudicate_without_workers(self, count):
        code, _closes_at = self.open_offering()
        self.fill(code, count)
        self.bring_close(code, -1)
        scheduler.run_due_steps(Offering.objects.get(code=code).pk)

    def hold_lock(self, code, until):
        """Take the offering's lock and keep it until this Unix time, as a large upload would."""
        is_held = threading.Event()

        def hold():
            with writing(Offering.objects.get(code=code), actor=None):
                is_held.set()
                time.sleep(max(0, until - time.time()))
            connection.close()

        threading.Thread(target=hold).start()
        assert is_held.wait(60)

    def instruct(self, code):
        choice = Choice(1000, Decimal(10))
        instructions.send_instruction(Offering.objects.get(code=code), choice, actor=self.cast.colocador)

    def phase(self, code):
        return Offering.objects.values_list("phase", flat=True).get(code=code)

    def is_screened(self, code):
        return Screening.objects.filter(offering__code=code).exists()

    def is_all_rendered(self):
        """Return whether the worker has rendered every document that it renders in advance."""
        audiences = (Document.Audience.PUBLIC, Document.Audience.SUPERVISORS)
        return not Document.objects.filter(rendition=None, audience__in=audiences).exists()

    def record(self, code):
        """Return the offering's order references, and how many adjudications and awards it has."""
        offering = Offering.objects.get(code=code)
        return {
            "references": sorted(offering.order_versions.values_list("reference", flat=True)),
            "adjudications": offering.adjudications.count(),
            "awards": Award.objects.filter(adjudication__offering=offering).count(),
        }
