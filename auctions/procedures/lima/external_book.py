"""This book building begins off the exchange, and its colocador alone enters the orders (EXT-1 to 4)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import F, QuerySet
from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, OrderInput, Write
from auctions.contract.actions import Consequences, Figure
from auctions.contract.roles import role_on
from auctions.contract.terms import Section, Term, Terms, kinds
from auctions.contract.terms.common import OFFER_TYPES
from auctions.domain import aviso_checks, yields
from auctions.domain.differences import changed_terms
from auctions.forms.orders import OrderForm
from auctions.models import Intention, Offering, Phase
from auctions.procedures.lima.common import RULES, LimaProcedure, LimaTerms, institutional_only
from auctions.procedures.lima.wording import ExternalBookWording
from auctions.selectors.guards import RULE as GUARD_RULE
from auctions.selectors.guards import needs_approval
from auctions.selectors.order_problems import order_problems
from auctions.services import consequences, orders
from auctions.services.actions import action
from brokers.domain import formats
from brokers.domain.events import event_kind
from brokers.lib.market_settings import Setting
from brokers.lib.refusals import Problem, Refusal, refuse_if_any
from brokers.lib.text import fill
from brokers.models import Broker, Investor, Role, User, Viewer
from brokers.web.forms.fields import MomentField

DAYS_BEFORE_INTENTIONS = Setting(
    "bvl_days_before_intentions",
    1,
    _("Días hábiles entre el aviso y las intenciones de compra"),
    "EXT-3",
    ("BVL",),
)
RECORDED = event_kind("intention.recorded", _("El colocador registró una intención de compra"))
WITHDRAWN = event_kind("intention.withdrawn", _("El colocador retiró una intención de compra"))
# These terms say what an intention's figures mean.
UNITS = ("counted_in", "lot_size", "quote", "rate_basis")
GATHERING = (Phase.PUBLISHED, Phase.OPEN)


class ExternalTerms(LimaTerms):
    offer_type = Terms.offer_type.but(kind=kinds.choice(OFFER_TYPES, "primary", "ipo", "secondary"))
    in_fractions = LimaTerms.in_fractions.unused()
    ends_on_exchange = Term(
        kinds.FLAG,
        _("El prospecto señala que la adjudicación culmina en rueda de bolsa"),
        Section.OFFER,
        False,
        rule="EXT-1",
        must_be_ticked=True,
    )
    intentions_open_at: Term[datetime] = Term(
        kinds.MOMENT, _("Intenciones de compra: desde"), Section.SCHEDULE, rule="EXT-2"
    )
    intentions_close_at: Term[datetime] = Term(
        kinds.MOMENT, _("Intenciones de compra: hasta"), Section.SCHEDULE, rule="EXT-2"
    )
    intentions_method = Term(
        kinds.TEXT, _("Cómo se envían las intenciones al colocador"), Section.ORDERS, rule="EXT-2"
    )


def _waiting(offering: Offering) -> QuerySet[Intention]:
    """Return the intentions that were neither withdrawn nor turned into orders."""
    return offering.intentions.filter(is_withdrawn=False, order_id=None).select_related("investor")


def _intention_fields(offering: Offering) -> dict[str, forms.Field]:
    form = OrderForm(offering=offering, broker=offering.colocador)
    received_at = MomentField(label=_("Recibida el"), required=False, help_text=_("En blanco: ahora."))
    as_in_an_order = {name: form.fields[name] for name in ("investor", "price", "quantity", "reference")}
    return as_in_an_order | {"received_at": received_at}


@action(
    label=_("Registrar una intención de compra"),
    explanation=_("Solo su firma la ve. No entra al libro hasta que la convierta en orden."),
    done=_("La intención quedó registrada."),
    roles=[Role.COLOCADOR],
    phases=GATHERING,
    fields=_intention_fields,
    rule="EXT-2",
)
def record_intention(
    write: Write,
    investor: Investor | None,
    price: Decimal | None,
    quantity: int,
    reference: str = "",
    received_at: datetime | None = None,
) -> None:
    offering, terms = write.offering, ExternalTerms.of(write.offering)
    received_at = received_at or write.now
    if not terms.intentions_open_at <= received_at <= min(terms.intentions_close_at, write.now):
        start = formats.moment(terms.intentions_open_at, offering.market)
        end = formats.moment(terms.intentions_close_at, offering.market)
        message = _("Debe ser una hora ya pasada, entre el %(start)s y el %(end)s.")
        raise Refusal(fill(message, start=start, end=end), rule="EXT-2", field="received_at")
    refuse_if_any(
        order_problems(offering, offering.colocador, [OrderInput(quantity, price, reference, investor)])
    )
    assert investor is not None
    intention = offering.intentions.create(
        number=offering.intentions.count() + 1,
        investor=investor,
        price=price,
        quantity=quantity,
        reference=reference,
        received_at=received_at,
        author=write.user,
    )
    write.record(RECORDED, is_sealed=True, number=intention.number)


def _number_field(offering: Offering) -> dict[str, forms.Field]:
    choices = [
        (each.number, f"{each.number}. {each.investor}: {yields.order(each.quantity, each.price, offering)}")
        for each in _waiting(offering)
    ]
    return {"number": forms.TypedChoiceField(label=_("Intención"), choices=choices, coerce=int)}


@action(
    label=_("Retirar una intención"),
    explanation=_("Queda en el registro y no se convertirá en orden."),
    done=_("La intención fue retirada."),
    roles=[Role.COLOCADOR],
    phases=GATHERING,
    fields=_number_field,
    applies=lambda offering: _waiting(offering).exists(),
    rule="EXT-2",
)
def withdraw_intention(write: Write, number: int) -> None:
    if not _waiting(write.offering).filter(number=number).update(is_withdrawn=True):
        raise Refusal(_("Esa intención ya fue retirada o convertida en orden."), rule="EXT-2", field="number")
    write.record(WITHDRAWN, is_sealed=True, number=number)


def _of_entering(offering: Offering, _user: User) -> Consequences:
    quantities = [each.quantity for each in _waiting(offering)]
    entering = consequences.count_and_quantity(len(quantities), sum(quantities), offering)
    return Consequences([Figure(_("Órdenes que entran al libro"), entering)])


@action(
    label=_("Convertir las intenciones en órdenes"),
    explanation=_("Todas las pendientes entran al libro, en el orden en que las recibió."),
    done=_("Las intenciones ya son órdenes."),
    roles=[Role.COLOCADOR],
    phases=[Phase.OPEN],
    applies=lambda offering: _waiting(offering).exists(),
    consequences=_of_entering,
    rule="EXT-4",
    tone="primary",
    is_awaited=True,
    leads_to="orders",
)
def enter_intentions(write: Write) -> None:
    offering, waiting = write.offering, list(_waiting(write.offering))
    recorded_any = any(each.author_id == write.user.pk for each in waiting)
    if needs_approval(offering, offering.colocador) and recorded_any:
        message = _("Su firma exige que las convierta un colega que no las haya registrado.")
        raise Refusal(message, rule=GUARD_RULE)
    inputs = [OrderInput(each.quantity, each.price, each.reference, each.investor) for each in waiting]
    versions = orders.enter_for(
        write, offering.colocador, inputs, intentions=[each.number for each in waiting]
    )
    for intention, version in zip(waiting, versions, strict=True):
        intention.order_id = version.order_id
    Intention.objects.bulk_update(waiting, ["order_id"])


class ExternalBook(LimaProcedure[ExternalTerms]):
    name = "bvl_external_book"
    title = _("Book building fuera de rueda")
    summary = _("El colocador reúne las intenciones de compra y las ingresa; la adjudicación es automática.")
    terms_class = ExternalTerms
    wording = ExternalBookWording()
    rules = replace(RULES, lead_time="EXT-3")
    actions = [enter_intentions, record_intention, withdraw_intention]
    panel_template = "procedures/external_book.html"

    def last_publication_day(self, offering: Offering) -> date:
        terms, market = self.terms(offering), offering.market
        # Intentions that open after the book would otherwise do away with the lead time.
        first_day = market.day_of(min(terms.intentions_open_at, terms.opens_at))
        before_intentions = market.calendar.shift(first_day, -offering.setting(DAYS_BEFORE_INTENTIONS))
        return max(super().last_publication_day(offering), before_intentions)

    def checks(self, offering: Offering) -> Iterator[Check]:
        yield from super().checks(offering)
        yield Check("EXT-1", _("El prospecto prevé adjudicar en rueda"), self._prospectus_allows_it)
        yield Check("EXT-2", _("El plazo de las intenciones es coherente"), self._period_is_sound)
        yield Check(
            "EXT-3", _("El aviso precede a las intenciones"), self._precedes_intentions, is_advice=True
        )
        if offering.corrects:
            yield Check(
                "EXT-2",
                _("Las intenciones registradas siguen valiendo"),
                self._admits_the_intentions,
                mended_in="aviso",
            )

    def _admits_the_intentions(self, draft: Offering) -> Iterator[Problem]:
        assert draft.corrects is not None
        waiting = [OrderInput(each.quantity, each.price, investor=each.investor) for each in _waiting(draft)]
        changes_units = any(term.name in UNITS for term in changed_terms(draft.corrects, draft))
        if any(changes_units or list(self.order_problems(draft, order)) for order in waiting):
            yield Problem(_("Alguna intención ya registrada no vale con estas condiciones. Retírela antes."))

    def _prospectus_allows_it(self, offering: Offering) -> Iterator[Problem]:
        if not self.terms(offering).ends_on_exchange:
            yield Problem(_("Solo procede si el prospecto lo señala."), field="ends_on_exchange")

    def _period_is_sound(self, offering: Offering) -> Iterator[Problem]:
        terms = self.terms(offering)
        if not terms.intentions_open_at < terms.intentions_close_at <= terms.closes_at:
            message = _("Debe terminar después de empezar, y no después del cierre del libro.")
            yield Problem(message, field="intentions_close_at")

    def _precedes_intentions(self, offering: Offering) -> Iterator[Problem]:
        first_day = offering.market.day_of(self.terms(offering).intentions_open_at)
        if aviso_checks.publication_day(offering) >= first_day:
            message = _("Las intenciones empezarían a recibirse sin que el aviso las preceda.")
            yield Problem(message, field="intentions_open_at")

    def needs_investor(self, offering: Offering) -> bool:
        return True

    def entrant_problems(self, offering: Offering, broker: Broker) -> Iterator[Problem]:
        yield from super().entrant_problems(offering, broker)
        if broker.pk != offering.colocador_id:
            yield Problem(_("Solo el colocador ingresa órdenes. Envíele su intención de compra."), "EXT-4")

    def order_problems(self, offering: Offering, order: OrderInput) -> Iterator[Problem]:
        return institutional_only(super().order_problems(offering, order), order, "EXT-1")

    def facts(self, offering: Offering, viewer: Viewer) -> dict[str, Any]:
        if role_on(offering, viewer) != Role.COLOCADOR:
            return {}
        names = ("number", "price", "quantity", "reference", "received_at", "is_withdrawn", "order_id")
        return {"intentions": list(offering.intentions.values(*names, investor_name=F("investor__name")))}


PROCEDURE = ExternalBook()
