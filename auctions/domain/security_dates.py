"""A security's dates and ISIN can change only until it is placed, and an aviso may move its dates (COR-3)."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, Procedure, display
from auctions.contract.terms import Terms
from auctions.domain import cash
from auctions.domain.commitments import placed_by, standing_offerings
from auctions.domain.debt_terms import debt_problems
from auctions.engine import InvalidInput
from auctions.models import Offering, Phase, Security
from brokers.domain import formats
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill

RULE = "COR-3"
ONE_POINT = Decimal(1)
# Beyond this, a schedule that follows the maturity is no longer the one that was registered.
LONGEST_STRETCH = timedelta(days=31)


def why_fixed(security: Security) -> Text | None:
    """Return why the security's dates and ISIN cannot change now, or None if they can."""
    for offering in standing_offerings(security).exclude(phase=Phase.PUBLISHED):
        if offering.phase != Phase.ADJUDICATED:
            message = _("Las fechas y el ISIN no pueden cambiar mientras la oferta %(code)s esté en curso.")
        elif placed_by(offering):
            message = _("Las fechas y el ISIN ya no pueden cambiar: el valor se colocó en %(code)s.")
        else:
            continue
        return fill(message, code=offering.code)
    return None


def moved_dates(offering: Offering) -> list[str]:
    """Return the names of the security's dates that this draft states, and the register has otherwise."""
    stated = offering.stated_security_dates
    registered = offering.registered_security if stated else None
    return [name for name, day in stated.items() if day != getattr(registered, name)]


def checks(offering: Offering) -> Iterator[Check]:
    if moved_dates(offering):
        yield Check(RULE, _("Las fechas del valor aún pueden moverse"), _may_be_moved)
        yield Check(RULE, _("Las fechas del valor son las del registro"), _names_the_move, is_advice=True)
    if offering.security.is_debt and Terms.of(offering).offer_type == "primary":
        label = _("Una emisión nueva no cobra intereses corridos")
        yield Check(RULE, label, _charges_no_interest, is_advice=True)


def _may_be_moved(draft: Offering) -> Iterator[Problem]:
    security, field = draft.registered_security, moved_dates(draft)[0]
    announced = security.offerings.filter(phase=Phase.PUBLISHED).exclude(pk=draft.pk).first()
    if reason := why_fixed(security):
        yield Problem(reason, field=field)
    elif announced:
        message = _("La oferta %(code)s ya anunció este valor con las fechas del registro.")
        yield Problem(fill(message, code=announced.code), field=field)
    moved = security.with_dates(**draft.stated_security_dates)
    yield from (Problem(problem.message, field=field) for problem in debt_problems(moved))
    assert moved.issue_date and moved.maturity_date
    stretch = abs(moved.maturity_date - security.maturity_if_issued(moved.issue_date))
    if stretch > LONGEST_STRETCH and (security.first_coupon_date or security.is_repaid_in_parts):
        message = _(
            "Con otro plazo, el primer cupón y las amortizaciones deben corregirse en el propio valor."
        )
        yield Problem(message, field=field)


def _names_the_move(draft: Offering) -> Iterator[Problem]:
    registered = draft.registered_security
    messages = {
        "issue_date": _("Al publicarse, la emisión pasará del %(old)s al %(new)s en el registro."),
        "maturity_date": _("Al publicarse, el vencimiento pasará del %(old)s al %(new)s en el registro."),
    }
    for name in moved_dates(draft):
        old, new = getattr(registered, name), draft.stated_security_dates[name]
        yield Problem(fill(messages[name], old=formats.day(old), new=formats.day(new)), field=name)


def _charges_no_interest(offering: Offering) -> Iterator[Problem]:
    """Warn of interest for days on which nobody held the bond. A reopening's buyers do owe it."""
    terms, security = Terms.of(offering), offering.security
    sets_coupon = cash.basis_of(offering) == "coupon"
    figure = (terms.base or ONE_POINT) if sets_coupon else cash.A_USUAL_FIGURE[terms.quote]
    try:
        accrued = cash.cost_of(offering, terms.quantity, figure).accrued
    except InvalidInput:
        return  # Another check says why it cannot be priced.
    if not accrued or any(map(placed_by, standing_offerings(security).exclude(pk=offering.pk))):
        return
    assert security.issue_date is not None
    amount: Text = display.money(accrued, offering)
    if sets_coupon:
        template = (
            _("%(amount)s (a la tasa base)") if terms.base else _("%(amount)s (por cada 1 %% de cupón)")
        )
        amount = fill(template, amount=amount)
    message = _(
        "Los compradores pagarían %(amount)s de intereses corridos sobre lo ofrecido, porque el valor se "
        "emite el %(issue)s y se liquida el %(settlement)s. Si aún no existe, mueva su fecha de emisión."
    )
    settlement = formats.day(Procedure.of(offering).settlement_day(offering))
    text = fill(message, amount=amount, issue=formats.day(security.issue_date), settlement=settlement)
    yield Problem(text, field="issue_date")
