"""Lima's auction takes sealed orders, and the scheduler adjudicates it (LIM-1 to 10)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, Desk
from auctions.contract.terms import Section, Term, Terms, kinds, opening_day
from auctions.domain import feasibility
from auctions.domain.series import SHARED_CEILING
from auctions.models import Offering
from auctions.procedures.lima.common import LimaProcedure, LimaTerms, is_exempt
from auctions.procedures.lima.wording import LimaWording
from brokers.lib.refusals import Problem
from brokers.models import Role


class LimaAuctionTerms(LimaTerms):
    shared_ceiling = SHARED_CEILING
    ceiling: Term[int | None] = Term(
        kinds.QUANTITY,
        _("Cantidad ampliable hasta"),
        Section.OFFER,
        None,
        _("Si la indica, verá la demanda tras el cierre y podrá ampliar o reducir la cantidad."),
        rule="LIM-7",
    )

    @property
    def most_offered(self) -> int:
        return max(self.quantity, self.ceiling or 0)


class LimaAuction(LimaProcedure[LimaAuctionTerms]):
    name = "bvl_auction"
    title = _("Subasta")
    summary = _("Órdenes en sobre cerrado y adjudicación automática por precio o tasa.")
    terms_class = LimaAuctionTerms
    wording = LimaWording()

    def last_publication_day(self, offering: Offering) -> date:
        if is_exempt(offering):
            return opening_day(offering)
        return super().last_publication_day(offering)

    def earliest_settlement(self, offering: Offering, traded_on: date) -> date:
        return traded_on if is_exempt(offering) else super().earliest_settlement(offering, traded_on)

    def checks(self, offering: Offering) -> Iterator[Check]:
        for check in super().checks(offering):
            is_waived = check.rule in ("LIM-2", "LIM-9") and is_exempt(offering)
            yield replace(check, rule="LIM-3") if is_waived else check
        terms = self.terms(offering)
        if terms.ceiling:
            yield Check("LIM-7", _("La ampliación es posible"), self._ceiling_is_usable)
        if terms.pricing == "mixed":
            yield Check("LIM-7", _("Una base protege el promedio"), _has_base, is_advice=True)

    def _ceiling_is_usable(self, offering: Offering) -> Iterator[Problem]:
        terms = self.terms(offering)
        yield from feasibility.ceiling_is_higher(offering)
        if terms.adjudicates_at <= terms.closes_at:
            yield Problem(_("Deje tiempo tras el cierre para decidir la cantidad."), field="adjudicates_at")

    def desk(self, offering: Offering) -> Desk | None:
        ceiling = self.terms(offering).ceiling
        return Desk((Role.COLOCADOR,), "LIM-7", ceiling) if ceiling else None


def _has_base(offering: Offering) -> Iterator[Problem]:
    terms = Terms.of(offering)
    if terms.base is None and terms.average_of == "demand":
        message = _("Sin una base, una sola orden muy alejada mueve el precio del tramo único.")
        yield Problem(message, field="base")


PROCEDURE = LimaAuction()
