"""These lines explain the cash of debt that is partly repaid, indexed or floating, wherever it is shown."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from auctions.contract import Procedure, display
from auctions.domain import cash, fixings
from auctions.domain.description import Fact, floating_rate_in_words
from auctions.engine.debt import periods_left
from auctions.engine.fixings import Factors
from auctions.models import Offering, Security
from brokers.domain import formats
from brokers.lib.currencies import EXACT


def factor_facts(security: Security, factors: Factors, nominal: Decimal | None = None) -> Iterator[Fact]:
    """Yield each factor that changes the cash, and what they make of this original nominal."""
    market = security.issuer.market
    if factors.outstanding not in (None, 1):
        share = formats.percent(display.tidy(EXACT.multiply(factors.outstanding or 0, 100)), market)
        yield Fact(_("Saldo por amortizar"), _("%(share)s del nominal") % {"share": share})
    if factors.indexation is not None:
        label = _("Factor de reajuste (%(index)s)") % {"index": security.index_name}
        yield Fact(label, formats.number(factors.indexation, market))
    if nominal is not None and factors.product != 1:
        paid_for = formats.money(EXACT.multiply(nominal, factors.product), security.currency, market)
        yield Fact(_("Nominal al que se aplica el precio"), paid_for)


def floating_facts(offering: Offering, settles_on: date, figure: Decimal | None = None) -> Iterator[Fact]:
    """Yield the floating rate, with the spread that this figure names if it names one."""
    security = offering.security
    if not security.is_floating:
        return
    spread = figure if cash.basis_of(offering) == "spread" and figure is not None else security.spread
    yield Fact(_("Tasa de interés anual"), floating_rate_in_words(security, spread))
    known = cash.fixings_of(offering)
    if spread is not None and settles_on < known.debt.maturity:
        rate = known.rate_from(periods_left(known.debt, settles_on)[0].start, spread)
        if rate is not None:
            yield Fact(_("Tasa del periodo en curso"), formats.percent(display.tidy(rate), offering.market))


def settlement_facts(
    offering: Offering, figure: Decimal | None, settles_on: date | None = None, quantity: int | None = None
) -> Iterator[Fact]:
    """Yield all that bears on the cash of an order or a result, and whether it is still an estimate."""
    security = offering.security
    if not (security.is_repaid_in_parts or fixings.has_fixings(offering)):
        return
    day = settles_on or Procedure.of(offering).settlement_day(offering)
    if day >= cash.debt_of(security).maturity:
        return
    yield from floating_facts(offering, day, figure)
    factors, missing = cash.factors_of(offering, day), fixings.missing_on(offering, day)
    if any(each.kind == "index" for each in missing):
        factors, quantity = factors._replace(indexation=None), None
    yield from factor_facts(
        security, factors, None if quantity is None else cash.nominal_of(offering, quantity)
    )
    if missing:
        words = _("Cambiará cuando la bolsa registre %(fixing)s.") % {"fixing": missing[-1].label(offering)}
        yield Fact(_("El monto es estimado"), words)
