"""Every aviso must pass these checks, whatever its procedure."""

import copy
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, Procedure, RuleIds, display
from auctions.contract.terms import Terms, kinds
from auctions.contract.terms.declaration import EMPTY
from auctions.domain import (
    cash,
    correction_checks,
    feasibility,
    fixings,
    programmes,
    security_dates,
    syndicates,
)
from auctions.domain.bulletin_days import bulletin_day, day_and_hour, needs_lead_time, publication_deadline
from auctions.models import Offering
from brokers.domain import formats
from brokers.lib.evidence.canonical import plain
from brokers.lib.market_settings import Setting
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill

TWO_PLACES = Decimal("0.01")
SPOT_DAYS = Setting(
    "spot_days", 2, _("Días de rueda de la liquidación al contado"), "LIM-9", unused_in=("BVRD",)
)
# How far ahead, in trading days, to look for an opening that a lead time allows.
LONGEST_LEAD = 60
NO_TRADING = _("El %(day)s no hay rueda.")


def common(rules: RuleIds) -> Iterator[Check]:
    yield Check(rules.security, _("El valor está inscrito y listado"), security_is_admitted)
    yield Check(
        rules.entry, _("El colocador está hábil"), colocador_is_in_good_standing, mended_in="standing"
    )
    yield Check(rules.aviso, _("El aviso tiene todos los datos exigidos"), is_complete)
    yield Check(rules.aviso, _("Se adjunta el prospecto, si corresponde"), has_prospectus)
    yield Check(rules.lead_time, _("Se publica con la anticipación exigida"), is_on_time)
    yield Check(rules.aviso, _("Las fechas caen en días de rueda y en orden"), schedule_is_sound)
    yield Check(rules.entry, _("Las cantidades y los precios son coherentes"), figures_agree)
    yield Check(rules.settlement, _("La liquidación respeta el plazo mínimo"), settles_late_enough)


def as_they_apply(offering: Offering) -> Iterator[Check]:
    """Yield the common checks that only some securities and terms call for."""
    terms, rules = Terms.of(offering), Procedure.of(offering).rules
    if offering.security.is_debt:
        yield Check(
            rules.aviso, _("El cupón y la base permiten calcular el precio"), feasibility.debt_can_be_priced
        )
        yield from fixings.checks(offering)
    if terms.counted_in == "nominal":
        yield Check("OPS-9", _("Solo se colocan valores enteros"), feasibility.securities_are_whole)
    if terms.offer_type == "secondary" or (terms.offeror_buys and offering.security.outstanding):
        yield Check(
            "OPS-9",
            _("La oferta cabe en los valores en circulación"),
            feasibility.fits_the_outstanding,
            mended_in="security",
        )
    if feasibility.has_daily_hours(offering):
        label = _("El horario diario llega hasta el cierre")
        yield Check(rules.hours or rules.entry, label, feasibility.closes_in_daily_hours)
    if feasibility.asks_largest_order(offering):
        label = _("Ninguna orden puede superar lo ofrecido")
        yield Check("OPS-10", label, feasibility.orders_cannot_be_inflated, is_advice=True)
    yield from security_dates.checks(offering)
    yield from programmes.checks(offering)
    yield from syndicates.checks(offering)
    if offering.corrects:
        yield from correction_checks.checks()


def publication_day(offering: Offering) -> date:
    """Return the day of the boletín that carried the aviso, or would carry it if approved now.

    For a correction that keeps the lead time served, it is the day from which that counts.
    """
    if offering.corrects and correction_checks.keeps_lead_time(offering):
        return Procedure.of(offering).lead_time_began(offering.corrects)
    return offering.published_on or bulletin_day(offering.market, offering.now())


def security_is_admitted(offering: Offering) -> Iterator[Problem]:
    if not offering.security.is_registered:
        yield Problem(_("El valor no figura como inscrito ante el regulador."))
    if not offering.security.is_listed:
        yield Problem(_("El valor no figura como listado en la bolsa."))


def colocador_is_in_good_standing(offering: Offering) -> Iterator[Problem]:
    if offering.colocador.is_suspended and not offering.is_public:
        yield Problem(_("El colocador está suspendido."))


def is_complete(offering: Offering) -> Iterator[Problem]:
    for term in Terms.of(offering).asked_of(offering):
        if term.is_required and offering.stated_terms.get(term.name) in EMPTY:
            yield Problem(fill(_("Falta: %(label)s."), label=term.label), term.rule, term.name)


def has_prospectus(offering: Offering) -> Iterator[Problem]:
    if not offering.prospectus_id and not Terms.of(offering).prospectus_exemption:
        yield Problem(_("Adjunte el prospecto o indique por qué no corresponde."), field="prospectus")


def is_on_time(offering: Offering) -> Iterator[Problem]:
    last_day = Procedure.of(offering).last_publication_day(offering)
    if needs_lead_time(offering) and publication_day(offering) > last_day:
        message = _("Para esa apertura, el último día para publicar era el %(day)s. Postergue la apertura.")
        day = day_and_hour(publication_deadline(offering), offering.market)
        yield Problem(_correction_is_late(offering) or fill(message, day=day), field="opens_at")
    elif not offering.is_public and Terms.of(offering).opens_at < offering.now():
        yield Problem(_("La hora de apertura ya pasó."), field="opens_at")


def _correction_is_late(draft: Offering) -> Text | None:
    """Tell the author of a correction the first day on which its book may open."""
    if draft.corrects is None:
        return None
    procedure, counts_from, trial = Procedure.of(draft), publication_day(draft), copy.copy(draft)
    if correction_checks.keeps_lead_time(draft):
        message = _("Por la anticipación del aviso ya publicado, el libro puede abrir desde el %(day)s.")
    else:
        message = _(
            "Con ese cambio la anticipación se cuenta de nuevo: el libro puede abrir desde el %(day)s."
        )
    for days in range(1, LONGEST_LEAD):
        day = draft.market.calendar.shift(counts_from, days)
        trial.stated_terms = draft.stated_terms | plain(procedure.moved_schedule(draft, day))
        if counts_from <= procedure.last_publication_day(trial):
            return fill(message, day=formats.day(day))
    return None


def schedule_is_sound(offering: Offering) -> Iterator[Problem]:
    terms = Terms.of(offering)
    if terms.closes_at <= terms.opens_at:
        yield Problem(_("El cierre debe ser posterior a la apertura."), field="closes_at")
    if terms.adjudicates_at < terms.closes_at:
        yield Problem(_("La adjudicación no puede ser anterior al cierre."), field="adjudicates_at")
    for name in ("opens_at", "closes_at", "adjudicates_at"):
        yield from trading_day(offering, getattr(terms, name), name)
    if (terms.daily_from is None) != (terms.daily_until is None):
        yield Problem(_("Indique el inicio y el fin del horario diario, o ninguno."), field="daily_until")
    elif terms.daily_from and terms.daily_until and terms.daily_until <= terms.daily_from:
        yield Problem(_("El horario diario debe terminar después de empezar."), field="daily_until")


def trading_day(offering: Offering, when: date | datetime, field: str) -> Iterator[Problem]:
    day = offering.market.day_of(when) if isinstance(when, datetime) else when
    if not offering.market.calendar.is_trading_day(day):
        yield Problem(fill(NO_TRADING, day=formats.day(day)), field=field)


def figures_agree(offering: Offering) -> Iterator[Problem]:
    yield from _multiples(offering)
    terms = Terms.of(offering)
    if terms.minimum_total and terms.minimum_total > terms.quantity:
        yield Problem(_("El mínimo a adjudicar supera la cantidad ofrecida."), field="minimum_total")
    if terms.minimum_order and terms.minimum_order > min(
        terms.maximum_order or terms.quantity, terms.quantity
    ):
        yield Problem(_("La orden mínima supera la máxima o la cantidad ofrecida."), field="minimum_order")
    if terms.allows_market_orders and not terms.market_limit:
        message = _("Si acepta %(orders)s, fíjeles un tope.")
        yield Problem(fill(message, orders=terms.market_order_words.many), field="market_limit")
    yield from feasibility.limits_admit_orders(offering)
    yield from _prices(offering)
    names = [name.casefold() for name in terms.segment_names]
    if len(set(names)) < len(names):
        yield Problem(_("Hay dos segmentos con el mismo nombre."), field="segments")
    yield from cash.missing_for_pricing(offering)


def _multiples(offering: Offering) -> Iterator[Problem]:
    terms = Terms.of(offering)
    for term in terms.asked_of(offering):
        if term.kind is kinds.QUANTITY and (terms.get(term.name) or 0) % terms.multiple:
            message = _("%(label)s debe ser múltiplo de %(multiple)s.")
            multiple = display.quantity_text(terms.multiple, offering)
            yield Problem(fill(message, label=term.label, multiple=multiple), field=term.name)


def _prices(offering: Offering) -> Iterator[Problem]:
    terms = Terms.of(offering)
    if not terms.tick:
        yield Problem(_("La variación mínima debe ser mayor que cero."), field="tick")
        return
    for name in ("base", "fixed_price"):
        price = getattr(terms, name)
        if price is not None and price % terms.tick:
            message = _("El precio o la tasa debe ser múltiplo de la variación mínima, %(tick)s.")
            yield Problem(fill(message, tick=display.figure(terms.tick, offering)), field=name)
        elif price is not None and price <= 0 and terms.quote == "price":
            yield Problem(_("El precio debe ser mayor que cero."), field=name)


def settles_late_enough(offering: Offering) -> Iterator[Problem]:
    terms, procedure = Terms.of(offering), Procedure.of(offering)
    yield from trading_day(offering, terms.settles_on, "settles_on")
    earliest = procedure.earliest_settlement(offering, offering.market.day_of(terms.adjudicates_at))
    if terms.settles_on < earliest:
        message = _("La liquidación no puede ser anterior al %(day)s.")
        yield Problem(fill(message, day=formats.day(earliest)), field="settles_on")


def tick_has_two_places(offering: Offering) -> Iterator[Problem]:
    if Terms.of(offering).tick % TWO_PLACES:
        yield Problem(_("La variación mínima debe ser un múltiplo de 0.01."), field="tick")
