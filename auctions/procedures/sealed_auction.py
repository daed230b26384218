"""Every procedure starts from the answers of a plain sealed auction."""

import math
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import Any, ClassVar

from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.contract import Check, CommonState, Deal, OrderInput, Procedure, Step, Visibility, Write
from auctions.contract.answers import PendingSettlement
from auctions.contract.procedure import OwnTerms
from auctions.contract.terms import Terms, opening_day
from auctions.domain import aviso_checks, dates, feasibility, order_checks, series
from auctions.domain.deals import deals_of_awards
from auctions.domain.differences import changes_beyond_postponing
from auctions.models import Adjudication, Offering, OrderVersion, Phase
from auctions.models.decisions import Choice
from auctions.procedures.auction_wording import AuctionWording
from auctions.selectors.objections import choice_problems
from auctions.selectors.settlement_days import settlement_after
from auctions.services import adjudication, book, incidents
from auctions.services.fixings import step_or_fixing_reminder
from brokers.lib.market_settings import Setting
from brokers.lib.refusals import Problem
from brokers.lib.text import Text
from brokers.models import Broker, Role

# The terms that the engine takes under the same name, just as the aviso states them.
AS_STATED = ("multiple", "quote", "pricing", "prorata", "base", "priority", "market_limit", "average_of")


class SealedAuction(Procedure[OwnTerms]):
    """Orders are sealed until a fixed close, and the scheduler adjudicates them at the aviso's time."""

    # The trading days by which the aviso precedes the opening, unless `last_publication_day` is overridden.
    lead_days: ClassVar[Setting[int]]
    wording = AuctionWording()

    def last_publication_day(self, offering: Offering) -> date:
        return offering.market.calendar.shift(opening_day(offering), -offering.setting(self.lead_days))

    def default_terms(self, offering: Offering) -> dict[str, Any]:
        usual = self.terms_class.multiple.default
        return {"multiple": math.lcm(usual, feasibility.least_whole_quantity(offering))}

    def earliest_settlement(self, offering: Offering, traded_on: date) -> date:
        return offering.market.calendar.shift(traded_on, offering.setting(aviso_checks.SPOT_DAYS))

    def checks(self, offering: Offering) -> Iterator[Check]:
        yield from aviso_checks.common(self.rules)
        yield from aviso_checks.as_they_apply(offering)
        yield from series.checks(offering)

    def lead_time_restarted_by(self, draft: Offering) -> list[Text]:
        return list(changes_beyond_postponing(draft))

    def lead_time_began(self, offering: Offering) -> date:
        assert offering.published_on is not None
        return CommonState.of(offering).lead_time_from or offering.published_on

    def moved_schedule(self, offering: Offering, day: date) -> dict[str, Any]:
        return dates.moved_to(offering, day)

    def steps(self, offering: Offering) -> Iterator[Step]:
        terms = Terms.of(offering)
        if offering.phase == Phase.PUBLISHED:
            yield Step("open", terms.opens_at, _("Apertura del libro"), book.open_book)
        elif offering.phase == Phase.OPEN:
            yield Step("close", terms.closes_at, _("Cierre del libro"), self.close, waits_for_orders=True)
        elif offering.closed_at:
            yield from self.steps_after_close(offering)

    def close(self, write: Write) -> None:
        book.close_book(write)

    def steps_after_close(self, offering: Offering) -> Iterator[Step]:
        """Yield what falls due once the book has closed."""
        if offering.phase == Phase.CLOSED:
            step = Step("adjudicate", Terms.of(offering).adjudicates_at, _("Adjudicación"), self.adjudicate)
            yield step_or_fixing_reminder(offering, step)

    def timing_problems(self, offering: Offering, at: datetime, segment: str = "") -> Iterator[Problem]:
        return order_checks.timing(offering, at, self.window(offering, segment))

    def entrant_problems(self, offering: Offering, broker: Broker) -> Iterator[Problem]:
        return order_checks.standing(offering, broker)

    def order_problems(self, offering: Offering, order: OrderInput) -> Iterator[Problem]:
        return order_checks.conditions(offering, order)

    def change_problems(
        self, offering: Offering, at: datetime, order: OrderVersion, amended: OrderInput | None
    ) -> Iterator[Problem]:
        yield from self.timing_problems(offering, at, order.segment)
        if Terms.of(offering).orders_are_firm:
            yield Problem(_("Las órdenes de esta oferta son en firme."), self.rules.changes)

    def visibility(self, offering: Offering, role: Role) -> Visibility:
        if role == Role.EXCHANGE or (role == Role.REGULATOR and offering.is_past_entry):
            return Visibility.EVERYTHING
        return self.own_orders_visibility if role in (Role.BROKER, Role.COLOCADOR) else Visibility.NOTHING

    def choice_problems(self, offering: Offering, choice: Choice) -> Iterator[Problem]:
        return choice_problems(offering, choice)

    def engine_terms(self, offering: Offering, choice: Choice | None) -> engine.AllocationTerms:
        terms = Terms.of(offering)
        options: dict[str, Any] = {
            "quantity": choice.quantity if choice else terms.quantity,
            "price": terms.fixed_price,
            "criteria": choice.criteria if choice else (),
            "side": "buy" if terms.offeror_buys else "sell",
            "minimum_total": terms.minimum_total or 0,
        }
        stated = engine.AllocationTerms(**options, **{name: getattr(terms, name) for name in AS_STATED})
        return stated.with_cutoff(choice.price if choice else None)

    def result_in_words(self, result: Adjudication) -> Text:
        return adjudication.result_in_words(result)

    def adjudicate(self, write: Write) -> None:
        if not self.cancel_if_matured(write):
            adjudication.adjudicate(write)

    def cancel_if_matured(self, write: Write) -> bool:
        # The series of one aviso end together, so the first to mature cancels them all.
        securities = (each.security for each in write.offering.all_series())
        maturity = min(
            (each.maturity_date for each in securities if each.is_debt and each.maturity_date), default=None
        )
        earliest = self.earliest_settlement(write.offering, write.today)
        if maturity is None or write.offering.market.calendar.on_or_after(earliest) < maturity:
            return False
        incidents.cancel(write, _("Ya no es posible liquidar antes del vencimiento del valor."))
        return True

    def pending_settlements(self, offering: Offering) -> Iterable[PendingSettlement]:
        traded_at = max(Terms.of(offering).adjudicates_at, offering.now())
        return [PendingSettlement(traded_at, settlement_after(offering, traded_at))]

    def deals(self, offering: Offering, after: int, most: int) -> Iterable[Deal]:
        return deals_of_awards(offering, after, most)

    def is_off_quote(self, offering: Offering) -> bool:
        return not self.publishes_prices(offering)
