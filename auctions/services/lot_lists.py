"""An update of the list of lots is proposed, edited, announced and put into effect (LOT-1 and 5 to 7)."""

from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from auctions.contract.terms import Terms
from auctions.domain import lots
from auctions.domain.bulletin_days import bulletin_day
from auctions.models import (
    BulletinEntry,
    Listing,
    LotLine,
    LotList,
    Offering,
    OrderVersion,
    Phase,
    Quote,
    Security,
)
from auctions.selectors.lots import changes_in, listing_of, lot_market_shares
from auctions.selectors.orders.unrestricted import live_orders
from auctions.services.bulletin import add_to_bulletin
from auctions.services.versions import end_orders
from auctions.services.writing import writing
from brokers.domain import formats
from brokers.domain.access import market_of, require_role
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.refusals import Refusal
from brokers.lib.text import Text, fill
from brokers.models import Market, Role, User
from brokers.services.audit import record_in_market
from brokers.services.counters import lock_market
from brokers.services.notices import notify

PROPOSED = event_kind("lots.proposed", _("Se propuso una actualización de la lista de lotes"))
EDITED = event_kind("lots.edited", _("Se cambió el lote propuesto para un valor"))
ANNOUNCED = event_kind("lots.announced", _("Se aprobó y anunció la lista de lotes"))
SUSPENDED = event_kind("lots.suspended", _("Se suspendió una actualización de la lista de lotes"))
APPLIED = event_kind("lots.applied", _("Entró en vigor la lista de lotes"))
TITLE = _("Lista de negociación por lotes")
Status = LotList.Status


def keep_lot_lists() -> None:
    """Carry out what is due for the announced updates, and propose the quarterly one when its day comes."""
    market, now = Market.objects.filter(code=lots.MARKET).first(), clock.now()
    if market is None:
        return
    today = market.day_of(now)
    for lot_list in market.lot_lists.filter(status=Status.ANNOUNCED):
        if now >= _evening_before(lot_list) and not lot_list.orders_were_removed:
            _remove_resting_orders(lot_list)
        if today >= lot_list.effective_on:
            _put_into_effect(lot_list)
    _propose_if_due(market, today)


def _has_pending_update(market: Market) -> bool:
    return market.lot_lists.filter(status__in=LotList.PENDING).exists()


def _propose_if_due(market: Market, today: date) -> None:
    """Propose the quarterly update, once the exchange has loaded quotes and no earlier update is pending."""
    day = lots.last_evaluation_day(today, lots.EVALUATION_DAY.among(market.settings_on(today)))
    is_done = market.lot_lists.filter(is_quarterly=True, evaluated_on__gte=day).exists()
    if is_done or _has_pending_update(market) or not Quote.objects.filter(day__lte=day).exists():
        return
    with transaction.atomic():
        lock_market(market)
        lot_list = _evaluate(market, day, lots.effective_day(day, market.calendar), actor=None)
        officers = market.users.filter(role=Role.EXCHANGE)
        notify(officers, _("Hay una lista de lotes por aprobar"), path=lot_list.get_absolute_url())


@transaction.atomic
def start_update(*, actor: User, effective_on: date, reason: str) -> LotList:
    """Start an update outside the quarterly dates. It proposes no change until an officer sets a lot."""
    require_role(actor, lots.MARKET, Role.EXCHANGE, rule="LOT-5")
    market = market_of(actor)
    lock_market(market)
    if _has_pending_update(market):
        raise Refusal(_("Ya hay una actualización en curso. Edítela o suspéndala."), rule="LOT-5")
    _check_notice(market, effective_on)
    return _evaluate(market, market.day_of(clock.now()), effective_on, actor=actor, reason=reason)


def _evaluate(
    market: Market, day: date, effective_on: date, *, actor: User | None, reason: str = ""
) -> LotList:
    settings, calendar = market.settings_on(day), market.calendar
    sessions = [calendar.shift(day, -back) for back in range(lots.SESSIONS.among(settings), 0, -1)]
    closes = _closes(sessions)
    lot_list = market.lot_lists.create(
        evaluated_on=day, is_quarterly=actor is None, effective_on=effective_on, reason=reason
    )
    lines = []
    for share in lot_market_shares():
        evidence = lots.evidence_of(sessions, closes[share.pk])
        unit = lots.proposed_unit(share, evidence, settings)
        new_unit = unit if lot_list.is_quarterly else share.trading_unit
        units = {"old_unit": share.trading_unit, "proposed_unit": unit, "new_unit": new_unit}
        lines.append(LotLine(lot_list=lot_list, security=share, **units, **evidence._asdict()))
    LotLine.objects.bulk_create(lines)
    record_in_market(
        market, PROPOSED, actor=actor, effective_on=effective_on, changes=_summary(lot_list), reason=reason
    )
    return lot_list


def _closes(sessions: list[date]) -> dict[int, dict[date, Decimal]]:
    """Return each share's closing quotes in those sessions, and its last one before them."""
    last_days = Quote.objects.filter(day__lt=sessions[0]).values("security").annotate(last=Max("day"))
    quotes = Quote.objects.filter(day__in={*sessions, *(row["last"] for row in last_days)})
    closes: dict[int, dict[date, Decimal]] = defaultdict(dict)
    for share, day, close in quotes.values_list("security", "day", "close"):
        closes[share][day] = close
    return closes


def _summary(lot_list: LotList) -> dict[str, int]:
    return {line.security.symbol: line.new_unit for line in changes_in(lot_list)}


def _lock_for_change(lot_list: LotList, actor: User, *statuses: str) -> None:
    """Lock and reload the update. Refuse unless the actor is the exchange and its status is one of these."""
    require_role(actor, lot_list.market_id, Role.EXCHANGE, rule="LOT-5")
    lock_market(lot_list.market)
    lot_list.refresh_from_db()
    if lot_list.status not in statuses or lot_list.orders_were_removed:
        raise Refusal(_("Esta actualización ya no admite ese cambio."), rule="LOT-6")


@transaction.atomic
def set_unit(lot_list: LotList, *, actor: User, security: Security, unit: int, reason: str) -> None:
    _lock_for_change(lot_list, actor, Status.PROPOSED)
    if unit not in lots.UNITS:
        raise Refusal(_("El lote es 1 o una potencia de diez, hasta un millón."), rule="LOT-1", field="unit")
    if unit < (least := lots.least_unit(security)):
        message = _("Por su valor nominal, el lote debe ser de %(unit)s acciones o más.")
        raise Refusal(fill(message, unit=formats.number(least, lot_list.market)), rule="LOT-1", field="unit")
    new = {"old_unit": security.trading_unit, "proposed_unit": security.trading_unit, "quoted_sessions": 0}
    decided = {"new_unit": unit, "reason": reason}
    lot_list.lines.update_or_create(security=security, defaults=decided, create_defaults=new | decided)
    record_in_market(lot_list.market, EDITED, actor=actor, symbol=security.symbol, unit=unit, reason=reason)


def _check_notice(market: Market, effective_on: date) -> date:
    """Refuse a date that gives too little notice. Return the day of the boletín that would announce it."""
    day = bulletin_day(market, clock.now())
    earliest = market.calendar.shift(day, lots.NOTICE_DAYS.among(market.settings_on(day)))
    if effective_on < earliest or not market.calendar.is_trading_day(effective_on):
        message = _("Debe entrar en vigor un día hábil, desde el %(day)s.")
        raise Refusal(fill(message, day=formats.day(earliest)), rule="LOT-6", field="effective_on")
    return day


@transaction.atomic
def announce(lot_list: LotList, *, actor: User, effective_on: date) -> None:
    _lock_for_change(lot_list, actor, Status.PROPOSED)
    market = lot_list.market
    lot_list.announced_on = _check_notice(market, effective_on)
    lot_list.status, lot_list.effective_on = Status.ANNOUNCED, effective_on
    lot_list.save()
    changes = _summary(lot_list)
    record_in_market(market, ANNOUNCED, actor=actor, effective_on=effective_on, changes=changes)
    listed = "; ".join(f"{symbol}: {formats.number(unit, market)}" for symbol, unit in changes.items())
    words = (
        _("Desde el %(day)s, acciones por unidad de negociación: %(changes)s.")
        if changes
        else _("La lista no cambia el %(day)s.")
    )
    _notify(lot_list, fill(words, day=formats.day(effective_on), changes=listed))


@transaction.atomic
def suspend(lot_list: LotList, *, actor: User, reason: str) -> None:
    _lock_for_change(lot_list, actor, *LotList.PENDING)
    lot_list.status, lot_list.reason = Status.SUSPENDED, reason
    lot_list.save()
    record_in_market(
        lot_list.market, SUSPENDED, actor=actor, effective_on=lot_list.effective_on, reason=reason
    )
    if lot_list.announced_on:
        words = _("Se suspende la actualización prevista para el %(day)s. %(reason)s")
        _notify(lot_list, fill(words, day=formats.day(lot_list.effective_on), reason=reason))


def _notify(lot_list: LotList, body: Text) -> None:
    add_to_bulletin(lot_list.market, BulletinEntry.Section.ANNOUNCEMENTS, TITLE, body)
    notify(lot_list.market.users.filter(is_active=True), TITLE, body, path=lot_list.get_absolute_url())


def _evening_before(lot_list: LotList) -> datetime:
    market = lot_list.market
    eve = market.calendar.shift(lot_list.effective_on, -1)
    return market.at(eve, lots.SESSION_ENDS.among(market.settings_on(eve)))


def _remove_resting_orders(lot_list: LotList) -> None:
    """Remove the orders from before that evening only, so that running late or twice takes no newer one."""
    shares = changes_in(lot_list).values("security")
    reason = _("El valor cambia de lote. Esta oferta conserva su unidad: vuelva a ingresarlas (LOT-7).")
    for offering in Offering.objects.filter(security__in=shares, phase__in=[Phase.OPEN, Phase.SUSPENDED]):
        with writing(offering, actor=None) as write:
            terms, evening = Terms.of(write.offering), _evening_before(lot_list) + offering.clock_offset
            if write.offering.closed_at is None and terms.opens_at < evening < terms.closes_at:
                resting = live_orders(offering).filter(received_at__lte=evening).select_related("broker")
                end_orders(write, resting.order_by("pk"), OrderVersion.Status.REMOVED, reason=reason)
    LotList.objects.filter(pk=lot_list.pk).update(orders_were_removed=True)


@transaction.atomic
def _put_into_effect(lot_list: LotList) -> None:
    lock_market(lot_list.market)
    if not LotList.objects.filter(pk=lot_list.pk, status=Status.ANNOUNCED).update(status=Status.EFFECTIVE):
        return
    for line in changes_in(lot_list):
        listing = listing_of(line.security, lot_list.effective_on)
        before = listing.previous_quote
        for name in Listing.PRICES:
            if price := getattr(listing, name):
                setattr(listing, name, lots.in_new_unit(price, line.old_unit, line.new_unit))
        listing.save()
        line.index_factor = lots.index_factor(before, listing.previous_quote, line.old_unit, line.new_unit)
        line.save()
        Security.objects.filter(pk=line.security_id).update(trading_unit=line.new_unit)
    record_in_market(lot_list.market, APPLIED, actor=None, changes=_summary(lot_list))
