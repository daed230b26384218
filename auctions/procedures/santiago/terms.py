"""A tender offer's aviso states these terms, within the periods that the law sets."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure
from auctions.contract.terms import Section, Term, Terms, Use, kinds
from auctions.contract.terms.common import PRORATAS
from auctions.models import Offering
from brokers.lib.market_settings import Setting

BCS = ("BCS",)
SMALL_PERCENT = Setting(
    "opa_small_percent", Decimal(5), _("Porcentaje máximo de una OPA menor"), "OPA-1", BCS
)
SHORTEST_TERM = Setting("opa_shortest_days", 20, _("Días mínimos de vigencia de una OPA"), "OPA-2", BCS)
LONGEST_TERM = Setting("opa_longest_days", 30, _("Días máximos de vigencia de una OPA"), "OPA-2", BCS)
CLOSING_HOUR = Setting("opa_closing_hour", time(17, 30), _("Hora de término de una OPA"), "OPA-2", BCS)
ONE_DAY_OPENING = Setting(
    "opa_one_day_opening", time(9, 30), _("Inicio más tardío de una OPA menor de un solo día"), "OPA-1", BCS
)
SHORTEST_EXTENSION = Setting("opa_shortest_extension", 5, _("Días mínimos de prórroga"), "OPA-2", BCS)
LONGEST_EXTENSION = Setting("opa_longest_extension", 15, _("Días máximos de prórroga"), "OPA-2", BCS)
COMPETING_LEAD = Setting(
    "opa_competing_days", 10, _("Días de anticipación de una OPA competidora"), "OPA-4", BCS
)
RESULT_DAYS = Setting("opa_result_days", 3, _("Días para publicar el resultado"), "OPA-5", BCS)
OUTSIDE_DAYS = Setting(
    "opa_outside_days", 15, _("Días tras los cuales caduca una OPA sin resultado"), "OPA-5", BCS
)


class TenderTerms(Terms):
    offer_type = Terms.offer_type.fixed("purchase")
    quantity = Terms.quantity.but(label=_("Máximo de acciones a adquirir"))
    base = Terms.base.unused()
    fixed_price = Terms.fixed_price.required(label=_("Precio por acción"))
    rating = Terms.rating.unused()
    offeror = Term(kinds.TEXT, _("Oferente"), Section.OFFER)
    offeror_tax_id = Term(kinds.text(max_length=20), _("RUT del oferente"), Section.OFFER)
    shares_held = Term(
        kinds.QUANTITY, _("Acciones que ya controla el oferente"), Section.OFFER, 0, is_shown_first=True
    )
    shares_issued = Term(kinds.QUANTITY, _("Acciones emitidas"), Section.OFFER, use=Use.RECORDED)
    is_small = Term(kinds.FLAG, _("Oferta menor (artículos 198, inciso 5.º, y 200)"), Section.OFFER, False)
    has_depositary_holders = Term(
        kinds.FLAG, _("Hay entidades depositarias entre los accionistas"), Section.OFFER, False
    )
    competes_with = Term(kinds.TEXT, _("Compite con la oferta"), Section.OFFER, "", use=Use.RECORDED)

    opens_at = Terms.opens_at.but(label=_("Inicio de la vigencia"))
    closes_at = Terms.closes_at.but(label=_("Término de la vigencia"), use=Use.RECORDED, follows="ends_on")
    adjudicates_at = Terms.adjudicates_at.but(
        label=_("Aviso de resultado, a más tardar"), use=Use.RECORDED, follows="ends_on"
    )
    ends_on: Term[date] = Term(kinds.DAY, _("Último día de vigencia"), Section.SCHEDULE)

    multiple = Terms.multiple.unused()
    minimum_order = Terms.minimum_order.unused()
    maximum_order = Terms.maximum_order.unused()
    investor_cap = Terms.investor_cap.unused()
    tick = Terms.tick.unused()
    allows_market_orders = Terms.allows_market_orders.unused()
    orders_are_firm = Terms.orders_are_firm.unused()

    pricing = Terms.pricing.unused()
    priority = Terms.priority.unused()
    prorata = Terms.prorata.but(
        kind=kinds.choice(PRORATAS, "truncate_by_broker", "truncate"), default="truncate_by_broker"
    )
    minimum_total = Terms.minimum_total.unused()
    minimum_tendered = Term(
        kinds.QUANTITY,
        _("Mínimo de acciones para el éxito de la oferta"),
        Section.ADJUDICATION,
        0,
        _("Se compara con las acciones recibidas, antes del prorrateo."),
        rule="OPA-6",
    )
    void_conditions = Terms.void_conditions.unused("")
    conditions = Term(kinds.LONG_TEXT, _("Condiciones de la oferta"), Section.ADJUDICATION, "", rule="OPA-6")
    settles_on = Terms.settles_on.but(use=Use.RECORDED, follows="ends_on")

    @property
    def shares_of_others(self) -> int:
        """Return how many shares the offeror does not hold, which is the most that can be tendered."""
        return self.shares_issued - self.shares_held


def last_day(offering: Offering) -> date:
    """Return the offer's last day. It follows the close, which the exchange may have moved."""
    return offering.market.day_of(Terms.of(offering).closes_at)


def schedule_ending(offering: Offering, ends_on: date) -> dict[str, object]:
    """Return the dates of an offer that ends on that day."""
    market = offering.market
    result_day = ends_on + timedelta(days=offering.setting(RESULT_DAYS))
    return {
        "ends_on": ends_on,
        "closes_at": market.at(ends_on, offering.setting(CLOSING_HOUR)),
        "adjudicates_at": market.at(result_day, time(23, 59)),
        "settles_on": Procedure.of(offering).earliest_settlement(offering, result_day),
    }


def withdrawable_from(offering: Offering) -> datetime:
    """Return when the day for the result notice is over, so that acceptances may be withdrawn."""
    return offering.market.at(last_day(offering) + timedelta(days=offering.setting(RESULT_DAYS) + 1))


def outside_limit(offering: Offering) -> datetime:
    """Return when an offer that still has no result lapses."""
    return offering.market.at(last_day(offering) + timedelta(days=offering.setting(OUTSIDE_DAYS) + 1))
