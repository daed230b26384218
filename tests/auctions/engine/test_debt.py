"""Debt as it is issued: published cases, and a seeded sweep against `reference_pricing`.

DEBT_SWEEP=20000 draws that many securities.
"""

import os
import random
from calendar import monthrange
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from auctions.engine import InvalidInput
from auctions.engine.cash import PERCENT_OF_NOMINAL, cash_for
from auctions.engine.debt import (
    DAY_COUNTS,
    EQUAL_COUPONS,
    FREQUENCIES,
    Debt,
    Repayment,
    accrual,
    cash_flows,
    outstanding_share,
    payment_schedule,
    repayments_of,
)
from auctions.engine.fixings import Fixings, FloatingRate
from auctions.engine.pricing import quote, rate_from_price, simple_margin
from tests.auctions.engine.reference_pricing import Reference

SWEEP = int(os.environ.get("DEBT_SWEEP", "400"))
day = date.fromisoformat
BOND = Debt(day("2026-01-15"), day("2031-01-15"), 2, "30/360", Decimal(7))
IN_FIFTHS = replace(BOND, equal_repayments_from=day("2029-01-15"))
FLOATER = replace(BOND, coupon=None, is_floating=True)
BILL = Debt(day("2025-01-10"), day("2025-04-11"), 0, "actual/360")


def repaid(*rows):
    return replace(BOND, repayments=tuple(Repayment(day(on), Decimal(percent)) for on, percent in rows))


@pytest.mark.rule("DEBT-1")
@pytest.mark.parametrize(
    ("issue", "maturity", "coupon", "first_coupon", "due", "interest"),
    [
        # All but the last are from 31 CFR Part 356, Appendix B.
        ("1990-04-02", "1992-03-31", "8.5", None, "1990-09-30", "4.203552"),
        ("1990-12-03", "1996-02-15", "7.875", "1991-08-15", "1991-08-15", "5.521060"),
        ("1990-07-02", "1992-06-30", "8.375", "1990-12-31", "1990-12-31", "4.141984"),
        ("2026-09-01", "2029-08-31", "6", None, "2027-02-28", "2.983425"),
    ],
)
def test_an_odd_first_coupon(issue, maturity, coupon, first_coupon, due, interest):
    bond = Debt(
        day(issue), day(maturity), 2, "actual/actual", Decimal(coupon), first_coupon and day(first_coupon)
    )
    first = payment_schedule(bond)[0]

    assert (str(first.due), f"{first.interest:.6f}") == (due, interest)


@pytest.mark.rule("DEBT-1")
def test_interest_accrues_against_the_period_that_maturity_gives():
    bond = Debt(day("2026-09-01"), day("2029-08-31"), 2, "actual/actual", Decimal(6))
    accrued = accrual(bond, day("2027-02-08")).interest

    cash = cash_for(5_000_000, Decimal(100), accrued, scale=PERCENT_OF_NOMINAL, decimals=2)
    assert cash.accrued == Decimal("132596.69")


@pytest.mark.rule("DEBT-2")
def test_30_360_pays_equal_coupons_across_february_and_never_accrues_more():
    bond = Debt(day("2026-08-31"), day("2029-08-31"), 2, "30/360", Decimal(6))

    assert {(each.days, each.interest) for each in payment_schedule(bond)} == {(180, 3)}
    assert accrual(bond, day("2027-08-30")) == (3, 180, day("2027-02-28"))
    assert [flow.amount() for flow in cash_flows(bond)] == pytest.approx([3] * 6 + [100])


@pytest.mark.rule("DEBT-3")
@pytest.mark.parametrize(
    ("settles_on", "price", "accrued", "share"),
    [("2026-03-15", "98.353145", "1.166667", "1"), ("2029-10-01", "99.610944", "1.477778", "0.6")],
)
def test_a_bond_repaid_in_parts_is_priced_on_what_is_outstanding(settles_on, price, accrued, share):
    found = quote(IN_FIFTHS, "yield", Decimal("7.5"), day(settles_on))

    assert (str(found.price), f"{found.accrued:.6f}") == (price, accrued)
    assert outstanding_share(IN_FIFTHS, day(settles_on)) == Decimal(share)


def test_the_last_equal_repayment_makes_up_the_hundred():
    thirds = repayments_of(replace(BOND, equal_repayments_from=day("2030-01-15")))

    assert [str(each.percent) for each in thirds] == ["33.333333", "33.333333", "33.333334"]


@pytest.mark.rule("DEBT-4")
def test_a_bills_simple_yield():
    assert quote(BILL, "simple_yield", Decimal("2.1"), BILL.issue).price == Decimal("99.471970")
    year = Debt(day("2025-01-17"), day("2026-01-16"), 0, "actual/360")
    assert rate_from_price(year, "simple_yield", Decimal("95.23"), year.issue, 3) == Decimal("4.954")


@pytest.mark.rule("DEBT-5")
@pytest.mark.parametrize(("reference", "rate"), [("4", "5.5"), ("0.1", "2"), ("9", "8")])
def test_a_floating_rate_keeps_between_its_floor_and_its_cap(reference, rate):
    limits = FloatingRate(Decimal("1.5"), Decimal(2), Decimal(8))
    fixings = Fixings(FLOATER, floating=limits, references={FLOATER.issue: Decimal(reference)})
    settles_on = day("2026-04-15")

    assert quote(fixings.debt_on(settles_on), "price", Decimal(99), settles_on).accrued == Decimal(rate) / 4
    assert list(fixings.missing_rate_days(day("2026-07-15"))) == []
    assert list(fixings.missing_rate_days(day("2026-07-16"))) == [day("2026-07-15")]
    assert {each.interest for each in payment_schedule(fixings.debt_on(settles_on))} == {None}


@pytest.mark.rule("DEBT-6")
def test_the_index_factor_keeps_eight_places_and_multiplies_what_is_outstanding():
    settles_on = day("2029-10-01")
    fixings = Fixings(IN_FIFTHS, index={BOND.issue: Decimal(9), settles_on: Decimal("10.5")})

    assert fixings.factors(settles_on) == (Decimal("0.6"), Decimal("1.16666667"))
    assert fixings.factors(settles_on).product == Decimal("0.700000002")
    assert list(fixings.missing_index_days(day("2029-10-02"))) == [day("2029-10-02")]
    assert list(Fixings(BOND, index={}).missing_index_days(BOND.issue)) == []


def test_a_discount_adds_to_a_floaters_margin_over_its_average_life():
    in_fifths = replace(FLOATER, equal_repayments_from=IN_FIFTHS.equal_repayments_from)

    assert simple_margin(FLOATER, Decimal(1), Decimal(100), BOND.issue) == 1
    # Two points over an average life of four years, on 98 paid.
    assert simple_margin(in_fifths, Decimal(1), Decimal(98), BOND.issue) == round(Decimal(150) / 98, 6)


@pytest.mark.parametrize(
    ("key", "words", "attempt"),
    [
        (
            "first_coupon",
            "más cercana es el 2026-07-15",
            lambda: replace(BOND, first_coupon=day("2026-07-20")),
        ),
        ("first_coupon", "posterior a la emisión", lambda: replace(BOND, first_coupon=BOND.issue)),
        ("first_coupon", "sin cupones", lambda: replace(BILL, first_coupon=BILL.maturity)),
        ("repayments", "suman 90", lambda: repaid(("2030-01-15", 40), ("2031-01-15", 50))),
        ("repayments", "no es una fecha de cupón", lambda: repaid(("2030-02-15", 50), ("2031-01-15", 50))),
        ("repayments", "misma fecha", lambda: repaid(("2031-01-15", 50), ("2031-01-15", 50))),
        ("repayments", "la del vencimiento", lambda: repaid(("2030-01-15", 100))),
        ("repayments[0].percent", "mayor que cero", lambda: repaid(("2030-01-15", 0), ("2031-01-15", 100))),
        (
            "equal_repayments_from",
            "no ambas",
            lambda: replace(IN_FIFTHS, repayments=repaid(("2031-01-15", 100)).repayments),
        ),
        (
            "equal_repayments_from",
            "fecha de cupón",
            lambda: replace(IN_FIFTHS, first_coupon=day("2029-07-15")),
        ),
        ("equal_repayments_from", "entero", lambda: replace(BILL, equal_repayments_from=day("2025-03-11"))),
        ("coupons_a_year", "cada cuánto", lambda: replace(BILL, is_floating=True)),
        ("basis", "sin cupones", lambda: quote(BOND, "simple_yield", Decimal(5), BOND.issue)),
        ("basis", "tasa variable", lambda: quote(BOND, "spread", Decimal(1), BOND.issue)),
        ("basis", "por margen o por precio", lambda: quote(FLOATER, "yield", Decimal(5), BOND.issue)),
        ("price", "precio válido", lambda: quote(BILL, "simple_yield", Decimal(-400), BILL.issue)),
    ],
)
def test_what_cannot_be_is_refused_with_its_cause(key, words, attempt):
    with pytest.raises(InvalidInput, match=words) as caught:
        attempt()

    assert [problem.key for problem in caught.value.problems] == [key]


def any_day(chance, first_year, last_year):
    """Draw a day, most often one of those at a month's end that conventions disagree on."""
    year, month = chance.randint(first_year, last_year), chance.choice([2, 8, *range(1, 13)])
    return date(
        year,
        month,
        min(chance.choice([1, 15, 28, 29, 30, 31, 31, chance.randint(1, 31)]), monthrange(year, month)[1]),
    )


def any_security(chance):
    times = chance.choice(FREQUENCIES)
    terms = {
        "issue": any_day(chance, 2023, 2024),
        "maturity": any_day(chance, 2025, 2029),
        "coupons_a_year": times,
        "day_count": chance.choice(DAY_COUNTS),
        "coupon": Decimal(chance.randint(0, 480)) / 32 if times else None,
    }
    if times and chance.random() < 0.4:
        # A first coupon on the maturity's own day, or at a month's end, chooses between two cycles.
        cycle = Reference(**terms)._cycle(chance.random() < 0.5 and terms["maturity"].day >= 28)[1:4]
        fitting = [each for each in cycle if each in Reference(**terms, first_coupon=each).due]
        terms["first_coupon"] = chance.choice(fitting or [None])
    if times and chance.random() < 0.4:
        *earlier, last = Reference(**terms).due
        parts = [
            Repayment(on, Decimal(chance.randint(1, 1999)) / 100)
            for on in earlier[-5:]
            if chance.random() < 0.7
        ]
        terms["repayments"] = (
            *parts,
            Repayment(last, 100 - sum((each.percent for each in parts), Decimal(0))),
        )
    return terms


@pytest.mark.rule("DEBT-1", "DEBT-2", "DEBT-3", "DEBT-4")
def test_a_sweep_agrees_with_the_reference_and_each_price_gives_back_its_rate():
    for seed in range(SWEEP):
        chance = random.Random(seed)
        terms = any_security(chance)
        debt, reference = Debt(**terms), Reference(**terms)
        settles_on = debt.issue + timedelta(chance.randrange((debt.maturity - debt.issue).days))
        settles_on = chance.choice(
            [settles_on, settles_on, debt.issue, max(reference.due[0] - timedelta(1), debt.issue)]
        )
        simple = [] if debt.coupons_a_year else ["simple_yield", "simple_discount"]
        basis, rate = (
            chance.choice(["yield", "effective_yield", *simple]),
            Decimal(chance.randint(-8, 56)) / 4,
        )
        case = (seed, terms, settles_on, basis, rate)

        for payment, (due, interest, principal) in zip(
            payment_schedule(debt), reference.schedule(), strict=True
        ):
            assert (payment.due, payment.principal) == (due, principal), case
            assert abs(Fraction(payment.interest) - interest) <= 5e-13 + 1e-20, case
        price, accrued = quote(debt, basis, rate, settles_on, 10)
        assert abs(Fraction(accrued) - reference.accrued(settles_on)) <= 5e-13 + 1e-20, case
        assert abs(Fraction(price) - reference.price(basis, rate, settles_on)) < 1e-10, case
        # On its last days under 30/360, a security may have no time left in which to yield.
        if (debt.maturity - settles_on).days > 3:
            assert rate_from_price(debt, basis, price, settles_on) == rate, case
        if debt.coupons_a_year and debt.day_count in EQUAL_COUPONS:
            for due in reference.due[:-1][:3]:
                assert quote(debt, "yield", debt.coupon, due, 10) == (100, 0), case
