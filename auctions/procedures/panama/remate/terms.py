"""What a remate's aviso states, and the hours and rules that follow from it."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import cast

from django.utils.translation import gettext_lazy as _

from auctions.contract.terms import kinds
from auctions.contract.terms.common import Terms
from auctions.contract.terms.declaration import Section, Term, Use
from auctions.domain import cash
from auctions.engine import remate
from auctions.models import Offering
from auctions.procedures.panama import common
from auctions.procedures.panama.common import ONLY_HERE, PanamaTerms
from brokers.lib.currencies import CURRENCIES
from brokers.lib.market_settings import Setting

BIDS_FROM = common.BIDS_FROM
TRADING_FROM = Setting(
    "bvp_trading_from", time(10), _("Inicio del periodo de ofertas y calce"), "PAN-R1", ONLY_HERE
)
TRADING_UNTIL = common.TRADING_UNTIL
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
        kinds.rows(code=kinds.Column(kinds.text(16), _("Código del puesto"))),
        _("Otros puestos autorizados a vender"),
        Section.AGENT,
        [],
        rule="PAN-R2",
    )
    opens_at = Terms.opens_at.but(label=_("Inicio de la colocación"))
    closes_at = Terms.closes_at.but(label=_("Fin de la colocación"))
    adjudicates_at = Terms.adjudicates_at.but(label=_("Resultado final"), use=Use.RECORDED)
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
    settles_on = Terms.settles_on.but(label=_("Liquidación de la última sesión"), use=Use.RECORDED)
    payment = Terms.payment.fixed("Entrega contra pago, forma de pago P.")


def terms_of(offering: Offering) -> RemateTerms:
    return cast(RemateTerms, Terms.of(offering))


def places_of(offering: Offering) -> int:
    return DEBT_PLACES if offering.security.is_debt else SHARE_PLACES


def sellers_of(offering: Offering) -> frozenset[str]:
    return frozenset(
        {offering.colocador.code, *(row["code"].upper() for row in terms_of(offering).other_sellers)}
    )


def rules_of(offering: Offering) -> remate.Rules:
    terms, decimals = terms_of(offering), CURRENCIES[offering.security.currency].decimals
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
    """The session that is running, or the next one."""
    stated = offering.memo.get("session")
    day = date.fromisoformat(stated) if stated else offering.market.day_of(Terms.of(offering).opens_at)
    return offering.market.calendar.on_or_after(day)


def period_at(offering: Offering, at: datetime) -> str:
    terms, local = terms_of(offering), at.astimezone(offering.market.zone)
    is_session = local.date() >= session_day(offering) and offering.market.calendar.is_trading_day(
        local.date()
    )
    assert terms.daily_from and terms.daily_until
    if not is_session or not terms.daily_from <= local.time() <= terms.daily_until:
        return remate.Period.CLOSED
    return remate.Period.BIDS if local.time() < terms.trading_from else remate.Period.TRADING
