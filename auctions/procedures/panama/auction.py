"""Panama's auction has four phases: inscripción, difusión, adjudicación and resultados (PAN-S1 to 5)."""

from collections.abc import Iterator
from datetime import datetime

from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, Desk, RuleIds, Step, Visibility, Write
from auctions.contract.roles import users_with_role
from auctions.contract.terms import Section, Term, Terms, kinds
from auctions.contract.terms.common import PRICINGS
from auctions.domain import aviso_checks
from auctions.domain.series import SHARED_CEILING
from auctions.models import Offering, Phase
from auctions.procedures.panama.common import PanamaProcedure, PanamaTerms, confirm_immobilisation
from auctions.services import book, instructions
from brokers.domain.events import event_kind
from brokers.lib.refusals import Problem
from brokers.models import Role

DISCLOSED = event_kind("book.disclosure_ended", _("Terminó la difusión y empezó la adjudicación"))


class PanamaAuctionTerms(PanamaTerms):
    shared_ceiling = SHARED_CEILING
    opens_at = Terms.opens_at.but(label=_("Inicio de la inscripción"))
    closes_at = Terms.closes_at.but(label=_("Fin de la inscripción e inicio de la difusión"))
    adjudicates_at = Terms.adjudicates_at.but(label=_("Hora prevista de los resultados"))
    disclosure_ends_at: Term[datetime] = Term(kinds.MOMENT, _("Fin de la difusión"), Section.SCHEDULE)
    multiple = Terms.multiple.but(default=1000)
    pricing = Terms.pricing.but(kind=kinds.choice(PRICINGS, "uniform", "discriminatory"))
    priority = Terms.priority.fixed("price")
    prorata = Terms.prorata.fixed("largest_remainder")


class PanamaAuction(PanamaProcedure[PanamaAuctionTerms]):
    name = "bvp_auction"
    title = _("Subasta pública")
    summary = _("Inscripción reservada, difusión de las ofertas, y el emisor fija el corte y el monto.")
    terms_class = PanamaAuctionTerms
    rules = RuleIds(
        security="PAN-1",
        lead_time="PAN-1",
        aviso="PAN-S1",
        entry="PAN-S2",
        changes="PAN-S2",
        secrecy="PAN-S2",
        adjudication="PAN-S4",
        settlement="PAN-S1",
        hours="PAN-5",
    )
    own_orders_visibility = Visibility.OWN_ENTRIES
    actions = [confirm_immobilisation]

    def checks(self, offering: Offering) -> Iterator[Check]:
        yield from super().checks(offering)
        yield Check("PAN-S2", _("Las ofertas llevan hasta dos decimales"), aviso_checks.tick_has_two_places)
        yield Check("PAN-S3", _("Hay un periodo de difusión"), self._discloses)
        yield Check(
            "PAN-S4", _("El emisor tiene quien adjudique"), _issuer_can_decide, mended_in="issuer_users"
        )

    def _discloses(self, offering: Offering) -> Iterator[Problem]:
        terms = self.terms(offering)
        if not terms.closes_at < terms.disclosure_ends_at <= terms.adjudicates_at:
            message = _("Debe ser posterior a la inscripción y no pasar de los resultados.")
            yield Problem(message, field="disclosure_ends_at")

    def close(self, write: Write) -> None:
        book.close_book(write, Phase.DISCLOSURE)

    def steps_after_close(self, offering: Offering) -> Iterator[Step]:
        if offering.phase == Phase.DISCLOSURE:
            ends_at = self.terms(offering).disclosure_ends_at
            yield Step("end_disclosure", ends_at, _("Fin de la difusión"), _end_disclosure)
        elif offering.phase == Phase.CLOSED:
            yield from instructions.steps_while_undecided(offering)

    def visibility(self, offering: Offering, role: Role) -> Visibility:
        is_trader = role in (Role.BROKER, Role.COLOCADOR)
        if offering.closed_at is None:
            return Visibility.OWN_ENTRIES if is_trader else Visibility.NOTHING
        if role in (Role.EXCHANGE, Role.REGULATOR):
            return Visibility.EVERYTHING
        return Visibility.PRICES if is_trader or role == Role.ISSUER else Visibility.NOTHING

    def desk(self, offering: Offering) -> Desk:
        return Desk(
            (Role.ISSUER,),
            "PAN-S4",
            Terms.of(offering).quantity,
            sets_price=True,
            may_declare_void=True,
            watchers=(Role.COLOCADOR,),
        )

    def decision_deadline(self, offering: Offering) -> datetime:
        return instructions.end_of_adjudication_day(offering)


def _issuer_can_decide(offering: Offering) -> Iterator[Problem]:
    if not users_with_role(offering, Role.ISSUER).exists():
        yield Problem(
            _("Pida a la bolsa que asigne un usuario al emisor: es quien fija el corte y el monto.")
        )


def _end_disclosure(write: Write) -> None:
    write.move_to(Phase.CLOSED, DISCLOSED)
    write.notify(users_with_role(write.offering, Role.ISSUER), _("ya puede fijar el corte y el monto"))


PROCEDURE = PanamaAuction()
