"""These measures know the units in which brokers write an offering's prices and quantities.

An offering counts securities, lots or nominal. A file may use any of them, or money. A heading's words say
which, and what they leave open is asked, unless every reading gives the same orders.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from auctions.contract.answers import Cost
from auctions.contract.terms import Terms
from auctions.domain import cash
from auctions.engine import InvalidInput
from auctions.models import Offering
from brokers.lib.tables.clues import Clues, phrase_in
from brokers.lib.tables.columns import word_set
from brokers.lib.tables.measures import (
    AS_WRITTEN,
    BASIS_POINT_WORDS,
    BENCHMARK_WORDS,
    COUPON_WORDS,
    LOT_WORDS,
    PRICE_WORDS,
    RATE_WORDS,
    SPREAD_WORDS,
    Figures,
    Measure,
    Unit,
    UnreadCells,
)
from brokers.lib.tables.messages import Message, Unreadable, gettext_noop
from brokers.lib.tables.order_columns import (
    AMOUNT_WORDS,
    CASH_WORDS,
    COUNT_WORDS,
    INVESTMENT_WORDS,
    NOMINAL_WORDS,
    SECURITY_WORDS,
)
from brokers.lib.tables.vocabulary import BID_WORDS

SECURITIES, LOTS, NOMINAL, MONEY = "securities", "lots", "nominal", "money"
PER_SECURITY, BASIS_POINTS, FRACTION = "per_security", "basis_points", "fraction"
PLAIN_AMOUNT_WORDS = word_set("monto montos mto amount amt")
UNIT_WORDS = word_set("unidades units und uds")
YIELD_WORDS = word_set("rendimiento rend yield ytm tir tea")
UNIT_IN_TITLE = r"\b(?:cantidad|cantidades|cifras|montos|valores|ordenes) en (?:numero de )?(\w+)"

# Figures beyond these are more likely in another unit than meant as they are.
LOWEST_RATE, HIGHEST_RATE = Decimal("0.25"), 50
LOWEST_DEBT_PRICE, HIGHEST_DEBT_PRICE = 2, 300
# A broker's own column of cash may include fees, or use its own price for a yield.
CASH_TOLERANCE = Fraction(3, 100)
A_LARGE_QUANTITY = 10**12

_RATES_FOR_PRICES = gettext_noop("Esta oferta recibe precios, y la columna «%(heading)s» parece de tasas.")
_NEEDS_A_PRICE = gettext_noop("Sin un precio válido no se puede convertir este monto en una cantidad.")


class PriceMeasure(Measure):
    def __init__(self, offering: Offering) -> None:
        self.terms, self.security = Terms.of(offering), offering.security
        self.is_rate = self.terms.quote == "rate"
        self.basis = cash.basis_of(offering)

    @cached_property
    def units(self) -> Mapping[str, Unit]:
        if self.is_rate:
            units = [
                Unit(AS_WRITTEN, Message(gettext_noop("por ciento"))),
                Unit(FRACTION, Message(gettext_noop("tanto por uno")), Fraction(100)),
                Unit(BASIS_POINTS, Message(gettext_noop("puntos básicos")), Fraction(1, 100)),
            ]
        elif self.security.is_debt:
            per_security = 100 / Fraction(self.security.nominal_value)
            units = [
                Unit(AS_WRITTEN, Message(gettext_noop("por ciento del nominal"))),
                Unit(FRACTION, Message(gettext_noop("tanto por uno")), Fraction(100)),
                Unit(PER_SECURITY, Message(gettext_noop("dinero por valor")), per_security),
            ]
        elif self.terms.lot_size > 1:
            units = [
                Unit(AS_WRITTEN, Message(gettext_noop("por lote"))),
                Unit(PER_SECURITY, Message(gettext_noop("por acción")), Fraction(self.terms.lot_size)),
            ]
        else:
            return super().units
        return {unit.name: unit for unit in units}

    def _is_other_kind(self, clues: Clues) -> bool:
        says_price, says_rate = clues.words & PRICE_WORDS, clues.words & RATE_WORDS
        if clues.words & SPREAD_WORDS:
            return self.basis != "spread"
        return bool(says_price and not says_rate if self.is_rate else says_rate and not says_price)

    def preference(self, clues: Clues) -> int:
        if self._is_other_kind(clues):
            return -1
        if clues.words & SPREAD_WORDS or (self.terms.lot_size > 1 and clues.words & LOT_WORDS):
            return 2
        return super().preference(clues)

    def refusal(self, clues: Clues, heading: str) -> Message | None:
        is_wrong = self.security.is_debt and not self.is_rate and self._is_other_kind(clues)
        return Message(_RATES_FOR_PRICES, heading=heading) if is_wrong else None

    def possible_units(self, figures: Figures) -> list[str]:
        words, values = figures.clues.words, set(figures.values) - {None}
        if words & BASIS_POINT_WORDS:
            return [BASIS_POINTS, AS_WRITTEN] if self.is_rate else []
        if not self.security.is_debt and not self.is_rate:
            return self._units_for_shares(figures)
        is_other_rate = words & SPREAD_WORDS and self.basis != "spread"
        is_other_rate = is_other_rate or (words & COUPON_WORDS and self.basis != "coupon")
        is_other_rate = is_other_rate or (words & YIELD_WORDS and self.basis == "spread")
        if self.is_rate and (
            is_other_rate or (self._is_other_kind(figures.clues) and max(values, default=0) > HIGHEST_RATE)
        ):
            return []
        if not values or figures.in_cells.is_percent:
            return [AS_WRITTEN]
        lowest = LOWEST_RATE if self.is_rate else LOWEST_DEBT_PRICE
        if (
            0 < max(values) <= lowest
            and (self.terms.base is None or self.terms.base > 4 * lowest)
            and self.basis != "spread"
        ):
            return [FRACTION, AS_WRITTEN]
        if self.is_rate:
            return [BASIS_POINTS, AS_WRITTEN] if min(values) >= 100 else [AS_WRITTEN]
        return [PER_SECURITY, AS_WRITTEN] if min(values) > HIGHEST_DEBT_PRICE else [AS_WRITTEN]

    def _units_for_shares(self, figures: Figures) -> list[str]:
        words = figures.clues.words
        if self._is_other_kind(figures.clues) or (figures.clues | figures.in_cells).is_percent:
            return []
        if self.terms.lot_size == 1:
            return [] if words & LOT_WORDS else [AS_WRITTEN]
        if words & LOT_WORDS:
            return [AS_WRITTEN]
        if words & SECURITY_WORDS:
            return [PER_SECURITY]
        counted = figures.beside["quantity"].clues.words if "quantity" in figures.beside else frozenset()
        counts_shares = counted & SECURITY_WORDS and not counted & LOT_WORDS
        said = phrase_in(figures.captions, r"\bprecios? por (accion)\b")
        return [AS_WRITTEN, PER_SECURITY] if counts_shares or said else [AS_WRITTEN]

    def explains(self, unread: UnreadCells, figures: Figures) -> bool:
        words = unread.clues.words
        if not words & (PRICE_WORDS | RATE_WORDS | SPREAD_WORDS):
            return False
        if self._is_other_kind(unread.clues) and not self._is_other_kind(figures.clues):
            return True
        if self.basis == "spread" and figures.clues.words & SPREAD_WORDS and not words & SPREAD_WORDS:
            return True
        if "interes" in words and self.is_rate and self._is_a_years_interest(unread, figures):
            return True
        is_the_bid = self.basis == "coupon" and words & COUPON_WORDS and figures.clues.words & YIELD_WORDS
        is_benchmark = words & BENCHMARK_WORDS and not figures.clues.words & BENCHMARK_WORDS
        return bool(is_benchmark and unread.is_constant and not is_the_bid) or _is_in_another_unit(
            unread, figures, self
        )

    def _is_a_years_interest(self, unread: UnreadCells, figures: Figures) -> bool:
        face = 1 if self.terms.counted_in == "nominal" else self.security.nominal_value
        rates, quantities = (
            figures.values,
            figures.beside["quantity"].values if "quantity" in figures.beside else (),
        )
        return bool(quantities) and all(
            any(
                abs(each - Decimal((rates[at] or 0) * (quantities[at] or 0) * face) / 100) < 1
                for each in found
            )
            for at, found in unread.readings.items()
        )


class QuantityMeasure(Measure):
    is_amount = trusts_scales = True

    def __init__(self, offering: Offering) -> None:
        self.offering, self.terms, self.security = offering, Terms.of(offering), offering.security
        self.own = (
            NOMINAL if self.terms.counted_in == "nominal" else LOTS if self.terms.lot_size > 1 else SECURITIES
        )

    @cached_property
    def units(self) -> Mapping[str, Unit]:
        face = Fraction(self.security.nominal_value)
        one = face if self.own == NOMINAL else Fraction(1, self.terms.lot_size)
        label = gettext_noop("acciones") if self.security.is_share else gettext_noop("valores")
        units = [Unit(SECURITIES, Message(label), one)]
        if self.own == LOTS:
            units.append(Unit(LOTS, Message(gettext_noop("lotes"))))
        if face:
            units.append(Unit(NOMINAL, Message(gettext_noop("nominal")), one / face))
        units.append(Unit(MONEY, Message(gettext_noop("dinero a pagar")), None))
        return {unit.name: unit for unit in sorted(units, key=lambda unit: unit.name != self.own)}

    def preference(self, clues: Clues) -> int:
        words = clues.words
        if words & (CASH_WORDS | INVESTMENT_WORDS):
            return 0
        if self.own == NOMINAL:
            if words & (AMOUNT_WORDS | NOMINAL_WORDS) and words & BID_WORDS:
                return 5
            return 4 if words & (NOMINAL_WORDS | SECURITY_WORDS) else 3 if words & AMOUNT_WORDS else 2
        if words & LOT_WORDS:
            return 5 if self.own == LOTS else 1
        if words & (AMOUNT_WORDS | NOMINAL_WORDS) or clues.marks:
            return 2 + bool(words & (NOMINAL_WORDS | BID_WORDS))
        return 3 if self.own == LOTS and words & SECURITY_WORDS else 4

    def possible_units(self, figures: Figures) -> list[str]:
        words = figures.clues.words
        has_currency = bool(figures.clues.marks or figures.in_cells.marks)
        if words & LOT_WORDS:
            return [LOTS] if self.own == LOTS and not has_currency else []
        if words & SECURITY_WORDS:
            is_amount = has_currency or (self.security.is_debt and words & (AMOUNT_WORDS | NOMINAL_WORDS))
            if is_amount:
                return [NOMINAL if self.security.is_debt else MONEY, SECURITIES]
            return [LOTS, SECURITIES] if self.own == LOTS and words & UNIT_WORDS else [SECURITIES]
        if words & NOMINAL_WORDS:
            named = [NOMINAL] if self.security.is_debt else [NOMINAL, self.own]
            return [unit for unit in named if unit in self.units]
        if words & CASH_WORDS:
            return [MONEY]
        units = (
            self._for_debt(figures, has_currency)
            if self.security.is_debt
            else self._for_shares(figures, has_currency)
        )
        return [*units, *self._in_the_title(figures)]

    def _for_debt(self, figures: Figures, has_currency: bool) -> list[str]:
        words = figures.clues.words
        if words & INVESTMENT_WORDS:
            return [NOMINAL, MONEY]
        if words & PLAIN_AMOUNT_WORDS and not words & {"total", "neto", "bruto"}:
            return [NOMINAL]
        if words & AMOUNT_WORDS or has_currency:
            # People say `importe` for the nominal too. It is cash only if the cash comes out exactly.
            return [NOMINAL, MONEY] if self._fits(MONEY, figures) else [NOMINAL]
        other = SECURITIES if self.own == NOMINAL else NOMINAL
        if not words & COUNT_WORDS:
            return [unit for unit in (self.own, other) if self._fits(unit, figures)] or [self.own]
        return (
            [other, self.own]
            if self._fits(other, figures) and not self._fits(self.own, figures)
            else [self.own]
        )

    def _for_shares(self, figures: Figures, has_currency: bool) -> list[str]:
        words = figures.clues.words
        if words & COUNT_WORDS:
            if has_currency:
                return [MONEY, self.own]
            price = figures.beside["price"].clues.words if "price" in figures.beside else frozenset()
            is_by_share = self.own == LOTS and price & SECURITY_WORDS and not price & LOT_WORDS
            return [LOTS, SECURITIES] if is_by_share else [self.own]
        if has_currency or words & (INVESTMENT_WORDS | AMOUNT_WORDS - PLAIN_AMOUNT_WORDS):
            return [MONEY]
        return [*dict.fromkeys((self.own, SECURITIES, MONEY))]

    def _in_the_title(self, figures: Figures) -> list[str]:
        word = phrase_in(figures.captions, UNIT_IN_TITLE)
        kinds = (
            (LOTS, LOT_WORDS),
            (SECURITIES, SECURITY_WORDS),
            (MONEY, CASH_WORDS),
            (NOMINAL, NOMINAL_WORDS),
        )
        return [unit for unit, words in kinds if word in words and unit in self.units]

    def _fits(self, unit: str, figures: Figures) -> bool:
        """Return whether the first figures, read in this unit, are orders that the aviso could take."""
        indexes = [index for index, value in enumerate(figures.values[:50]) if value]
        try:
            quantities = [self.convert(unit, figures, index) for index in indexes]
        except Unreadable:
            return False
        fitting = [self.is_plausible(each) and not each % self.terms.multiple for each in quantities]
        # One mistyped order must not put the offering's own unit in doubt.
        return any(fitting) if unit == self.own else all(fitting)

    def is_plausible(self, value: Fraction) -> bool:
        return value <= self.terms.quantity

    def convert(self, unit: str, figures: Figures, index: int) -> Fraction:
        if unit != MONEY:
            return super().convert(unit, figures, index)
        money, large = figures.values[index], self._cost(A_LARGE_QUANTITY, figures, index)
        if large is None or large.principal <= 0:
            raise Unreadable(_NEEDS_A_PRICE)
        exact = Fraction(money) * A_LARGE_QUANTITY / Fraction(large.total)
        # Cash is rounded to the cent, so the quantity is the one whose own cash is this very amount.
        cost = self._cost(round(exact), figures, index)
        if cost and cost.total == money:
            return Fraction(round(exact))
        clean = round(Fraction(money) * A_LARGE_QUANTITY / Fraction(large.principal))
        cost = self._cost(clean, figures, index) if large.accrued else None
        return (
            Fraction(clean) if cost and cost.principal == money and not clean % self.terms.multiple else exact
        )

    @cached_property
    def _calculator(self) -> Callable[[int, Decimal], Cost]:
        return cash.cost_calculator(self.offering)

    def _cost(self, quantity: int, figures: Figures, index: int) -> Cost | None:
        price = figures.beside["price"].values[index] if "price" in figures.beside else None
        price = self.terms.fixed_price if price is None else price
        try:
            return None if price is None else self._calculator(quantity, price)
        except (InvalidInput, ArithmeticError, ValueError):
            return None

    def explains(self, unread: UnreadCells, figures: Figures) -> bool:
        words, own_words = unread.clues.words, figures.clues.words
        if words & (PRICE_WORDS | RATE_WORDS):
            return False
        constants = [(NOMINAL_WORDS, self.security.nominal_value), (LOT_WORDS, self.terms.lot_size)]
        for kind, value in constants:
            if words & kind and all(value in found for found in unread.readings.values()):
                return True
        if _is_in_another_unit(unread, figures, self):
            return True
        says_cash = words & (CASH_WORDS | INVESTMENT_WORDS) or (
            not own_words & AMOUNT_WORDS and not words & (COUNT_WORDS | NOMINAL_WORDS | SECURITY_WORDS)
        )
        return self._is_its_cash(unread, figures, CASH_TOLERANCE if says_cash else Fraction(0))

    def _is_its_cash(self, unread: UnreadCells, figures: Figures, tolerance: Fraction) -> bool:
        costs = {
            index: cost
            for index in unread.readings
            if figures.values[index] and (cost := self._cost(figures.values[index], figures, index))
        }
        return bool(costs) and all(
            any(
                abs(Fraction(found) - Fraction(due)) <= Fraction(due) * tolerance + Fraction(1, 100)
                for found in unread.readings[index]
                for due in (cost.total, cost.principal)
            )
            for index, cost in costs.items()
        )


def _is_in_another_unit(unread: UnreadCells, figures: Figures, measure: Measure) -> bool:
    rows = [(figures.values[index], found) for index, found in unread.readings.items()]
    return any(
        all(
            value is None or any(Fraction(each) * unit.factor == value for each in found)
            for value, found in rows
        )
        for unit in measure.units.values()
        if unit.factor
    )
