"""Who sees which awards. An adjudication's totals are public; an award is seen only with its order."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.db.models import Q, QuerySet

from auctions.cash import Cost, cost_of
from auctions.models import Adjudication, Award, Offering
from auctions.procedures.answers import Sight
from auctions.reasons import Explainer, Explanation
from auctions.selectors.orders import BookView, SeenOrder


@dataclass(frozen=True)
class SeenAward:
    order: SeenOrder
    round: int
    quantity: int
    price: Decimal | None
    reason: str
    eligible: int
    leftover: int
    why: Explanation
    cost: Cost | None


def adjudications_of(offering: Offering) -> list[Adjudication]:
    return list(offering.adjudications.select_related("instruction"))


class AwardsView:
    """Pass `consult_book(...)` when `shows_other_firms`, so that the look goes on the record."""

    def __init__(self, book: BookView) -> None:
        self.book, self.offering = book, book.offering

    @property
    def shows_other_firms(self) -> bool:
        """Sight of bare prices does not open what each order received."""
        return self.book.sight >= Sight.BOOK

    def awards(self) -> QuerySet[Award]:
        """Of every round, in the order they were stored, which is time priority. Show them through `show`."""
        user = self.book.user
        awards = Award.objects.filter(adjudication__offering=self.offering)
        if not self.shows_other_firms:
            if user is None or user.broker_id is None or self.book.sight == Sight.NOTHING:
                return awards.none()
            is_typist = Q(order__author=user) if self.book.sight == Sight.OWN_ENTRIES else Q()
            awards = awards.filter(is_typist, broker=user.broker_id)
        return awards.select_related("order__broker", "order__investor").order_by("pk")

    def show(self, award: Award) -> SeenAward:
        adjudication, explainer = self._rounds[award.adjudication_id]
        order, cost = award.order, None
        if award.quantity and award.price is not None:
            cost = cost_of(self.offering, award.quantity, award.price, adjudication.settles_on)
        return SeenAward(
            order=self.book.show(order),
            round=adjudication.round,
            quantity=award.quantity,
            price=award.price,
            reason=award.reason,
            eligible=award.eligible,
            leftover=award.leftover,
            why=explainer.explain(award, asked=order.quantity, price=order.price),
            cost=cost,
        )

    @cached_property
    def _rounds(self) -> dict[int, tuple[Adjudication, Explainer]]:
        return {each.pk: (each, Explainer.of(each)) for each in adjudications_of(self.offering)}
