"""A trial's book lists each order beside what it would receive, and is filtered and sorted in memory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import compress
from operator import not_
from typing import Any, NamedTuple, Self

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.contract import Procedure, Visibility
from auctions.domain.reasons import Explainer, Explanation
from auctions.domain.trials import Trial
from auctions.engine.orders import Columns
from auctions.selectors.desk import DeskReader
from auctions.selectors.orders import SeenOrder
from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib.database.search import containing
from brokers.lib.refusals import Forbidden

BATCH = 500
OUTCOMES = {
    "awarded": _("Con adjudicación"),
    "prorated": _("Prorrateadas"),
    "reduced": _("Reducidas"),
    "excluded": _("Excluidas"),
    "unawarded": _("Sin adjudicación"),
}


class TrialRow(NamedTuple):
    order: SeenOrder
    award: engine.Award
    why: Explanation


@dataclass(frozen=True)
class TrialBook:
    """This sequence is made for a paginator: only the rows of a slice are read from the database."""

    view: DeskReader
    trial: Trial
    places: Sequence[int]

    @classmethod
    def of(cls, view: DeskReader, trial: Trial) -> Self:
        if not view.shows_orders:
            raise Forbidden(NOT_YOUR_ROLE, rule=Procedure.of(view.offering).rules.secrecy)
        return cls(view, trial, range(len(trial.result.awards)))

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, part: slice) -> list[TrialRow]:
        book, terms, result = self.view.book, self.trial.terms, self.trial.result
        awards = [result.awards[place] for place in self.places[part]]
        versions = book.orders().in_bulk([int(award.id) for award in awards])
        explainer = Explainer(
            book.offering, terms, result.prorations, result.book_cutoff, may_be_instructed=True
        )
        found = ((versions[int(award.id)], award) for award in awards if int(award.id) in versions)
        return [
            TrialRow(book.show(order), award, explainer.explain_order(award, order)) for order, award in found
        ]

    def __iter__(self) -> Iterator[TrialRow]:
        for start in range(0, len(self), BATCH):
            yield from self[start : start + BATCH]

    def matching(
        self, *, outcome: str = "", segment: str = "", broker: str = "", reference: str = ""
    ) -> Self:
        """Return the rows that match. Ignore a filter on a hidden field, since its count would leak."""
        book = self._where(self._outcome_flags(outcome)) if outcome else self
        if not self.view.shows_names:
            return book
        if segment:
            book = book._where([each == segment for each in self._columns.segments])
        if broker:
            book = book._where([each == broker for each in self._columns.brokers])
        if reference:
            found = self.view.book.orders().filter(
                Q(reference__unaccented__contains=reference) | self._client_named(reference)
            )
            keys = set(map(str, found.values_list("pk", flat=True)))
            book = book._where([each in keys for each in self._columns.ids])
        return book

    def _client_named(self, text: str) -> Q:
        """Match the orders of a client with that name, among those whose client the viewer may know."""
        book, is_named = self.view.book, containing(["investor__name"], text)
        if book.visibility == Visibility.EVERYTHING:
            return is_named
        return is_named & Q(broker=book.user.broker_id if book.user else None)

    def caught_by(self, criterion: engine.Criterion) -> Self:
        orders, below, segment = self.view.frozen.orders, criterion.below, criterion.segment
        return self._where([each.quantity < below and segment in ("", each.segment) for each in orders])

    def sorted_by(self, column: str, *, descending: bool) -> Self:
        """Return the rows sorted by that column. Equal ones stay in time priority."""
        return replace(self, places=sorted(self.places, key=self._key(column), reverse=descending))

    def sum_of(self, column: str) -> int:
        return sum(map(self._key(column), self.places))

    @property
    def _columns(self) -> Columns:
        return engine.Book.of(self.view.frozen.orders).columns

    def _where(self, flags: Sequence[object]) -> Self:
        return replace(self, places=list(compress(self.places, map(flags.__getitem__, self.places))))

    def _outcome_flags(self, outcome: str) -> Sequence[object]:
        awards = self.trial.result.awards
        if outcome == "prorated":
            return [reason == engine.Reason.PRORATED for reason in awards.reasons]
        if outcome == "reduced":
            return [
                kept and cut is not None for kept, cut in zip(awards.eligible, awards.criteria, strict=True)
            ]
        if outcome == "awarded":
            return awards.quantities
        return list(map(not_, awards.eligible if outcome == "excluded" else awards.quantities))

    def _key(self, column: str) -> Callable[[int], Any]:
        orders, awards = self._columns, self.trial.result.awards
        if column == "time":
            return int
        if column == "price":
            # The ladder runs from best to worst, and a market order is the best of all.
            sign = -1 if self.trial.terms.prefers_higher else 1
            steps = self.trial.demand.overall.steps
            ranks: dict[Decimal | None, int] = {step.price: sign * rank for rank, step in enumerate(steps)}
            return list(map(ranks.__getitem__, orders.prices)).__getitem__
        values: dict[str, Sequence[object]] = dict(zip(engine.Order._fields, orders, strict=True))
        values |= {"awarded": awards.quantities, "eligible": awards.eligible}
        return values[column].__getitem__
