"""This script runs on a stored database. It takes each unfinished book to settlement, through the API."""

import json
import random
from collections import Counter
from datetime import UTC, date, timedelta

import time_machine
from django.db.models import Max

from auctions.contract.procedure import Procedure
from auctions.contract.terms.common import Terms
from auctions.models import Offering, Phase
from auctions.models.offerings import FINISHED
from auctions.selectors.orders.unrestricted import all_versions
from auctions.services.actions import offered_actions
from auctions.services.scheduler import run_due_steps
from brokers.models import AuditEvent, Failure, User
from settlement.services.booking import book_all_trades
from settlement.services.dates import watch_trades
from tests.faults.drawn.actions import draw_answers
from tests.faults.drawn.callers import Callers
from tests.faults.drawn.orders import OrderDrawer
from tests.faults.drawn.reading import documents_as_html
from tests.faults.drawn.trial import LocalFloor, failing_on_logged_errors
from tests.releases.reading import check_statistics, use_test_clients
from tests.support.dossiers import assert_verifies
from tests.support.people import Cast

SECOND = timedelta(seconds=1)
MOST_TURNS = 2000
# Orders and answers are drawn, and the portal refuses some of them.
ATTEMPTS = 8
# Like the awaited actions, these move an offering on.
DECISIONS = ("execute_instruction", "report_acceptance")
SAMPLE_NAMES = {
    "colocador": "colocador",
    "broker": "beta",
    "rival": "gamma",
    "issuer": "emisor",
    "exchange": "bolsa",
    "regulator": "regulador",
    "depository": "depositario",
}


class SampleCast(Cast):
    def __init__(self, code):
        super().__init__(code)
        for role, name in SAMPLE_NAMES.items():
            setattr(self, role, User.objects.get(username=f"{code.lower()}-{name}"))


class Book:
    """A book gets one new order while it is open, and whatever decision it waits for."""

    def __init__(self, offering, callers):
        self.offering, self.callers, self.floor = offering, callers, callers.floor
        self.cast, self.address = self.floor.cast, f"offerings/{offering.code}/"
        self.orders = OrderDrawer(self.floor, offering, random.Random(offering.code))
        # A tender offer is void unless enough shares are tendered.
        is_tender = "minimum_tendered" in Terms.of(offering).declared()
        self.orders.share_of_wild, self.orders.percents = 0, (100,) if is_tender else (5, 10, 25)
        self.was_open = self.took_order = False

    def send(self, user, path, body):
        answer = self.callers.send(user, "post", self.address + path, body)
        self.offering.refresh_from_db()
        return answer

    def wait_until(self, moment):
        self.floor.travel(max(moment, self.floor.now()))
        run_due_steps(self.offering.pk)

    def take_turn(self):
        self.offering.refresh_from_db()
        if self.offering.phase == Phase.OPEN and self.took_order:
            return
        self.do_what_is_awaited()
        if self.offering.phase == Phase.OPEN or Procedure.of(self.offering).sealed_segments(self.offering):
            self.was_open = True
            attempts = ATTEMPTS if self.is_within_hours() else 0
            self.took_order = self.took_order or any(self.enter_order() for _ in range(attempts))
        if self.offering.phase == Phase.CLOSED:
            self.instruct()
            self.do_what_is_awaited()

    def is_within_hours(self):
        terms, market = Terms.of(self.offering), self.floor.market
        now = self.offering.now().astimezone(market.zone)
        if not terms.daily_from:
            return True
        is_trading_day = market.calendar.on_or_after(now.date()) == now.date()
        return is_trading_day and terms.daily_from <= now.time() <= terms.daily_until

    def enter_order(self):
        user = self.cast.colocador if "intentions_method" in self.offering.stated_terms else self.cast.broker
        return self.send(user, "orders/", self.orders.order(user, side="buy"))

    def do_what_is_awaited(self):
        for user in (self.cast.depository, self.cast.colocador, self.cast.exchange):
            for action in offered_actions(self.offering, user):
                is_awaited = action.is_awaited or action.name in DECISIONS
                for _ in range(ATTEMPTS if is_awaited else 0):
                    if self.send(
                        user, f"actions/{action.name}/", draw_answers(action, user, self.orders, [])
                    ):
                        break

    def instruct(self):
        if not (desk := Procedure.of(self.offering).desk(self.offering)):
            return
        user, series = getattr(self.cast, desk.roles[0]), self.offering.all_series()
        terms = Terms.of(self.offering)
        quantity = terms.shared_ceiling // len(series) if len(series) > 1 else desk.largest_quantity
        choices = {each.series_name: self.choice(each, user, quantity, desk.sets_price) for each in series}
        if len(series) > 1:
            self.send(user, "series/instructions/", {"series": choices})
        else:
            self.send(user, "instructions/", *choices.values())

    def choice(self, offering, user, quantity, sets_price):
        """Choose the clearing price, and all that can be placed at it."""
        trial = self.callers.send(user, "post", f"offerings/{offering.code}/trial/", {"quantity": quantity})
        price = {"price": trial["cutoff"]} if trial and sets_price else {}
        return {"quantity": (trial and trial["allocated"]) or quantity, **price}

    def next_moment(self):
        """Return when its next step is due, or the next mid-morning if it still wants an order."""
        offering, now = self.offering, self.floor.now()
        moments = [offering.next_due_at + SECOND] if offering.next_due_at else []
        if self.was_open and not self.took_order:
            days = (now.date() + timedelta(days) for days in range(-7, 9))
            mornings = (self.floor.at(10, 30, day) - offering.clock_offset for day in days)
            moments += [moment for moment in mornings if moment > now][:1]
        assert moments, f"{offering.code} is stuck: it is {offering.phase}."
        return min(moments)

    def trades(self):
        return self.callers.api(self.cast.exchange).every(f"trades/?offering={self.offering.code}")

    def outcome(self):
        assert_verifies(self.offering, self.cast)
        return {
            "procedure": Procedure.of(self.offering).name,
            "phase": self.offering.phase,
            "refused_every_order": self.was_open and not self.took_order,
            "orders": all_versions(self.offering).count(),
            "trades": Counter(trade["status"] for trade in self.trades()),
        }


def finish_books(takes_every_book):
    use_test_clients()
    stored_at = AuditEvent.objects.aggregate(last=Max("at"))["last"].astimezone(UTC)
    with time_machine.travel(stored_at, tick=False) as traveller, documents_as_html():
        print(json.dumps(finished_books(traveller, _unfinished(takes_every_book)), indent=1))


def _unfinished(takes_every_book):
    """Return the published offerings that have not ended, or one of each procedure, open if there is one."""
    waiting = Offering.objects.exclude(published_on=None).exclude(phase__in=FINISHED).order_by("code")
    first = {}
    for offering in sorted(waiting, key=lambda each: each.phase != Phase.OPEN):
        first.setdefault(offering.procedure_name, offering)
    return list(waiting if takes_every_book else first.values())


def finished_books(traveller, waiting):
    """Finish these offerings, and return each one's outcome by its code."""
    markets = {each.market_id for each in waiting}
    callers = {code: Callers(LocalFloor(SampleCast(code), traveller)) for code in markets}
    books = [Book(each, callers[each.market_id]) for each in waiting]
    try:
        with failing_on_logged_errors():
            _run_to_the_end(books)
            _settle(books)
            assert not Failure.objects.exists()
            check_statistics()
            return {book.offering.code: book.outcome() for book in books}
    except Exception as error:
        error.add_note("\n".join(line for each in callers.values() for line in each.history[-10:]))
        raise


def _run_to_the_end(books):
    floor = books[0].floor
    turns = dict.fromkeys(books, floor.now())
    for _ in range(MOST_TURNS):
        book = min(turns, key=turns.get)
        book.wait_until(turns[book])
        book.take_turn()
        if book.offering.phase in FINISHED:
            del turns[book]
        else:
            turns[book] = book.next_moment()
        if not turns:
            return
    raise AssertionError(f"These never end: {[book.offering.code for book in turns]}")


def _settle(books):
    book_all_trades()
    floor = books[0].floor
    last_day = max(date.fromisoformat(trade["settles_on"]) for book in books for trade in book.trades())
    for book in books:
        book.wait_until(floor.at(12, day=last_day))
    watch_trades()
    for book in books:
        book.send(book.cast.depository, "settlement/settle/", {})
