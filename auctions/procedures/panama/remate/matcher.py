"""A matcher runs the engine's commands in memory, so that many of them cost the queries of one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext

from auctions.contract import Write
from auctions.contract.terms import Terms
from auctions.domain import cash, fixings
from auctions.engine import InvalidInput, remate
from auctions.models import Phase
from auctions.procedures.panama.remate.storing import ExecutedCommand, store
from auctions.procedures.panama.remate.terms import RemateState, period_at, rules_of, settlement_after
from brokers.lib.refusals import Refusal, refuse_if_any
from brokers.selectors.limits import Standing, standings
from brokers.services import limits

# A large file is stored in parts, which keeps each query's list of orders short.
MOST_UNSAVED = 1000


class Matcher:
    """A matcher holds a book and the buyers' rooms as its commands leave them. `save` stores what they did.

    It serves one transaction. Nothing else may change the book or the limits between its first command and
    `save`. Each command has its own `Write`, since the orders of a group differ in author and time.
    """

    def __init__(self, write: Write, book: remate.Book, *, uses_limits: bool) -> None:
        self.book = book
        self._write, self._offering, self._uses_limits = write, write.offering, uses_limits
        self._rules = rules_of(write.offering)
        self._standings: dict[str, Standing] = {}
        self._accrued_and_factor_on: dict[date, tuple[Decimal, Decimal]] = {}
        self._holds_limits = False
        self._unsaved: list[ExecutedCommand] = []

    def run(self, write: Write, command: remate.Command) -> None:
        self._lock_limits()
        conditions = self._conditions(write, command)
        try:
            outcome = remate.apply(self._rules, self.book, command, conditions)
        except remate.Refused as refused:
            raise Refusal(refused.message.render(gettext), rule=refused.rule, field=refused.field) from None
        self.book = outcome.book
        for match in outcome.matches:
            if standing := self._standings.get(match.buyer):
                self._standings[match.buyer] = replace(standing, used=standing.used + match.cash)
        record = remate.record(command, conditions, outcome)
        self._unsaved.append(ExecutedCommand(write, record, outcome.matches, _filled_by(outcome)))
        if len(self._unsaved) >= MOST_UNSAVED:
            self.save()

    def retry_bids(self, write: Write) -> None:
        """Match each bid that was passed over and now has room (PAN-R6).

        A match can shrink an offer to what an earlier bid has room for, so one pass is not always enough.
        """
        if self.book.is_crossed:
            self._lock_limits()
        while self.would_match(write):
            self.run(write, remate.Retry())

    def would_match(self, write: Write) -> bool:
        """Return whether trying the resting bids again would match any. It changes and locks nothing."""
        offering, retry = self._offering, remate.Retry()
        if not self.book.is_crossed or offering.phase != Phase.OPEN:
            return False
        if (
            write.now > Terms.of(offering).closes_at
            or period_at(offering, write.now) != remate.Period.TRADING
        ):
            return False
        return bool(remate.apply(self._rules, self.book, retry, self._conditions(write, retry)).matches)

    def save(self) -> None:
        if self._unsaved:
            placed = Terms.of(self._offering).quantity - self.book.unplaced
            state = replace(RemateState.of(self._offering), placed=placed, is_crossed=self.book.is_crossed)
            self._write.set_state(state)
            store(self._unsaved, uses_limits=self._uses_limits)
            self._unsaved = []

    def _lock_limits(self) -> None:
        if self._uses_limits and not self._holds_limits:
            limits.lock_limits(self._offering.market_id)
            self._holds_limits = True

    def _conditions(self, write: Write, command: remate.Command) -> remate.Conditions:
        period, buyers = period_at(self._offering, write.now), remate.possible_buyers(self.book, command)
        if not buyers:
            return remate.Conditions(period, {})
        if write.today not in self._accrued_and_factor_on:
            self._accrued_and_factor_on[write.today] = _accrued_and_factor(write)
        accrued, factor = self._accrued_and_factor_on[write.today]
        rooms = self._rooms(buyers) if self._uses_limits else dict.fromkeys(buyers)
        return remate.Conditions(period, rooms, accrued, factor=factor)

    def _rooms(self, buyers: Sequence[str]) -> dict[str, Decimal | None]:
        """Return the room left in each buyer's limit, by the broker's code."""
        if not self._standings:
            every_firm = standings(self._offering.market.brokers.all(), self._write.today)
            self._standings = {each.broker.code: each for each in every_firm}
        return {code: self._standings[code].room for code in buyers}


def _accrued_and_factor(write: Write) -> tuple[Decimal, Decimal]:
    offering, settles_on = write.offering, settlement_after(write.offering, write.today)
    refuse_if_any(fixings.problems_on(offering, settles_on))
    try:
        accrued = cash.quote_of(offering, Decimal(100), settles_on).accrued
        return accrued, cash.factors_of(offering, settles_on).product
    except InvalidInput as invalid:
        # A day closed since the publication can push the settlement past the maturity.
        raise Refusal(invalid.problems[0].message.render(gettext), rule="PAN-R8") from None


def _filled_by(outcome: remate.Outcome) -> set[str]:
    """Return the ids of the orders that traded and have nothing left open."""
    traded = {each for match in outcome.matches for each in (match.buy, match.sell)}
    return traded and traded - {order.id for order in (*outcome.book.bids, *outcome.book.offers)}
