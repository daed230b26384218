from datetime import date
from functools import partial

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import require_role
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.calendars import SATURDAY, Calendar, holidays_between
from brokers.lib.refusals import Conflict, Refusal
from brokers.models import KnownHolidays, Market, Role, User
from brokers.services.audit import record_in_market
from brokers.services.failures import Job, Subject, run_jobs
from brokers.services.webhook_delivery.outbox import emit, webhook_topic
from brokers.signals import calendar_changed

CLOSED = event_kind("calendar.closed", _("Día declarado sin rueda"))
OPENED = event_kind("calendar.opened", _("Día habilitado para la rueda"))
CALENDAR_TOPIC = webhook_topic("calendar.changed", _("Cambios en el calendario de rueda"))
YEARS_WATCHED = 2


def close_day(market: Market, *, actor: User, day: date, reason: str) -> None:
    _set_day(market, actor, day, reason, is_open=False)


def open_day(market: Market, *, actor: User, day: date, reason: str) -> None:
    """Take back a closure, or hold a session on a national holiday."""
    _set_day(market, actor, day, reason, is_open=True)


@transaction.atomic
def _set_day(market: Market, actor: User, day: date, reason: str, *, is_open: bool) -> None:
    require_role(actor, market.code, Role.EXCHANGE)
    if day < market.day_of(clock.now()):
        raise Refusal(_("No se puede cambiar un día que ya pasó."), field="day")
    if day.weekday() >= SATURDAY:
        raise Refusal(_("Los sábados y domingos nunca hay rueda."), field="day")
    _forget_calendar(market)
    if market.calendar.is_trading_day(day) == is_open:
        raise Conflict(
            _("Ese día ya tiene rueda.") if is_open else _("Ese día ya está cerrado."), field="day"
        )
    if Calendar(market.country, {}).is_trading_day(day) == is_open:
        market.calendar_exceptions.filter(day=day).delete()
    else:
        market.calendar_exceptions.update_or_create(day=day, defaults={"is_open": is_open, "reason": reason})
    _forget_calendar(market)
    _announce(market, actor, day, reason, is_open=is_open)


def review_holidays() -> None:
    """Treat a national holiday that an upgrade adds or removes like a day that the exchange changes.

    The offerings already published across it are flagged for review. Trades move by themselves.
    """
    title = _("No se pudieron revisar los feriados del calendario")
    jobs = (
        Job(market.code, partial(_review_holidays, market), partial(Subject, title, market))
        for market in Market.objects.all()
    )
    run_jobs("review_holidays", jobs)


def _review_holidays(market: Market) -> None:
    today = market.day_of(clock.now())
    until = date(today.year + YEARS_WATCHED, 12, 31)
    current = holidays_between(market.country, today, until)
    known = KnownHolidays.objects.filter(market=market).first()
    differing = current ^ set(map(date.fromisoformat, known.days)) if known else set()
    changed = sorted(day for day in differing if known and today <= day <= min(known.until, until))
    if known and known.until == until and not changed:
        return
    # A day at a time, so that the market's lock is never held while an offering's is awaited.
    for day in changed:
        if day.weekday() < SATURDAY and day not in market.calendar.exceptions:
            with transaction.atomic():
                reason = "Actualización de los feriados nacionales y bancarios"
                _announce(market, None, day, reason, is_open=day not in current)
    days = sorted(map(date.isoformat, current))
    KnownHolidays.objects.update_or_create(market=market, defaults={"days": days, "until": until})


def _announce(market: Market, actor: User | None, day: date, reason: str, *, is_open: bool) -> None:
    calendar_changed.send(Market, market=market, day=day, actor=actor)
    emit(CALENDAR_TOPIC, {"day": day, "is_open": is_open, "reason": reason}, market=market)
    record_in_market(market, OPENED if is_open else CLOSED, actor=actor, day=day, reason=reason)


def _forget_calendar(market: Market) -> None:
    vars(market).pop("calendar", None)
