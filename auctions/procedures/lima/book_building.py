"""In Lima's book building the colocador shapes the result, and the exchange executes it (BB-1 to 9)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime

from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.contract import Check, Desk, OrderInput, Step, Visibility, Window, Write
from auctions.contract.answers import OnDefault, PendingSettlement
from auctions.contract.terms import Section, Term, Terms, kinds
from auctions.contract.terms.common import OFFER_TYPES
from auctions.domain import order_checks
from auctions.domain.series import SHARED_CEILING
from auctions.engine import rounds
from auctions.models import Offering, Phase
from auctions.models.decisions import Choice
from auctions.procedures.lima import taker_incidents, takers
from auctions.procedures.lima.common import RULES, LimaProcedure, LimaTerms, institutional_only
from auctions.procedures.lima.wording import BookBuildingWording
from auctions.services import adjudication, instructions
from brokers.lib.market_settings import Setting
from brokers.lib.refusals import Problem
from brokers.lib.text import fill
from brokers.models import Role

LEAD_DAYS = Setting(
    "bvl_book_building_lead_days",
    1,
    _("Sesiones de rueda de anticipación de un book building"),
    "BB-1",
    ("BVL",),
)
WHOLE = 100


class BookBuildingTerms(LimaTerms):
    shared_ceiling = SHARED_CEILING
    offer_type = Terms.offer_type.but(kind=kinds.choice(OFFER_TYPES, "primary", "ipo", "secondary"))
    quantity = Terms.quantity.but(label=_("Cantidad máxima ofrecida"))
    pricing = Terms.pricing.fixed("uniform")
    segments = Terms.segments.required(
        kind=takers.SEGMENTS,
        more_columns=_("Algún segmento toma el precio que formen los demás"),
        help=_(
            "Los criterios se fijan por segmento. Basta el nombre; con un mínimo, el segmento toma el precio "
            "que formen los demás. Si cierra después del libro y no indica su liquidación, el aviso llevará "
            "la primera fecha permitida."
        ),
    )
    settlement_agreement = Term(
        kinds.TEXT,
        _("Acuerdo para liquidar antes del contado"),
        Section.SETTLEMENT,
        "",
        _("Quiénes lo acordaron y dónde consta. Solo si liquida antes del plazo de contado."),
        rule="BB-8",
    )


class BookBuilding(LimaProcedure[BookBuildingTerms]):
    name = "bvl_book_building"
    title = _("Book building")
    summary = _("Para institucionales: el colocador evalúa la demanda y fija precio, cantidad y criterios.")
    terms_class = BookBuildingTerms
    wording = BookBuildingWording()
    rules = replace(
        RULES, lead_time="BB-1", aviso="BB-2", secrecy="BB-3", adjudication="BB-6", settlement="BB-8"
    )
    lead_days = LEAD_DAYS
    actions = taker_incidents.ACTIONS
    on_default = OnDefault.CHOICE

    def earliest_settlement(self, offering: Offering, traded_on: date) -> date:
        is_agreed = self.terms(offering).settlement_agreement
        return traded_on if is_agreed else super().earliest_settlement(offering, traded_on)

    def needs_investor(self, offering: Offering) -> bool:
        return True

    def order_problems(self, offering: Offering, order: OrderInput) -> Iterator[Problem]:
        return institutional_only(super().order_problems(offering, order), order, "BB-1")

    def checks(self, offering: Offering) -> Iterator[Check]:
        yield from super().checks(offering)
        yield Check(
            "BB-9", _("Los segmentos tomadores de precio, si los hay, son viables"), takers.aviso_problems
        )

    def on_publication(self, write: Write) -> None:
        super().on_publication(write)
        takers.state_settlement_days(write.offering)

    def window(self, offering: Offering, segment: str = "") -> Window:
        return takers.window(offering, segment, super().window(offering))

    def takes_price(self, offering: Offering, segment: str = "") -> bool:
        return segment not in takers.takers_of(offering)

    def sealed_segments(self, offering: Offering) -> list[str]:
        return takers.still_open(offering)

    def engine_terms(self, offering: Offering, choice: Choice | None) -> engine.AllocationTerms:
        whole = self._whole_terms(offering, choice)
        return rounds.first_round(whole, takers.still_open(offering)) if choice else whole

    def _whole_terms(self, offering: Offering, choice: Choice | None) -> engine.AllocationTerms:
        """Return the engine's terms for all rounds together, with nothing held back for late price takers."""
        return takers.with_takers(offering, super().engine_terms(offering, choice))

    def adjudicate(self, write: Write) -> None:
        if self.cancel_if_matured(write):
            return
        instruction = adjudication.executed_instruction(write.offering)
        assert instruction is not None
        takers.adjudicate_first(write, self.engine_terms(write.offering, instruction.choice), instruction)

    def visibility(self, offering: Offering, role: Role) -> Visibility:
        if role == Role.COLOCADOR and offering.closed_at:
            return Visibility.BOOK
        return super().visibility(offering, role)

    def desk(self, offering: Offering) -> Desk:
        return Desk(
            (Role.COLOCADOR,),
            "BB-6",
            Terms.of(offering).quantity,
            sets_price=True,
            sets_criteria=True,
            may_declare_void=True,
            is_reviewed=True,
        )

    def decision_deadline(self, offering: Offering) -> datetime:
        return instructions.end_of_adjudication_day(offering)

    def choice_problems(self, offering: Offering, choice: Choice) -> Iterator[Problem]:
        yield from super().choice_problems(offering, choice)
        yield from takers.choice_problems(offering, choice)
        names = Terms.of(offering).segment_names
        for criterion in choice.criteria:
            if criterion.segment and criterion.segment not in names:
                yield Problem(fill(order_checks.NOT_A_SEGMENT, names=", ".join(names)), "BB-4", "criteria")
            if criterion.below < 1:
                yield Problem(_("Indique bajo qué cantidad se aplica el criterio."), "BB-4", "criteria")
            if not 0 <= criterion.keep_percent < WHOLE:
                yield Problem(_("Un criterio solo puede excluir o reducir órdenes."), "BB-5", "criteria")

    def pending_settlements(self, offering: Offering) -> Iterator[PendingSettlement]:
        if offering.phase != Phase.PRICED:
            yield from super().pending_settlements(offering)
        yield from takers.pending_settlements(offering)

    def steps_after_close(self, offering: Offering) -> Iterator[Step]:
        if offering.phase in (Phase.CLOSED, Phase.INSTRUCTED):
            yield from instructions.steps_while_undecided(offering)
        elif offering.phase == Phase.PRICED and (instruction := adjudication.executed_instruction(offering)):
            yield from takers.steps(offering, self._whole_terms(offering, instruction.choice))


PROCEDURE = BookBuilding()
