"""These are the questions that the rest of the code asks a procedure, in one class for each subject.

A question with a body here is optional. The abstract ones need the services or the common checks to answer,
and `auctions.procedures.sealed_auction` answers them all as a plain sealed auction does.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, ClassVar, Generic, TypeVar

from django import forms

from auctions import engine
from auctions.contract.actions import BaseAction
from auctions.contract.answers import (
    Bids,
    Check,
    Deal,
    Desk,
    ForcedSale,
    HandedIn,
    OnDefault,
    OrderInput,
    PendingSettlement,
    Room,
    RuleIds,
    Step,
    Visibility,
    Window,
)
from auctions.contract.document_parts import Part
from auctions.contract.terms.common import Terms
from auctions.contract.terms.declaration import TERMS_CLASSES
from auctions.contract.wording import Wording
from auctions.contract.write import Write
from auctions.models import Adjudication, Offering, OrderVersion
from auctions.models.decisions import Choice
from brokers.lib.refusals import Problem
from brokers.lib.text import Text
from brokers.models import Broker, Role, User, Viewer

OwnTerms = TypeVar("OwnTerms", bound=Terms)


class AvisoQuestions(ABC):
    """These questions ask what the aviso must hold, and by when it must be published."""

    @abstractmethod
    def checks(self, offering: Offering) -> Iterator[Check]:
        """Yield the aviso's checklist. On approval it runs under the market's lock."""

    @abstractmethod
    def earliest_settlement(self, offering: Offering, traded_on: date) -> date:
        """Return the first day on which a trade made on `traded_on` may settle."""

    @abstractmethod
    def default_terms(self, offering: Offering) -> dict[str, Any]:
        """Return the defaults that depend on the draft, for terms that its author may leave blank."""

    @abstractmethod
    def last_publication_day(self, offering: Offering) -> date:
        """Return the last day on which the aviso may appear."""

    def derived_terms(self, offering: Offering) -> dict[str, Any]:
        """Return the terms that the portal works out from those that a draft already states."""
        return {}

    def on_publication(self, write: Write) -> None:
        """Act as the exchange approves the aviso, before its terms are frozen. This may still refuse.

        A correction's approval asks again, and `write.offering` is then its draft.
        """
        return None


class CorrectionQuestions(ABC):
    """These questions ask how a published aviso is corrected or postponed (COR-2)."""

    @abstractmethod
    def lead_time_restarted_by(self, draft: Offering) -> list[Text]:
        """Return the label of each change in a correction's draft that starts the lead time again."""

    @abstractmethod
    def lead_time_began(self, offering: Offering) -> date:
        """Return the day of the boletín from which a published offering's lead time counts."""

    @abstractmethod
    def moved_schedule(self, offering: Offering, day: date) -> dict[str, Any]:
        """Return the aviso's dates as they would be if its book opened on that day."""

    def corrections_until(self, offering: Offering) -> datetime:
        """Return the moment from which it is too late to correct a published aviso."""
        return Terms.of(offering).opens_at


class ScheduleQuestions(ABC):
    """These questions ask what falls due, and when."""

    @abstractmethod
    def steps(self, offering: Offering) -> Iterator[Step]:
        """Yield what will fall due for a published offering, as it now stands."""

    @abstractmethod
    def close(self, write: Write) -> None:
        """Close the book at its closing time."""


class OrderQuestions(ABC):
    """These questions ask what an order may be, and what entering one brings about."""

    # Orders to buy and to sell meet as they come, so one in the book may be partly filled.
    is_continuous: ClassVar[bool] = False
    # Each purchase takes up room in its broker's limit until it settles.
    uses_limits: ClassVar[bool] = False

    @abstractmethod
    def timing_problems(self, offering: Offering, at: datetime, segment: str = "") -> Iterator[Problem]:
        """Yield the reasons why the book takes no order, amendment or cancellation that arrived then."""

    @abstractmethod
    def entrant_problems(self, offering: Offering, broker: Broker) -> Iterator[Problem]:
        """Yield the reasons why this firm may enter no order."""

    @abstractmethod
    def order_problems(self, offering: Offering, order: OrderInput) -> Iterator[Problem]:
        """Yield what the aviso forbids in the order. This runs for each row of a file, so make no queries."""

    @abstractmethod
    def change_problems(
        self, offering: Offering, at: datetime, order: OrderVersion, amended: OrderInput | None
    ) -> Iterator[Problem]:
        """Yield the reasons why the order cannot be amended so or, if `amended` is None, cancelled."""

    def window(self, offering: Offering, segment: str = "") -> Window:
        """Return when this segment takes orders."""
        terms = Terms.of(offering)
        return Window(terms.opens_at, terms.closes_at)

    def needs_investor(self, offering: Offering) -> bool:
        return Terms.of(offering).investor_cap is not None

    def takes_price(self, offering: Offering, segment: str = "") -> bool:
        """Return whether an order in this segment names a price or a rate."""
        return Terms.of(offering).fixed_price is None

    def detail_fields(self, offering: Offering) -> dict[str, forms.Field]:
        """Return the order form's extra fields. Their values, except `side`, go to `OrderInput.details`."""
        return {}

    def quantity_from(self, offering: Offering, details: Mapping[str, Any]) -> int | None:
        """Return the quantity that the order's details imply, or None."""
        return None

    def after_orders(self, write: Write, versions: Sequence[OrderVersion]) -> None:
        """Act under the lock once a broker's orders are stored. A refusal here undoes them."""
        return None

    def after_group(self, group: Sequence[tuple[Write, Sequence[OrderVersion]]]) -> None:
        """Do what `after_orders` does for each of several single orders that were stored together.

        A refusal undoes them all, and each is then sent alone. A procedure that overrides `after_orders` and
        not this gets its orders one at a time.
        """
        return None

    def before_orders_removed(self, write: Write, orders: Sequence[OrderVersion]) -> None:
        """Prepare for the exchange to take these live orders out of the locked book."""
        return None

    def late_endings(self, offering: Offering) -> dict[str, datetime]:
        """Return the statuses in which an order may leave the closed book, each with its earliest time."""
        return {}


class VisibilityQuestions(ABC):
    """These questions ask who sees the book."""

    own_orders_visibility: ClassVar[Visibility] = Visibility.OWN_FIRM

    @abstractmethod
    def visibility(self, offering: Offering, role: Role) -> Visibility:
        """Return how much of the book this role sees now."""

    def sealed_segments(self, offering: Offering) -> Sequence[str]:
        """Return the segments that take orders after the close. Only the exchange sees the whole of them."""
        return ()


class ResultQuestions(ABC):
    """These questions ask how the result is reached."""

    @abstractmethod
    def adjudicate(self, write: Write) -> None:
        """Adjudicate the book, following the executed instruction if there is one."""

    @abstractmethod
    def engine_terms(self, offering: Offering, choice: Choice | None) -> engine.AllocationTerms:
        """Return the engine's terms: the aviso's, with the desk's choice if there is one."""

    @abstractmethod
    def choice_problems(self, offering: Offering, choice: Choice) -> Iterator[Problem]:
        """Yield what the aviso forbids in a price, quantity and criteria chosen at the desk."""

    @abstractmethod
    def cancel_if_matured(self, write: Write) -> bool:
        """Cancel the offering if it is too late to settle before maturity, and return whether it was."""

    def desk(self, offering: Offering) -> Desk | None:
        """Return who decides after the close, or None. They see the demand at each price from then on."""
        return None

    def decision_deadline(self, offering: Offering) -> datetime | None:
        """Return the time after which the desk takes no instruction."""
        return Terms.of(offering).adjudicates_at

    def publishes_prices(self, offering: Offering) -> bool:
        return True


class DisplayQuestions(ABC):
    """These questions ask what the procedure adds to pages and documents."""

    # A card on the offering's overview, drawn from `facts`.
    panel_template: ClassVar[str] = ""
    # The live room, drawn from `room`. A procedure without this template has no room.
    room_template: ClassVar[str] = ""
    # How the aviso, the actas and the boletín read.
    wording: ClassVar[Wording]

    @abstractmethod
    def result_in_words(self, result: Adjudication) -> Text:
        """Return the sentence that announces the result in the boletín and the notices."""

    def facts(self, offering: Offering, viewer: Viewer) -> dict[str, Any]:
        """Return what a published offering's page and API add, as far as the viewer may know it."""
        return {}

    def room(self, offering: Offering) -> Room:
        """Return the contents of the live room. Only a procedure with a `room_template` is asked."""
        raise NotImplementedError

    def detail_in_words(self, offering: Offering, name: str, details: Mapping[str, Any]) -> str:
        """Return how a valid order's detail is read back, or "" to show it as it was typed."""
        return ""

    def order_facts(self, offering: Offering, order: OrderInput) -> Iterable[tuple[Text, Text]]:
        """Return what the order form adds when it reads a valid order back."""
        return ()

    def handed_in(self, offering: Offering, order: OrderInput) -> HandedIn | None:
        """Return the securities with which a valid order pays, or None if it pays in cash."""
        return None

    def bids_by_kind(self, results: Sequence[Adjudication]) -> Iterable[Bids]:
        """Return these rounds' totals for each kind of order, where the result publishes them apart."""
        return ()

    def result_parts(self, result: Adjudication) -> Iterable[Part]:
        """Return what the acta and the result notice add. All of it is public."""
        return ()

    def confirmation_facts(self, offering: Offering, source: int) -> Iterable[tuple[Text, Text]]:
        """Return what the confirmation of a deal's trade adds."""
        return ()

    def client_facts(self, offering: Offering, source: int) -> Iterable[tuple[Text, Text]]:
        """Return what only the copy for the client's broker adds, since the other side may not know it."""
        return ()


class SettlementQuestions(ABC):
    """These questions ask what is settled, and what a default brings about."""

    on_default: ClassVar[OnDefault] = OnDefault.EXCHANGE_DECIDES
    # The name of the procedure that resells what a buyer failed to pay for, if `on_default` allows that.
    forced_sale_procedure: ClassVar[str] = ""

    @abstractmethod
    def deals(self, offering: Offering, after: int, most: int) -> Iterable[Deal]:
        """Return, in order, the deals of the first `most` awards or matches whose id is over `after`."""

    @abstractmethod
    def is_off_quote(self, offering: Offering) -> bool:
        """Return whether the trades are marked as setting no quote, index or reference price."""

    def settlement_day(self, offering: Offering) -> date:
        """Return the day on which an order entered now would settle."""
        return Terms.of(offering).settles_on

    def pending_settlements(self, offering: Offering) -> Iterable[PendingSettlement]:
        """Return, in order, when each round or session still to come would trade and settle."""
        return [PendingSettlement(Terms.of(offering).adjudicates_at, self.settlement_day(offering))]

    def annulled_matches(self, offering: Offering) -> Sequence[int]:
        """Return the ids of the matches that were annulled in time to be left out of the result."""
        return ()

    def submit_forced_sale(
        self, sale: ForcedSale, seller: Broker, draw: Mapping[str, Any], *, actor: User
    ) -> Offering:
        """Draft and submit the offering of a forced sale. Only a `forced_sale_procedure` is asked to."""
        raise NotImplementedError

    def on_deal_annulled(self, write: Write, source: int) -> None:
        """Act under the offering's lock when the exchange annuls this deal's trade."""
        return None

    def on_deals_settled(self, write: Write, sources: Iterable[int]) -> None:
        """Act under the offering's lock when these deals' trades have settled."""
        return None

    def on_deal_reopened(self, write: Write, source: int, cash: Decimal, settles_on: date) -> None:
        """Act under the offering's lock when this deal's trade, settled by mistake, is owed again (COR-4)."""
        return None


class Procedure(
    AvisoQuestions,
    CorrectionQuestions,
    ScheduleQuestions,
    OrderQuestions,
    VisibilityQuestions,
    ResultQuestions,
    DisplayQuestions,
    SettlementQuestions,
    Generic[OwnTerms],
):
    """A procedure is one exchange's way of running an offering. One instance serves all its offerings."""

    name: ClassVar[str]
    market: ClassVar[str]
    title: ClassVar[Text]
    summary: ClassVar[Text]
    rules: ClassVar[RuleIds]
    terms_class: type[OwnTerms]
    # What people can do in this procedure alone. Pages and the API offer these beside the common ones.
    actions: ClassVar[Sequence[BaseAction[Offering]]] = ()

    @staticmethod
    def of(offering: Offering) -> "Procedure[Terms]":
        return _PROCEDURES[offering.procedure_name]

    def terms(self, offering: Offering) -> OwnTerms:
        """Return the offering's terms, typed as this procedure's own class."""
        return self.terms_class.of(offering)


_PROCEDURES: dict[str, Procedure[Any]] = {}


def register_procedure(procedure: Procedure[Any]) -> None:
    _PROCEDURES[procedure.name] = procedure
    TERMS_CLASSES[procedure.name] = procedure.terms_class


def all_procedures() -> dict[str, Procedure[Any]]:
    return _PROCEDURES


def procedure_named(name: str) -> Procedure[Any]:
    return _PROCEDURES[name]


def procedures_of(market_code: str) -> list[Procedure[Any]]:
    return [procedure for procedure in _PROCEDURES.values() if procedure.market == market_code]
