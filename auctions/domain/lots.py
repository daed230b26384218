"""This module holds the arithmetic and the dates of trading in lots (LOT-1, 5, 6 and 7)."""

from collections.abc import Mapping, Sequence
from datetime import date, time
from decimal import ROUND_HALF_UP, Decimal
from functools import partial
from typing import NamedTuple

from dateutil.relativedelta import relativedelta
from django.utils.translation import gettext_lazy as _

from auctions.models import Security
from brokers.lib.calendars import Calendar
from brokers.lib.currencies import EXACT
from brokers.lib.market_settings import Setting

MARKET, CURRENCY = "BVL", "PEN"
UNITS = tuple(10**power for power in range(7))
CENT = Decimal("0.01")
FACTOR_PLACES = Decimal("1E-10")
ONLY_HERE = (MARKET,)
_setting = partial(Setting, markets=ONLY_HERE)
SESSION_ENDS = _setting("bvl_session_ends", time(15, 10), _("Fin de la fase de precio de cierre"), "P1-1")
JOINING_UNIT = _setting("lot_joining_unit", 10, _("Acciones por lote al entrar a la lista"), "LOT-1")
THRESHOLD = _setting(
    "lot_threshold", Decimal("0.30"), _("Cotización bajo la que se negocia por lotes"), "LOT-5"
)
SESSIONS = _setting("lot_sessions", 20, _("Sesiones de rueda que se evalúan para los lotes"), "LOT-5")
QUOTED_SESSIONS = _setting(
    "lot_quoted_sessions", 2, _("Sesiones que deben haber marcado cotización"), "LOT-5"
)
EVALUATION_DAY = _setting("lot_evaluation_day", 15, _("Día del mes en que se evalúan los lotes"), "LOT-5")
NOTICE_DAYS = _setting("lot_notice_days", 5, _("Días hábiles de anticipación de la lista de lotes"), "LOT-6")


class Evidence(NamedTuple):
    quoted_sessions: int
    lowest: Decimal | None
    highest: Decimal | None


def least_unit(security: Security) -> int:
    """Return the smallest lot. A share of a cent or less trades in lots worth at least a sol of nominal."""
    if not security.is_share or security.currency != CURRENCY or security.nominal_value > CENT:
        return 1
    return next((unit for unit in UNITS if unit * security.nominal_value >= 1), UNITS[-1])


def fraction_code(security: Security) -> str | None:
    return f"{security.symbol}-F" if security.trading_unit > 1 else None


def last_evaluation_day(today: date, day_of_month: int) -> date:
    """Return the latest evaluation day up to today. They fall in March, June, September and December."""
    latest = today + relativedelta(months=-today.month % 3, day=day_of_month)
    return latest if latest <= today else latest + relativedelta(months=-3, day=day_of_month)


def effective_day(evaluated_on: date, calendar: Calendar) -> date:
    return calendar.on_or_after(evaluated_on + relativedelta(months=1, day=1))


def evidence_of(sessions: Sequence[date], closes: Mapping[date, Decimal]) -> Evidence:
    """Return a share's range of quotes. A session with no quote keeps the last one, however old it is."""
    earlier = [day for day in closes if day < sessions[0]]
    standing = [closes[day] for day in sessions if day in closes]
    count = len(standing)
    if earlier and sessions[0] not in closes:
        standing.append(closes[max(earlier)])
    return Evidence(count, min(standing, default=None), max(standing, default=None))


def proposed_unit(security: Security, evidence: Evidence, settings: Mapping[str, str]) -> int:
    unit, least, threshold = security.trading_unit, least_unit(security), THRESHOLD.among(settings)
    is_judged = security.currency == CURRENCY and evidence.quoted_sessions >= QUOTED_SESSIONS.among(settings)
    if is_judged and evidence.lowest is not None and evidence.highest is not None:
        if unit == 1 and evidence.highest < threshold:
            unit = JOINING_UNIT.among(settings)
        elif evidence.lowest >= threshold:
            unit = 1
    return max(unit, least)


def in_new_unit(price: Decimal, old_unit: int, new_unit: int) -> Decimal:
    return EXACT.divide(price * new_unit, old_unit).quantize(CENT, ROUND_HALF_UP)


def index_factor(before: Decimal | None, after: Decimal | None, old_unit: int, new_unit: int) -> Decimal:
    """Return the factor that turns the new quote into the old, rounding included, so that no index moves."""
    ratio = EXACT.divide(before, after) if before and after else EXACT.divide(Decimal(old_unit), new_unit)
    return ratio.quantize(FACTOR_PLACES, ROUND_HALF_UP)
