"""The desk shows a closed book's demand, trials on it and what was decided, as one viewer may see them."""

from collections.abc import Hashable
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from threading import Condition

from cachetools import LRUCache, cached
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.contract import Procedure, Visibility
from auctions.contract.roles import desk_role_on
from auctions.contract.terms import Terms
from auctions.domain.trials import ORDERS_REMEMBERED, FrozenBook, Trial, demand_in, run_trial, weight
from auctions.engine.demand import clearing_price
from auctions.models import Instruction, Offering, Phase, Scenario
from auctions.models.decisions import Choice
from auctions.models.orders import OrderVersions
from auctions.selectors.objections import objections_to, taken_before_any_price
from auctions.selectors.orders import BookReader
from auctions.selectors.orders.unrestricted import all_versions, engine_book
from auctions.selectors.shared_demand import is_shared_with
from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib.refusals import Forbidden, Problem, Refusal, refuse_if_any
from brokers.models import Role, Viewer

OVERSEERS = (Role.EXCHANGE, Role.REGULATOR)


def has_desk(offering: Offering, viewer: Viewer) -> bool:
    """Return whether the offering has a desk, and the viewer may read it or oversees it."""
    desk = Procedure.of(offering).desk(offering) if offering.is_public else None
    return desk is not None and desk_role_on(offering, viewer) in (*desk.readers, *OVERSEERS)


class DeskReader:
    """This reader gives the desk to one viewer, and refuses anyone who has no place at it.

    It reads nothing of the book before the close. A caller that will show `only_demand`, with no trial of the
    viewer's own, also admits the issuer with whom the colocador shares it.
    """

    def __init__(self, book: BookReader, *, only_demand: bool = False) -> None:
        offering, self.procedure = book.offering, book.procedure
        desk = self.procedure.desk(offering) if offering.is_public else None
        if desk is None:
            message = _("Esta oferta no tiene mesa de adjudicación.")
            raise Refusal(message, rule=self.procedure.rules.adjudication)
        is_guest = only_demand and is_shared_with(offering, book.role)
        if book.desk_role not in (*desk.readers, *OVERSEERS) and not is_guest:
            raise Forbidden(NOT_YOUR_ROLE, rule=self.procedure.rules.secrecy)
        self.book, self.offering, self.desk = book, offering, desk

    @property
    def decides(self) -> bool:
        return self.book.role in self.desk.roles

    @property
    def deadline(self) -> datetime | None:
        return self.procedure.decision_deadline(self.offering)

    @property
    def may_send(self) -> bool:
        is_in_time = self.deadline is None or self.offering.now() <= self.deadline
        return self.decides and self.offering.phase == Phase.CLOSED and is_in_time

    @property
    def shows_orders(self) -> bool:
        return self.book.shows_other_firms

    @property
    def shows_names(self) -> bool:
        """Return whether each order's broker, reference and segment are visible, and segments' totals."""
        return self.book.visibility >= Visibility.BOOK

    @cached_property
    def sealed_segments(self) -> tuple[str, ...]:
        return tuple(self.procedure.sealed_segments(self.offering))

    @cached_property
    def frozen(self) -> FrozenBook:
        """Return the closed book.

        A segment that is still open is left out for everyone, the exchange included.
        """
        offering = self.offering
        if offering.closed_at is None or not self.book.shows_demand:
            raise Forbidden(_("La demanda se conoce al cierre del libro."), rule=self.procedure.rules.secrecy)
        versions = all_versions(offering).exclude(segment__in=self.sealed_segments)
        # Versions are only added, and each has its own salted digest, so the last one names the whole book.
        last = versions.order_by("-pk").values_list("commitment", flat=True).first()
        return _load((offering.code, offering.closed_at, self.sealed_segments, last), versions)

    def scenarios(self) -> QuerySet[Scenario]:
        """Return the saved scenarios, which only those who decide may see."""
        return self.offering.scenarios.all() if self.decides else Scenario.objects.none()

    def instructions(self) -> QuerySet[Instruction]:
        return self.offering.instructions.select_related("author", "reviewer")

    def usual_choice(self) -> Choice:
        quantity = Terms.of(self.offering).quantity
        # Market orders that would take it all leave no price to start from.
        if self.desk.sets_price and (taken := taken_before_any_price(self.offering)) >= quantity:
            quantity += taken
        return Choice(min(quantity, self.desk.largest_quantity))

    def suggested_price(self, choice: Choice) -> Decimal | None:
        """Return the offeror's best price that places the quantity, or as much as can be placed."""
        terms = self._terms(replace(choice, price=None))
        return clearing_price(terms, demand_in(self.frozen, terms))

    def completed(self, choice: Choice) -> Choice:
        """Return the choice with the suggested price, if the desk names the price and none was given."""
        if choice.price is None and self.desk.sets_price:
            return replace(choice, price=self.suggested_price(choice))
        return choice

    def trial(self, choice: Choice) -> Trial:
        """Return what the choice would allocate. Refuse a choice that an instruction could not state."""
        book = self.frozen
        refuse_if_any(self.procedure.choice_problems(self.offering, choice))
        return run_trial(book, self._terms(self.completed(choice)))

    def objections(self, trial: Trial) -> list[Problem]:
        """Return why the trial, which may still be studied, cannot be sent or executed."""
        return objections_to(trial, self.offering, self.sealed_segments)

    def _terms(self, choice: Choice) -> engine.AllocationTerms:
        try:
            return self.procedure.engine_terms(self.offering, choice)
        except engine.InvalidInput as invalid:
            refuse_if_any(Problem(each.message.render(gettext), self.desk.rule) for each in invalid.problems)
            raise


@cached(
    LRUCache(ORDERS_REMEMBERED, lambda book: weight(book.orders)),
    key=lambda key, _versions: key,
    condition=Condition(),
)
def _load(key: Hashable, versions: OrderVersions) -> FrozenBook:
    return FrozenBook(key, engine_book(versions))
