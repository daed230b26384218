"""The questions that a procedure answers, with the answers of a plain sealed auction as defaults."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any, ClassVar, Generic, TypeVar, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.deals import Deal, deals_of_awards
from auctions.models import Adjudication, Offering, OrderVersion, Phase
from auctions.models.decisions import Choice
from auctions.papers.layout import Part
from auctions.procedures import aviso_checks, feasibility, order_checks
from auctions.procedures.answers import Check, Desk, OnDefault, OrderInput, Room, RuleIds, Sight, Step, Window
from auctions.services import adjudication, book, incidents
from auctions.services.actions import Action
from auctions.services.writing import Write
from auctions.terms.common import Terms
from brokers.models import Broker, Role, Viewer
from brokers.refusals import Problem
from brokers.text import Text

OwnTerms = TypeVar("OwnTerms", bound=Terms)


class Procedure(Generic[OwnTerms]):
    name: ClassVar[str]
    market: ClassVar[str]
    title: ClassVar[Text]
    summary: ClassVar[Text]
    rules: ClassVar[RuleIds]
    terms_class: type[OwnTerms]
    # What people can do in this procedure alone. Pages and the API offer these beside the common ones.
    actions: ClassVar[Sequence[Action]] = ()
    # A card on the offering's overview, drawn from `facts`.
    panel_template: ClassVar[str] = ""
    # Gives it a live room, drawn from `room`.
    room_template: ClassVar[str] = ""
    on_default: ClassVar[OnDefault] = OnDefault.EXCHANGE_DECIDES
    own_orders_sight: ClassVar[Sight] = Sight.OWN_FIRM
    # Orders to buy and to sell meet as they come, so one in the book may be partly filled.
    is_continuous: ClassVar[bool] = False

    def terms(self, offering: Offering) -> OwnTerms:
        return cast(OwnTerms, offering.terms)

    def facts(self, offering: Offering, viewer: Viewer) -> dict[str, Any]:
        """What this procedure adds to a published offering's page and API, as far as the viewer may know."""
        return {}

    # The aviso

    def derived_terms(self, offering: Offering) -> dict[str, Any]:
        """The RECORDED terms that follow from a draft's other terms, as far as it states them."""
        return {}

    def default_terms(self, offering: Offering) -> dict[str, Any]:
        """Return the defaults of those asked terms whose default depends on the draft."""
        usual = self.terms_class.multiple.default
        return {"multiple": math.lcm(usual, feasibility.least_whole_quantity(offering))}

    def last_publication_day(self, offering: Offering) -> date:
        raise NotImplementedError

    def earliest_settlement(self, offering: Offering, traded_on: date) -> date:
        return offering.market.calendar.shift(traded_on, offering.setting(aviso_checks.SPOT_DAYS))

    def settlement_day(self, offering: Offering) -> date:
        """Of an order entered now, for the cash that its form shows."""
        return offering.terms.settles_on

    def checks(self, offering: Offering) -> Iterator[Check]:
        """Yield the aviso's checklist. On approval it runs under the market's lock."""
        yield from aviso_checks.common(self.rules)
        yield from aviso_checks.as_they_apply(offering)

    def on_publication(self, write: Write) -> None:
        """Runs as the exchange approves the aviso, before its terms are frozen. It may still refuse."""

    # The schedule

    def steps(self, offering: Offering) -> Iterator[Step]:
        """What will fall due for a published offering, as it now stands."""
        terms = offering.terms
        if offering.phase == Phase.PUBLISHED:
            yield Step("open", terms.opens_at, _("Apertura del libro"), book.open_book)
        elif offering.phase == Phase.OPEN:
            yield Step("close", terms.closes_at, _("Cierre del libro"), self.close, waits_for_orders=True)
        elif offering.closed_at:
            yield from self.steps_after_close(offering)

    def close(self, write: Write) -> None:
        book.close_book(write)

    def steps_after_close(self, offering: Offering) -> Iterator[Step]:
        if offering.phase == Phase.CLOSED:
            yield Step("adjudicate", offering.terms.adjudicates_at, _("Adjudicación"), self.adjudicate)

    # Orders

    def window(self, offering: Offering, segment: str = "") -> Window:
        return Window(offering.terms.opens_at, offering.terms.closes_at)

    def timing_problems(self, offering: Offering, at: datetime, segment: str = "") -> Iterator[Problem]:
        """Why the book takes no order, amendment or cancellation that arrived at that time."""
        return order_checks.timing(offering, at, self.window(offering, segment))

    def entrant_problems(self, offering: Offering, broker: Broker) -> Iterator[Problem]:
        return order_checks.standing(offering, broker)

    def order_problems(self, offering: Offering, order: OrderInput) -> Iterator[Problem]:
        """Against the aviso alone. It runs for each row of a file, before the lock: make no queries."""
        return order_checks.conditions(offering, order)

    def change_problems(
        self, offering: Offering, at: datetime, order: OrderVersion, amended: OrderInput | None
    ) -> Iterator[Problem]:
        """Why the order cannot be amended so, or, with None, cancelled."""
        yield from self.timing_problems(offering, at, order.segment)
        if offering.terms.orders_are_firm:
            yield Problem(_("Las órdenes de esta oferta son en firme."), self.rules.changes)

    def late_endings(self, offering: Offering) -> dict[str, datetime]:
        """For the verifier: the statuses in which an order may leave the closed book, and from when."""
        return {}

    def after_orders(self, write: Write, versions: Sequence[OrderVersion]) -> None:
        """Runs under the lock once a broker's versions are stored. A refusal here undoes them."""

    def before_orders_removed(self, write: Write, orders: Sequence[OrderVersion]) -> None:
        """Prepare for the exchange to take these live orders out of the locked book."""

    def order_facts(self, offering: Offering, order: OrderInput) -> Iterable[tuple[Text, Text]]:
        """Return what the order form adds when it reads a valid order back."""
        return ()

    def detail_fields(self, offering: Offering) -> dict[str, forms.Field]:
        """What else the order form asks. Answers go to `OrderInput.details`, but for one named `side`."""
        return {}

    def quantity_from(self, offering: Offering, details: Mapping[str, Any]) -> int | None:
        """Of an order that states none, where its details can settle it. Otherwise always None."""
        return None

    def needs_investor(self, offering: Offering) -> bool:
        return offering.terms.investor_cap is not None

    def takes_price(self, offering: Offering, segment: str = "") -> bool:
        return offering.terms.fixed_price is None

    # Secrecy

    def sight(self, offering: Offering, role: Role) -> Sight:
        if role == Role.EXCHANGE or (role == Role.REGULATOR and offering.is_past_entry):
            return Sight.EVERYTHING
        return self.own_orders_sight if role in (Role.BROKER, Role.COLOCADOR) else Sight.NOTHING

    def sealed_segments(self, offering: Offering) -> Sequence[str]:
        """Those still taking orders after the close: only the exchange sees other firms' orders in them."""
        return ()

    def room(self, offering: Offering) -> Room:
        """`shared` is for whoever has sight of the book's prices."""
        raise NotImplementedError

    # The result

    def desk(self, offering: Offering) -> Desk | None:
        """Whoever sits at it sees the demand at each price from the close, even without sight of the book."""
        return None

    def decision_deadline(self, offering: Offering) -> datetime | None:
        """After it, the desk takes no instruction."""
        return offering.terms.adjudicates_at

    def choice_problems(self, offering: Offering, choice: Choice) -> Iterator[Problem]:
        return order_checks.choice(offering, choice)

    def engine_terms(self, offering: Offering, choice: Choice | None) -> engine.Terms:
        terms = offering.terms
        options: dict[str, Any] = {
            "quantity": choice.quantity if choice else terms.quantity,
            "price": terms.fixed_price,
            "criteria": choice.criteria if choice else (),
            "side": "buy" if terms.offeror_buys else "sell",
            "minimum_total": terms.minimum_total or 0,
        }
        as_stated = (
            "multiple",
            "quote",
            "pricing",
            "prorata",
            "base",
            "priority",
            "market_limit",
            "average_of",
        )
        stated = engine.Terms(**options, **{name: getattr(terms, name) for name in as_stated})
        return stated.with_cutoff(choice.price if choice else None)

    def result_in_words(self, result: Adjudication) -> Text:
        """For the boletín and the notices."""
        return adjudication.result_in_words(result)

    def result_parts(self, result: Adjudication) -> Iterable[Part]:
        """What the acta and the result notice add. It is public."""
        return ()

    def publishes_prices(self, offering: Offering) -> bool:
        return True

    def adjudicate(self, write: Write) -> None:
        """On the executed instruction, if there is one."""
        if not self.cancel_if_matured(write):
            adjudication.adjudicate(write)

    def cancel_if_matured(self, write: Write) -> bool:
        """Cancel the offering if it is too late to settle before maturity, and return whether it was."""
        security = write.offering.security
        maturity = security.maturity_date if security.is_debt else None
        earliest = self.earliest_settlement(write.offering, write.today)
        if maturity is None or write.offering.market.calendar.on_or_after(earliest) < maturity:
            return False
        incidents.cancel(write, _("Ya no es posible liquidar antes del vencimiento del valor."))
        return True

    # Settlement

    def deals(self, offering: Offering, after: int, most: int) -> Iterable[Deal]:
        """Those of the next `most` sources whose id is over `after`, in order."""
        return deals_of_awards(offering, after, most)

    def is_off_quote(self, offering: Offering) -> bool:
        """Whether its trades are marked as setting no quote, index or reference price."""
        return not self.publishes_prices(offering)

    def confirmation_facts(self, offering: Offering, source: int) -> Iterable[tuple[Text, Text]]:
        return ()

    def on_deal_annulled(self, write: Write, source: int) -> None:
        """Runs under the lock when the exchange annuls one of its trades."""

    def on_deals_settled(self, write: Write, sources: Iterable[int]) -> None:
        """React, under the offering's lock, to the settlement of these deals' trades."""
