"""An aviso's co-colocadores share its commission with the lead, to the cent (SYN-1)."""

import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from auctions.contract import Check
from auctions.contract.terms import Terms
from auctions.models import Offering
from brokers.lib.currencies import CURRENCIES
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill
from brokers.models import Broker

RULE = "SYN-1"


def names_co_colocador(firm: Broker) -> Q:
    """Return a filter for the published offerings that name this firm."""
    # SQLite cannot search inside a JSON list, and both databases can search its text.
    pattern = f'"code": ?"{re.escape(firm.code)}"'
    return Q(stated_terms__co_colocadores__regex=pattern, published_on__isnull=False)


def shares_of(offering: Offering) -> dict[str, Decimal]:
    """Return each firm's percentage of the commission, by code. The lead comes first, with the rest."""
    others = {row["code"]: row["share"] for row in Terms.of(offering).co_colocadores}
    return {offering.colocador.code: 100 - sum(others.values(), Decimal(0))} | others


def split(commission: Decimal, currency: str, shares: dict[str, Decimal]) -> dict[str, Decimal]:
    """Return parts that add up to the commission.

    Each is rounded down, and the odd cents go to the largest fractions, or on a tie to the earlier firm.
    """
    cent = Decimal(1).scaleb(-CURRENCIES[currency].decimals)
    whole = int(commission / cent)
    exact = {code: whole * Fraction(share) / 100 for code, share in shares.items()}
    cents = {code: int(part) for code, part in exact.items()}
    by_fraction = sorted(cents, key=lambda code: cents[code] - exact[code])
    for code in by_fraction[: whole - sum(cents.values())]:
        cents[code] += 1
    return {code: count * cent for code, count in cents.items()}


def checks(offering: Offering) -> Iterator[Check]:
    if Terms.of(offering).co_colocadores:
        yield Check(RULE, _("Los co-colocadores están hábiles y sus partes son válidas"), _problems)


def _problems(offering: Offering) -> Iterator[Problem]:
    if not offering.is_public:
        yield from (Problem(message, field="co_colocadores") for message in _faults(offering))


def _faults(offering: Offering) -> Iterator[Text]:
    rows = Terms.of(offering).co_colocadores
    codes = [row["code"] for row in rows]
    firms = {firm.code: firm for firm in Broker.objects.filter(market=offering.market_id, code__in=codes)}
    for code in dict.fromkeys(codes):
        if code not in firms:
            yield fill(_("Ninguna firma de este mercado tiene el código %(code)s."), code=code)
        elif firms[code].pk == offering.colocador_id:
            yield _("El colocador principal no se nombra aquí: le toca el resto de la comisión.")
        elif codes.count(code) > 1:
            yield fill(_("%(firm)s figura más de una vez."), firm=firms[code].name)
        elif firms[code].is_suspended:
            yield fill(_("La firma %(firm)s está suspendida."), firm=firms[code].name)
    if not all(row["share"] for row in rows):
        yield _("La parte de cada co-colocador debe ser mayor que cero.")
    if sum(row["share"] for row in rows) > 100:
        yield _("Las partes de los co-colocadores suman más que toda la comisión.")
