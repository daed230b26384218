"""A remate has these terms and this state, from which its hours and the engine's rules follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.contract import State
from auctions.contract.terms import Section, Term, Terms, Use, kinds, opening_day
from auctions.domain import cash
from auctions.engine import remate
from auctions.models import Offering
from auctions.procedures.panama.common import ONLY_HERE, PanamaTerms
from brokers.lib.currencies import CURRENCIES
from brokers.lib.market_settings import Setting

TRADING_FROM = Setting(
    "bvp_trading_from", time(10), _("Inicio del periodo de ofertas y calce"), "PAN-R1", ONLY_HERE
)

SHARE_STEP = Setting(
    "bvp_share_improvement", Decimal("0.01"), _("Puja mínima en acciones"), "PAN-R5", ONLY_HERE
)
DEBT_STEP = Setting(
    "bvp_debt_improvement", Decimal("0.10"), _("Puja mínima en deuda, por cada 100"), "PAN-R5", ONLY_HERE
)
SETTLEMENT_DAYS = Setting(
    "bvp_remate_settlement_days", 3, _("Días de rueda de la liquidación del remate"), "PAN-R8", ONLY_HERE
)
CONTINUOUS = _("Calce continuo por precio y hora, al precio de la orden que estaba en el libro")
DEBT_PLACES, SHARE_PLACES = 4, 2


class RemateTerms(PanamaTerms):
    quote = Terms.quote.unused()
    base = Terms.base.unused()
    other_sellers: Term[list[kinds.Row]] = Term(
        kinds.rows(code=kinds.Column(kinds.FIRM, _("Puesto de bolsa"))),
        _("Otros puestos autorizados a vender"),
        Section.AGENT,
        [],
        rule="PAN-R2",
    )
    opens_at = Terms.opens_at.but(label=_("Inicio de la colocación"))
    closes_at = Terms.closes_at.but(label=_("Fin de la colocación"))
    adjudicates_at = Terms.adjudicates_at.but(
        label=_("Resultado final"), use=Use.RECORDED, follows="closes_at"
    )
    daily_from = Terms.daily_from.but(label=_("Posturas, desde"), use=Use.RECORDED)
    trading_from: Term[time] = Term(
        kinds.HOUR, _("Ventas y calce, desde"), Section.SCHEDULE, use=Use.RECORDED
    )
    daily_until = Terms.daily_until.but(label=_("Fin de cada sesión"), use=Use.RECORDED)
    multiple = Terms.multiple.but(label=_("Denominación"))
    investor_cap = Terms.investor_cap.unused()
    minimum_order = Terms.minimum_order.unused()
    maximum_order = Terms.maximum_order.unused()
    tick = Terms.tick.but(use=Use.RECORDED)
    improvement: Term[Decimal] = Term(kinds.NUMBER, _("Puja mínima"), Section.ORDERS, use=Use.RECORDED)
    pricing = Terms.pricing.fixed("discriminatory", kind=kinds.choice({"discriminatory": CONTINUOUS}))
    prorata = Terms.prorata.unused("time")
    minimum_total = Terms.minimum_total.unused()
    void_conditions = Terms.void_conditions.fixed("Que no haya ningún calce.")
    settles_on = Terms.settles_on.but(
        label=_("Liquidación de la última sesión"), use=Use.RECORDED, follows="closes_at"
    )
    payment = Terms.payment.fixed("Entrega contra pago, forma de pago P.")


@dataclass(frozen=True)
class RemateState(State):
    """A remate remembers how far it has got, so that no order has to replay the earlier ones."""

    session: date | None = None  # The day of the present or next session, once the first is over.
    placed: int = 0
    is_crossed: bool = False  # A bid that could match waits for room in its broker's limit (PAN-R6).
    annulled_matches: Sequence[int] = ()


def places_of(offering: Offering) -> int:
    return DEBT_PLACES if offering.security.is_debt else SHARE_PLACES


def sellers_of(offering: Offering) -> frozenset[str]:
    """Return the codes of the brokers that may sell."""
    others = (row["code"].upper() for row in RemateTerms.of(offering).other_sellers)
    return frozenset({offering.colocador.code, *others})


def rules_of(offering: Offering) -> remate.Rules:
    terms, decimals = RemateTerms.of(offering), CURRENCIES[offering.security.currency].decimals
    return remate.Rules(
        sellers_of(offering),
        terms.improvement,
        places_of(offering),
        cash.scale_of(offering),
        decimals,
        terms.multiple,
    )


def settlement_after(offering: Offering, traded_on: date) -> date:
    return offering.market.calendar.shift(traded_on, offering.setting(SETTLEMENT_DAYS))


def session_day(offering: Offering) -> date:
    """Return the day of the session that is running, or else of the next one."""
    day = RemateState.of(offering).session or opening_day(offering)
    return offering.market.calendar.on_or_after(day)


def period_at(offering: Offering, at: datetime) -> str:
    terms, local = RemateTerms.of(offering), at.astimezone(offering.market.zone)
    day = local.date()
    is_session = day >= session_day(offering) and offering.market.calendar.is_trading_day(day)
    assert terms.daily_from and terms.daily_until
    if not is_session or not terms.daily_from <= local.time() <= terms.daily_until:
        return remate.Period.CLOSED
    return remate.Period.BIDS if local.time() < terms.trading_from else remate.Period.TRADING
