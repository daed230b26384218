"""What Lima's procedures share."""

from collections.abc import Iterator
from datetime import date

from dateutil.relativedelta import relativedelta
from django.utils.translation import gettext_lazy as _

from auctions.models import Offering, Security
from auctions.procedures.answers import Check, OrderInput, RuleIds
from auctions.procedures.base import OwnTerms, Procedure
from brokers.market_settings import Setting
from brokers.refusals import Problem

LEAD_DAYS = Setting("bvl_lead_days", 3, _("Sesiones de rueda de anticipación del aviso"), "LIM-2", ("BVL",))
RULES = RuleIds(
    security="LIM-1",
    lead_time="LIM-2",
    aviso="LIM-4",
    entry="LIM-5",
    changes="LIM-6",
    secrecy="LIM-6",
    adjudication="LIM-7",
    settlement="LIM-9",
)


class LimaProcedure(Procedure[OwnTerms]):
    market = "BVL"
    rules = RULES
    lead_days = LEAD_DAYS

    def last_publication_day(self, offering: Offering) -> date:
        opening_day = offering.market.day_of(offering.terms.opens_at)
        return offering.market.calendar.shift(opening_day, -offering.setting(self.lead_days))

    def checks(self, offering: Offering) -> Iterator[Check]:
        yield from super().checks(offering)
        if offering.security.kind == Security.Kind.OTHER:
            yield Check("LIM-1", _("El Directorio aprobó este tipo de valor"), _board_has_approved)


def _board_has_approved(offering: Offering) -> Iterator[Problem]:
    if not offering.security.is_approved_by_board:
        yield Problem(_("La bolsa aún no registra la aprobación del Directorio para este valor."))


def is_exempt(offering: Offering) -> bool:
    """LIM-3: from both the lead time and the spot minimum."""
    security = offering.security
    if offering.terms.offer_type != "primary" or not security.is_debt:
        return False
    return security.is_exempt_from_lead_time or (
        security.kind == Security.Kind.CERTIFICATE_OF_DEPOSIT
        and security.issuer.is_qualified_deposit_taker
        and security.issue_date is not None
        and security.maturity_date is not None
        and security.maturity_date <= security.issue_date + relativedelta(years=1)
    )


def institutional_only(order: OrderInput, rule: str) -> Iterator[Problem]:
    if order.investor is None or not order.investor.is_institutional:
        yield Problem(_("Indique un inversionista registrado como institucional."), rule, "investor")
