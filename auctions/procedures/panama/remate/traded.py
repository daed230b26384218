"""This module sums up a remate's matches by session and price, for documents that have no cut-off."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, partial
from itertools import groupby

from django.utils.translation import gettext as _

from auctions.contract import Part, Procedure, display
from auctions.contract.document_parts import Table
from auctions.contract.wording import Cash
from auctions.documents import cells, figures
from auctions.documents.figures import Figure
from auctions.domain import cash, yields
from auctions.domain.paid import cached_on_result
from auctions.models import Adjudication, Offering
from auctions.selectors.awards import standing_matches
from brokers.domain import formats
from brokers.lib.currencies import EXACT

# With more prices than this, the acta gives each session's range.
MOST_ROWS = 120


@dataclass
class Level:
    """A level is what one session traded at one price. It names no broker, so it is public."""

    day: date
    settles_on: date
    price: Decimal
    matches: int = 0
    quantity: int = 0
    principal: Decimal = Decimal(0)
    accrued: Decimal = Decimal(0)


def levels_of(offering: Offering) -> list[Level]:
    """Return the standing matches by session, with each session's highest price first."""
    levels: dict[tuple[date, date, Decimal], Level] = {}
    calculator = cache(partial(cash.cost_calculator, offering))
    matches = standing_matches(offering).values_list("at", "settles_on", "price", "quantity")
    for at, settles_on, price, quantity in matches:
        key, cost = (offering.market.day_of(at), settles_on, price), calculator(settles_on)(quantity, price)
        level = levels.setdefault(key, Level(*key))
        level.matches += 1
        level.quantity += quantity
        level.principal = EXACT.add(level.principal, cost.principal)
        level.accrued = EXACT.add(level.accrued, cost.accrued)
    return sorted(levels.values(), key=lambda level: (level.day, level.settles_on, -level.price))


@cached_on_result
def levels_in(result: Adjudication) -> list[Level]:
    return levels_of(result.offering)


def cash_of(levels: Iterable[Level]) -> Cash:
    principal = accrued = Decimal(0)
    for level in levels:
        principal, accrued = EXACT.add(principal, level.principal), EXACT.add(accrued, level.accrued)
    return Cash(principal, accrued)


def lowest_and_highest(levels: Sequence[Level]) -> tuple[Level, Level]:
    return min(levels, key=lambda level: level.price), max(levels, key=lambda level: level.price)


def settlement_days(levels: Iterable[Level]) -> list[date]:
    return sorted({level.settles_on for level in levels})


def trading_figures(levels: Sequence[Level], offering: Offering) -> Iterator[Figure]:
    """Yield the figures of one session, or of them all."""
    lowest, highest = lowest_and_highest(levels)
    if lowest.price == highest.price:
        yield _("Precio"), yields.price(lowest.price, offering, levels[-1].settles_on)
    else:
        yield _("Menor precio negociado"), yields.price(lowest.price, offering, lowest.settles_on)
        yield _("Mayor precio negociado"), yields.price(highest.price, offering, highest.settles_on)
    yield from figures.amounts(cash_of(levels), offering, Procedure.of(offering).wording.cash_label)
    yield _("Calces"), formats.number(sum(level.matches for level in levels), offering.market)
    days = ", ".join(map(formats.day, settlement_days(levels)))
    yield _("Liquidación"), f"{days}, {offering.market.depository}"


def trades_part(result: Adjudication) -> Iterator[Part]:
    offering, levels = result.offering, levels_in(result)
    groups = [[level] for level in levels]
    if len(groups) > MOST_ROWS:
        groups = [list(own) for _key, own in groupby(levels, key=lambda level: (level.day, level.settles_on))]
    rows = [
        {
            _("Sesión"): formats.day(group[0].day),
            _("Liquidación"): formats.day(group[0].settles_on),
            _("Calces"): formats.number(sum(level.matches for level in group), offering.market),
            _("Precio"): "\na ".join(
                dict.fromkeys(
                    cells.price(level.price, offering, level.settles_on)
                    for level in lowest_and_highest(group)
                )
            ),
            _("Cantidad"): cells.quantity(sum(level.quantity for level in group), offering),
            _("Monto"): display.money(cash_of(group).total, offering),
        }
        for group in groups
    ]
    if rows:
        note = _("Cada monto incluye los intereses corridos. Cada rendimiento se calcula a su liquidación.")
        notes = [note] if offering.security.is_debt else []
        yield Part(
            _("Operaciones por sesión y precio"), paragraphs=notes, table=Table.of(rows, text_columns=2)
        )
