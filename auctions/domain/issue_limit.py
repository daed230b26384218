"""The offerings of one security may not place more, between them, than was issued (PAN-5, RD-1)."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, State, Write, display
from auctions.contract.terms import Section, Term, Terms, kinds
from auctions.domain.commitments import Limit, of_other_avisos, standing_offerings
from auctions.models import Offering
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill

ISSUE_TOTAL: Term[int | None] = Term(
    kinds.QUANTITY, _("Monto total de la emisión"), Section.OFFER, None, name="issue_total"
)


@dataclass(frozen=True)
class IssueState(State):
    """An offering remembers the size of the issue under which its aviso was approved."""

    issue_total: int | None = None


@dataclass(frozen=True)
class IssueLimit:
    """This checks an aviso against the size of its issue, which the security's first aviso states.

    A procedure that uses it must declare the term ISSUE_TOTAL.
    """

    rule: str
    label: Text
    # Where a series is issued whole before it is sold, the register also gives its size, and can raise it.
    reads_register: bool = False

    def check(self) -> Check:
        return Check(self.rule, self.label, self._problems)

    def total(self, offering: Offering) -> int:
        """Return the issue's size as this aviso states it, or else as earlier ones or the register do."""
        if offering.is_public:
            return _total_when_published(offering)
        terms = Terms.of(offering)
        known = max([self._registered(offering), *map(_total_when_published, _others(offering))])
        return terms.get("issue_total") or known or terms.most_offered

    def room(self, offering: Offering) -> int:
        """Return what the issue has left once its other offerings, placed or under way, are counted."""
        return int(self._limit(offering).balance(_others(offering)).room)

    def remember_total(self, write: Write) -> None:
        """Keep the size under which the aviso is approved, for the offerings that follow it."""
        write.set_state(IssueState(issue_total=self.total(write.offering)))

    def _limit(self, offering: Offering) -> Limit:
        return Limit(
            Decimal(self.total(offering)),
            amount_of=lambda _offering, quantity: Decimal(quantity),
            covers=lambda security: security.pk == offering.security_id,
        )

    def _registered(self, offering: Offering) -> int:
        security = offering.security
        unit = security.nominal_value if Terms.of(offering).counted_in == "nominal" else 1
        return int(security.outstanding * unit) if self.reads_register else 0

    def _problems(self, offering: Offering) -> Iterator[Problem]:
        if offering.is_public:
            return
        earlier = max(_others(offering), key=_total_when_published, default=None)
        if earlier and self.total(offering) > max(_total_when_published(earlier), self._registered(offering)):
            message = (
                _(
                    "Según %(code)s, la emisión es de %(total)s. Si se amplió, la bolsa debe registrar antes "
                    "los valores en circulación."
                )
                if self.reads_register
                else _("Según %(code)s, la emisión es de %(total)s.")
            )
            total = display.quantity_with_unit(_total_when_published(earlier), offering)
            yield Problem(fill(message, code=earlier.code, total=total), field="issue_total")
        if self._limit(offering).claim(offering) > (left := self.room(offering)):
            message = _("Solo quedan %(left)s por colocar. Revise el monto o el total de la emisión.")
            shown = display.quantity_with_unit(max(left, 0), offering)
            yield Problem(fill(message, left=shown), field="quantity")


def _others(offering: Offering) -> list[Offering]:
    return of_other_avisos(offering, standing_offerings(offering.security))


def _total_when_published(offering: Offering) -> int:
    terms = Terms.of(offering)
    # Offerings stored by release 1.0 have none in their state.
    return IssueState.of(offering).issue_total or terms.get("issue_total") or terms.most_offered
