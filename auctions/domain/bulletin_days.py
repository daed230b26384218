"""These functions say which day's boletín carries an entry, and until when an aviso can be approved."""

from datetime import date, datetime, time

from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure
from auctions.contract.terms import Terms
from auctions.models import Offering
from brokers.domain import formats
from brokers.lib.calendars import ONE_DAY
from brokers.lib.market_settings import Setting
from brokers.lib.text import Text, fill
from brokers.models import Market

# The other markets count from the notice to the brokers, which goes out on approval at any hour.
CLOSING_HOUR = Setting(
    "bvl_bulletin_closes_at", time(18), _("Hora de cierre del Boletín Diario"), "LIM-2", ("BVL",)
)


def bulletin_closes_at(market: Market, day: date) -> datetime:
    """Return the first moment that is too late for that day's boletín."""
    if market.code not in CLOSING_HOUR.markets:
        return market.at(day + ONE_DAY)
    return market.at(day, CLOSING_HOUR.among(market.settings_on(day)))


def bulletin_day(market: Market, at: datetime) -> date:
    """Return the day of the first boletín that has not closed by that moment."""
    day = market.day_of(at)
    if market.calendar.is_trading_day(day) and at < bulletin_closes_at(market, day):
        return day
    return market.calendar.shift(day, 1)


def needs_lead_time(offering: Offering) -> bool:
    """Return whether the aviso must appear in the boletín of a day before its opening."""
    opening_day = offering.market.day_of(Terms.of(offering).opens_at)
    return Procedure.of(offering).last_publication_day(offering) < opening_day


def publication_deadline(offering: Offering) -> datetime:
    """Return the moment from which it is too late to approve the aviso.

    With no lead time there are no days to count, so the boletín's close does not hold the aviso back.
    A correction must also come before the opening that it would change.
    """
    if offering.corrects is None:
        return _lead_time_deadline(offering)
    procedure = Procedure.of(offering)
    restarts = procedure.lead_time_restarted_by(offering)
    own = _lead_time_deadline(offering) if restarts else Terms.of(offering).opens_at
    return min(own, procedure.corrections_until(offering.corrects))


def _lead_time_deadline(offering: Offering) -> datetime:
    if not needs_lead_time(offering):
        return Terms.of(offering).opens_at
    market = offering.market
    last_day = market.calendar.on_or_before(Procedure.of(offering).last_publication_day(offering))
    return bulletin_closes_at(market, last_day)


def day_and_hour(deadline: datetime, market: Market) -> Text:
    """Write a deadline as its last day, with the hour unless the whole day counts."""
    local = deadline.astimezone(market.zone)
    if local.time() == time.min:
        return formats.day(local.date() - ONE_DAY)
    return fill(_("%(day)s, antes de las %(hour)s"), day=formats.day(local.date()), hour=f"{local:%H:%M}")
