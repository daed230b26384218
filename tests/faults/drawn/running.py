"""This module takes a submitted aviso to settlement, with random orders, incidents and instructions."""

from datetime import date, timedelta
from decimal import Decimal

from auctions.contract.actions import no_consequences
from auctions.contract.procedure import Procedure
from auctions.contract.terms.common import Terms
from auctions.models import Offering, Phase
from auctions.models.offerings import FINISHED
from auctions.selectors import schedule
from auctions.services.actions import offered_actions
from auctions.services.alerts import screen_offerings
from brokers.services.limits import set_limit
from settlement.services.booking import book_all_trades
from settlement.services.dates import watch_trades
from tests.faults.drawn.actions import draw_answers
from tests.faults.drawn.orders import OrderDrawer

MOST_TURNS = 400
SECOND = timedelta(seconds=1)
PAGES = ("", "ordenes/", "ordenes/nueva/", "sala/", "mesa/", "resultado/", "supervision/", "liquidacion/")
ADDRESSES = ("", "actions/", "orders/", "room/", "demand/", "result/", "awards/", "checklist/")


class Run:
    """`book` holds each order as its broker's last receipt states it, and `done` the actions carried out."""

    def __init__(self, callers, code, chance):
        self.callers, self.chance, self.floor, self.cast = callers, chance, callers.floor, callers.floor.cast
        self.offering, self.address = Offering.objects.get(code=code), f"offerings/{code}/"
        cast = self.cast
        self.traders = [cast.colocador, cast.broker, cast.rival]
        self.people = [*self.traders, cast.exchange, cast.second_officer, cast.issuer, cast.depository]
        self.book, self.done, self._sent = {}, [], {}
        self.moves_left = chance.choice([4, 12, 16, 24])
        self.trouble = chance.choice([0, 1, 1, 3])

    def publish(self):
        if not self.send(self.cast.exchange, "post", "actions/approve_aviso/"):
            raise AssertionError("The exchange could not approve what had just passed the checklist.")
        self.orders = OrderDrawer(self.floor, self.offering, self.chance)
        for trader in self.traders if self.floor.market.code == "BVP" else ():
            limit = self.chance.choice([10**4, 10**9, *[10**15] * 4])
            set_limit(actor=self.cast.exchange, broker=trader.broker, amount=Decimal(limit))

    def send(self, user, method, path, body=None):
        answer = self.callers.send(user, method, self.address + path, body)
        self.offering.refresh_from_db()
        return answer

    def carry_out(self):
        for _ in range(MOST_TURNS):
            if self.offering.phase in FINISHED:
                return
            self.take_turn()
        raise AssertionError(f"The offering never ends. It is {self.offering.phase}.")

    def take_turn(self):
        """Act in the present phase, and then let the clock run to the next step."""
        phase = self.offering.phase
        if self.is_taking_orders():
            self.do_what_is_awaited(("take_second_round",))
            self.trade()
        elif self.chance.random() < 0.25 * self.trouble:
            self.chance.choice([self.enter, self.cancel, self.act, self.act, self.look])()
        if self.offering.phase == Phase.CLOSED and self.chance.random() < 0.85:
            self.instruct()
        self.do_what_is_awaited()
        if self.offering.phase != phase:
            return
        if step := schedule.next_step(self.offering):
            is_late = self.chance.random() < 0.04 * self.trouble
            delay = (
                timedelta(minutes=self.chance.choice([1, 90, 24 * 60, 4 * 24 * 60])) if is_late else SECOND
            )
            self.wait_until(step.at + delay, naps=is_late)
        elif self.offering.phase not in FINISHED:
            self.get_unstuck()

    # The clock

    def wait_until(self, moment, naps=False):
        """Move the clock. The scheduler sometimes runs late, so somebody can act before it catches up."""
        moment = max(moment, self.floor.now())
        if naps:
            self.floor.travel(moment)
            self.chance.choice([self.enter, self.amend, self.cancel, self.act, self.instruct, self.look])()
        self.floor.run_until(moment, self.offering)
        self.callers.note(f"the scheduler ran: {self.offering.phase}")
        step = schedule.next_step(self.offering)
        assert not step or step.at + SECOND > moment, f"The step {step.name} is due and was not carried out."

    def is_taking_orders(self):
        offering = self.offering
        return offering.phase == Phase.OPEN or bool(Procedure.of(offering).sealed_segments(offering))

    def trade(self):
        """Spend moves between now and the next step, mostly within the daily hours."""
        step, terms = schedule.next_step(self.offering), Terms.of(self.offering)
        is_in_sessions = step and step.at < terms.closes_at
        count = max(self.moves_left, 4)
        if is_in_sessions:
            # Most of a remate's moves fall in its long periods, when it matches.
            is_long = step.name == "lapse"
            count = min(self.chance.randint(5, 12) if is_long else self.chance.randint(0, 2), self.moves_left)
        for left in range(count, 0, -1):
            if not (self.is_taking_orders() and step):
                return
            self.moves_left -= 1
            moment = self.floor.now() + max(step.at - self.floor.now(), SECOND) * self.chance.random() / left
            self.floor.travel(max(self.floor.now(), min(self.within_hours(moment), step.at)))
            moves = [self.enter, self.amend, self.cancel, self.act, self.change_standing, self.look]
            self.chance.choices(moves, [14, 2, 1, 1 + self.trouble, 0.3 * self.trouble, 0.5])[0]()

    def within_hours(self, moment):
        market, terms = self.floor.market, Terms.of(self.offering)
        moment = moment.astimezone(market.zone).replace(microsecond=0)
        if not terms.daily_from or self.chance.random() < 0.03:
            return moment
        day = market.calendar.on_or_after(moment.date() + timedelta(moment.time() > terms.daily_until))
        return max(moment, market.at(day, terms.daily_from))

    # Orders

    def enter(self):
        only_colocador = "intentions_method" in self.offering.stated_terms and self.chance.random() < 0.9
        user = self.cast.colocador if only_colocador else self.chance.choice(self.traders)
        self.send_order(user, "post", "orders/", self.orders.order(user))

    def amend(self):
        if self.book:
            key = self.chance.choice(list(self.book))
            user, body = self._sent[key]
            other = self.orders.order(user)
            name = self.chance.choice(["price", "quantity", self.chance.choice(list(other))])
            self.send_order(user, "put", f"orders/{key}/", body | {name: other.get(name)})

    def cancel(self):
        if self.book:
            key = self.chance.choice(list(self.book))
            self.send_order(self._sent[key][0], "delete", f"orders/{key}/", self._sent[key][1])

    def send_order(self, user, method, path, body):
        if order := self.send(user, method, path, None if method == "delete" else body):
            self.book[order["id"]], self._sent[order["id"]] = order, (user, body)

    # Incidents and decisions

    def offered(self):
        return [(user, action) for user in self.people for action in offered_actions(self.offering, user)]

    def perform(self, user, action):
        if action.consequences is not no_consequences:
            self.callers.send(user, "get", f"offerings/{self.offering.code}/actions/{action.name}/", None)
        answers = draw_answers(action, user, self.orders, list(self.book.values()))
        is_done = self.send(user, "post", f"actions/{action.name}/", answers) is not None
        self.done += [action.name] * is_done
        return is_done

    def act(self):
        """Do anything that is on offer to anyone, and seldom what ends the offering."""
        if offered := self.offered():
            weights = [
                0.1 if action.tone == "danger" and action.name != "propose_removal" else 1
                for _user, action in offered
            ]
            if self.chance.random() < sum(weights):
                self.perform(*self.chance.choices(offered, weights)[0])
                self.do_what_is_awaited(("approve_proposal",))

    def do_what_is_awaited(self, names=None):
        for user, action in self.offered():
            is_awaited = action.name in names if names else action.is_awaited or action.tone == "primary"
            if is_awaited and self.chance.random() < 0.9 and action in offered_actions(self.offering, user):
                self.perform(user, action)

    def change_standing(self):
        firm = self.chance.choice(self.traders).broker
        firm.refresh_from_db()
        path = f"brokers/{firm.code}/{'reinstate' if firm.is_suspended else 'suspend'}/"
        if self.callers.send(self.cast.exchange, "post", path, {"reason": "Motivo ficticio."}):
            self.done.append("change_standing")

    def instruct(self):
        if desk := Procedure.of(self.offering).desk(self.offering):
            user = getattr(self.cast, desk.roles[0])
            if self.chance.random() < 0.3:
                self.send(user, "post", "trial/", self.orders.instruction())
                self.callers.visit(user, f"/ofertas/{self.offering.code}/mesa/")
            any(self.send(user, "post", "instructions/", self.orders.instruction()) for _ in range(5))

    def get_unstuck(self):
        """Have somebody move the offering on, which must be possible when no step is due."""
        before = self.offering.phase
        for tone in ("primary",) * 5 + ("plain", "danger") * 3:
            for user, action in self.offered():
                if action.tone == tone:
                    self.perform(user, action)
                if self.offering.phase != before or schedule.next_step(self.offering):
                    return
        raise AssertionError(f"The offering is stuck: it is {before}, and no action moves it.")

    def look(self):
        code, user = self.offering.code, self.chance.choice([*self.people, self.cast.regulator, None])
        page, address = self.chance.choice(PAGES), self.chance.choice(ADDRESSES)
        self.callers.visit(user, f"/ofertas/{code}/{page}", self.address + address)

    # Settlement

    def settle(self):
        if self.offering.phase == Phase.ADJUDICATED and self.chance.random() < 0.1 * self.trouble:
            self.act()
        book_all_trades()
        screen_offerings()
        trades = self.trades()
        if not any(trade["status"] == "pending" for trade in trades):
            return
        self.callers.read(self.cast.depository, f"{self.address}settlement/sese023/")
        for day in sorted({trade["settles_on"] for trade in trades}):
            self.wait_until(self.floor.at(10, day=date.fromisoformat(day)))
            watch_trades()
        if self.chance.random() < 0.15 * self.trouble:
            self.default_on(self.chance.choice(trades))
        self.send(self.cast.depository, "post", "settlement/settle/")

    def trades(self):
        return self.callers.api(self.cast.exchange).every(f"trades/?offering={self.offering.code}")

    def default_on(self, trade):
        """Have the affected broker abandon the trade, or the exchange annul it where that is its call."""
        address, reason = f"trades/{trade['reference']}/actions/", {"reason": "Motivo ficticio."}
        at_fault = self.chance.choice(["buyer", "seller"])
        self.callers.send(self.cast.depository, "post", f"{address}fail/", reason | {"at_fault": at_fault})
        attempts = [(user, "abandon/", {}) for user in self.traders] + [
            (self.cast.exchange, "annul/", reason)
        ]
        if any(self.callers.send(user, "post", address + name, body) for user, name, body in attempts):
            self.done.append("default")
