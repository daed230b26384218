"""These checks say why a security's dates, rate, repayments and index cannot be (DEBT-1 to 6)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.domain.cash import debt_of
from auctions.engine import InputProblem, InvalidInput
from auctions.models import Security
from brokers.domain import formats
from brokers.lib.refusals import Problem

FLOATING_TERMS = ("spread", "rate_floor", "rate_cap")
# A plain bond states none of these.
SPECIAL_TERMS = (
    *("first_coupon_date", "equal_repayments_from", "repayments"),
    *("reference_rate", *FLOATING_TERMS, "index_name", "issue_index"),
)
DEBT_TERMS = ("issue_date", "maturity_date", "coupon_rate", "coupons_a_year", "day_count", *SPECIAL_TERMS)
# The security's field and the rule for each key of the engine's that differs or has one.
FIELDS = {
    "issue": ("issue_date", ""),
    "maturity": ("maturity_date", ""),
    "coupon": ("coupon_rate", ""),
    "first_coupon": ("first_coupon_date", "DEBT-1"),
    "repayments": ("repayments", "DEBT-3"),
    "equal_repayments_from": ("equal_repayments_from", "DEBT-3"),
}


def debt_problems(security: Security) -> Iterator[Problem]:
    if not security.is_debt:
        for name in _stated(security, SPECIAL_TERMS):
            yield Problem(_("Solo un valor de deuda lleva este dato."), field=name)
        return
    if security.coupon_rate and not security.coupons_a_year:
        yield Problem(_("Indique cada cuánto se pagan los intereses."), field="coupons_a_year")
    yield from _schedule_problems(security)
    yield from _floating_problems(security)
    if security.issue_index is not None and not security.index_name:
        yield Problem(_("Indique a qué índice se reajusta el principal."), "DEBT-6", "index_name")
    if security.issue_index == 0:
        yield Problem(_("El índice debe ser mayor que cero."), "DEBT-6", "issue_index")


def _stated(security: Security, names: tuple[str, ...]) -> list[str]:
    return [name for name in names if getattr(security, name) not in (None, "", [])]


def _schedule_problems(security: Security) -> Iterator[Problem]:
    if missing := [name for name in ("issue_date", "maturity_date") if getattr(security, name) is None]:
        yield from (Problem(_("Un valor de deuda necesita esta fecha."), field=name) for name in missing)
        return
    try:
        debt_of(security)
    except InvalidInput as invalid:
        yield from (_as_problem(each, security) for each in invalid.problems)


def _as_problem(problem: InputProblem, security: Security) -> Problem:
    def shown(value: object) -> object:
        if isinstance(value, Decimal):
            return formats.number(value, security.issuer.market)
        return formats.day(value) if isinstance(value, date) else value

    key, message = problem.key.partition("[")[0], problem.message
    field, rule = FIELDS.get(key, (key, ""))
    values = {name: shown(value) for name, value in message.values.items()}
    return Problem(gettext(message.template) % values, rule, field)


def _floating_problems(security: Security) -> Iterator[Problem]:
    if not security.reference_rate:
        if _stated(security, FLOATING_TERMS):
            message = _("Para un margen, un piso o un techo, indique la tasa de referencia.")
            yield Problem(message, "DEBT-5", "reference_rate")
        return
    if security.coupon_rate is not None:
        message = _("Un valor a tasa variable no lleva tasa fija: déjela en blanco e indique el margen.")
        yield Problem(message, "DEBT-5", "coupon_rate")
    if security.rate_cap is not None and security.rate_cap <= (security.rate_floor or 0):
        yield Problem(_("El techo debe ser mayor que el piso y que cero."), "DEBT-5", "rate_cap")
