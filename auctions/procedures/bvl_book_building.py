"""Lima's book building: the colocador shapes the book, and the exchange executes (BB-1 to 9)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime

from django.utils.translation import gettext_lazy as _

from auctions.models import Offering, Phase
from auctions.models.decisions import Choice
from auctions.procedures import lima, order_checks
from auctions.procedures.answers import Desk, OrderInput, Sight, Step
from auctions.services import instructions
from auctions.terms import kinds
from auctions.terms.common import OFFER_TYPES, Terms
from auctions.terms.declaration import Section, Term
from brokers.market_settings import Setting
from brokers.models import Role
from brokers.refusals import Problem
from brokers.text import fill

LEAD_DAYS = Setting(
    "bvl_book_building_lead_days",
    1,
    _("Sesiones de rueda de anticipación de un book building"),
    "BB-1",
    ("BVL",),
)
WHOLE = 100


class BookBuildingTerms(Terms):
    offer_type = Terms.offer_type.but(kind=kinds.choice(OFFER_TYPES, "primary", "ipo", "secondary"))
    quantity = Terms.quantity.but(label=_("Cantidad máxima ofrecida"))
    pricing = Terms.pricing.fixed("uniform")
    segments = Terms.segments.required(help=_("Los criterios de adjudicación se fijan por segmento."))
    settlement_agreement = Term(
        kinds.TEXT,
        _("Acuerdo para liquidar antes del contado"),
        Section.SETTLEMENT,
        "",
        _("Quiénes lo acordaron y dónde consta. Solo si liquida antes del plazo de contado."),
        rule="BB-8",
    )


class BookBuilding(lima.LimaProcedure[BookBuildingTerms]):
    name = "bvl_book_building"
    title = _("Book building")
    summary = _("Para institucionales: el colocador evalúa la demanda y fija precio, cantidad y criterios.")
    terms_class = BookBuildingTerms
    rules = replace(
        lima.RULES, lead_time="BB-1", aviso="BB-2", secrecy="BB-3", adjudication="BB-6", settlement="BB-8"
    )
    lead_days = LEAD_DAYS

    def earliest_settlement(self, offering: Offering, traded_on: date) -> date:
        is_agreed = self.terms(offering).settlement_agreement
        return traded_on if is_agreed else super().earliest_settlement(offering, traded_on)

    def needs_investor(self, offering: Offering) -> bool:
        return True

    def order_problems(self, offering: Offering, order: OrderInput) -> Iterator[Problem]:
        yield from (each for each in super().order_problems(offering, order) if each.field != "investor")
        yield from lima.institutional_only(order, "BB-1")

    def sight(self, offering: Offering, role: Role) -> Sight:
        return Sight.BOOK if role == Role.COLOCADOR and offering.closed_at else super().sight(offering, role)

    def desk(self, offering: Offering) -> Desk:
        return Desk(
            (Role.COLOCADOR,),
            "BB-6",
            offering.terms.quantity,
            sets_price=True,
            sets_criteria=True,
            may_declare_void=True,
            is_reviewed=True,
        )

    def decision_deadline(self, offering: Offering) -> datetime:
        return instructions.end_of_adjudication_day(offering)

    def choice_problems(self, offering: Offering, choice: Choice) -> Iterator[Problem]:
        yield from super().choice_problems(offering, choice)
        names = offering.terms.segment_names
        for criterion in choice.criteria:
            if criterion.segment and criterion.segment not in names:
                yield Problem(fill(order_checks.NOT_A_SEGMENT, names=", ".join(names)), "BB-4", "criteria")
            if criterion.below < 1:
                yield Problem(_("Indique bajo qué cantidad se aplica el criterio."), "BB-4", "criteria")
            if not 0 <= criterion.keep_percent < WHOLE:
                yield Problem(_("Un criterio solo puede excluir o reducir órdenes."), "BB-5", "criteria")

    def steps_after_close(self, offering: Offering) -> Iterator[Step]:
        if offering.phase in (Phase.CLOSED, Phase.INSTRUCTED):
            yield from instructions.steps_while_undecided(offering)


PROCEDURE = BookBuilding()
