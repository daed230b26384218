"""These functions say when an adjudication settles, and whether the security will have matured by then."""

from collections.abc import Iterator
from datetime import date, datetime

from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure
from auctions.contract.terms import Terms
from auctions.models import Offering
from brokers.domain import formats
from brokers.lib.refusals import Problem
from brokers.lib.text import fill


def settlement_after(offering: Offering, adjudicated_at: datetime, stated: date | None = None) -> date:
    """Return the latest of the aviso's settlement day, the stated one and the first that the rules allow."""
    market = offering.market
    earliest = Procedure.of(offering).earliest_settlement(offering, market.day_of(adjudicated_at))
    return market.calendar.on_or_after(max(Terms.of(offering).settles_on, stated or earliest, earliest))


def maturity_problems(offering: Offering, settles_on: date, rule: str, field: str = "") -> Iterator[Problem]:
    """Yield a problem if the security will have matured by that settlement day."""
    maturity = offering.security.maturity_date
    if offering.security.is_debt and maturity and settles_on >= maturity:
        message = _("Se liquidaría el %(day)s, pero el valor vence el %(maturity)s.")
        yield Problem(fill(message, day=formats.day(settles_on), maturity=formats.day(maturity)), rule, field)
